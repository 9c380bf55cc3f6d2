#include <stdarg.h>

int printf(const char *, ...);
struct line { long first, rest[7]; } __attribute__((aligned(64)));

__attribute__((noinline)) long pick(int unused, ...) {
  va_list rest;
  va_start(rest, unused);
  long first = va_arg(rest, struct line).first;
  va_end(rest);
  return first;
}

int main(void) {
  for (int i = 0; i < 4; i++) printf("%ld\n", pick(0, (struct line){i, {9, 9, 9, 9, 9, 9, 9}}));
}
