#include <stdio.h>

int narrow(long);
long wide(long);
void nothing(int *);

int main(void) {
  int cell = 0;
  nothing(&cell);
  printf("%d %ld %d\n", narrow(5), wide(4), cell);
}
