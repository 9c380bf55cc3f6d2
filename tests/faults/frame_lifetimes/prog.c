#include <stdio.h>
#include <string.h>

void *(*volatile fill)(void *, int, size_t) = memset;

#define BLOCK(n) { char buffer[4000 + n]; fill(buffer, n, sizeof buffer); sum += buffer[depth]; }

__attribute__((noinline)) int descend(int depth) {
  char one[100], other[100];
  int sum = 0;
  fill(one, 11, 100), fill(other, 13, 100);
  for (int round = 0; round < depth % 3; round++) BLOCK(1)
  BLOCK(2) BLOCK(3) BLOCK(4) BLOCK(5) BLOCK(6) BLOCK(7) BLOCK(8)
  if (depth) sum += descend(depth - 1);
  return sum + one[depth % 100] * other[99];
}

int main(void) { printf("%d\n", descend(500)); }
