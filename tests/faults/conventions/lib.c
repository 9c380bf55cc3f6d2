#include "lib.h"

__attribute__((ms_abi)) double mixed(int a, double b, struct three s, float f, long e, long g) {
  return a + b + s.c + f + e + g;
}
__attribute__((ms_abi)) long digits(int count, ...) {
  __builtin_ms_va_list list;
  __builtin_ms_va_start(list, count);
  long number = 0;
  while (count--) number = 10 * number + __builtin_va_arg(list, long);
  __builtin_ms_va_end(list);
  return number;
}
__attribute__((preserve_most)) long next(long a) { return a + 1; }
__attribute__((preserve_all)) double half(double a) { return a / 2; }
__attribute__((regcall)) struct three step(struct three s) { s.c++; return s; }
__attribute__((swiftcall)) long within(long a, void *__attribute__((swift_context)) context) {
  return a + (long)context;
}
