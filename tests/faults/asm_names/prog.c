#include <stdio.h>

int counter = 5;
int twice(int x) { return 2 * x; }
__asm__(".text\n.globl springboard\nspringboard: jmp twice\n");
int springboard(int);

int through(int x) { return springboard(x); }

int add_counter(int x) {
  int value;
  __asm__ volatile("movl counter(%%rip), %0" : "=r"(value));
  return value + x;
}

__attribute__((noinline)) int labelled(int x) {
  int next;
  __asm__ volatile("jmp only_once\nonly_once: leal 1(%1), %0" : "=r"(next) : "r"(x));
  return next;
}

int main(int count, char **arguments) {
  printf("%d %d ", through(2), add_counter(2));
  printf("%d %d\n", labelled(count), labelled(count + 1));
}
