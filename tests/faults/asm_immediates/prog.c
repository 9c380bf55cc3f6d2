#include <stdio.h>

int number = 5, table[4] = {1, 2, 3, 4};
static int own[2] = {6, 7};
int seven(void) { return 7; }

#define ADDRESS(of) ({ void *p; asm("lea %c1(%%rip), %0" : "=r"(p) : "i"(of)); p; })

int main(int argc, char **argv) {
  int sum = *(int *)ADDRESS(&number) + ((int (*)(void))ADDRESS(seven))();
  for (int round = 0; round < argc + 1; round++) {
    sum += *(int *)ADDRESS(&table[2]);
    sum += *(int *)ADDRESS((long)table + 4) - 2;
    if (round) sum += *(int *)ADDRESS(own + 1) + *(char *)ADDRESS("a");
  }
  printf("%d\n", sum);
}
