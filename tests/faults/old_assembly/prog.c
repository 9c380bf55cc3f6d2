#include <float.h>
#include <stdio.h>

static int branch(int x) {
  asm goto("testl %0, %0; jnz %l1" : : "r"(x) : "cc" : taken);
  return 10;
taken:
  return 20;
}

int main(int count, char **arguments) {
  printf("%d %d %d\n", branch(count - 1), branch(count), FLT_ROUNDS);
}
