/* What interpreters written in C need: callbacks, variadic functions, longjmp and computed goto. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static jmp_buf escape;

static int descending(const void *a, const void *b) { return *(const int *)b - *(const int *)a; }

static double total(const char *kinds, ...) {
  va_list rest, again;
  double sum = 0;
  va_start(rest, kinds);
  va_copy(again, rest);
  for (; *kinds; kinds++) sum += *kinds == 'i' ? va_arg(rest, int) : va_arg(rest, double);
  vfprintf(stdout, "%d %.1f\n", again);
  va_end(again);
  va_end(rest);
  return sum;
}

static long interpret(const unsigned char *code, long value) {
  static void *const actions[] = {&&stop, &&twice, &&less, &&fail};
  goto *actions[*code++];
twice:
  value *= 2;
  goto *actions[*code++];
less:
  value -= 3;
  goto *actions[*code++];
fail:
  longjmp(escape, value);
stop:
  return value;
}

typedef long Handler(long count, long sum);
static Handler even, odd, *volatile handlers[] = {even, odd};

static long even(long count, long sum) {
  if (!count) return sum;
  __attribute__((musttail)) return handlers[count & 1](count - 1, sum + 1);
}

static long odd(long count, long sum) { __attribute__((musttail)) return even(count, sum + 2); }

static void goodbye(void) { puts("goodbye"); }

int main(int argc, char **argv) {
  int items[] = {3, argc, 4, 15, 9, 2, 6};
  volatile int tries = 0;
  atexit(goodbye);
  printf("%ld\n", even(20000000, argc));
  qsort(items, 7, sizeof *items, descending);
  printf("%d %d %a\n", items[0], items[6], pow(sin(argc), 2.5) + fmod(exp(argc), 0.3) + sqrtf(argc + 1));
  printf("%g\n", total("idiiiiiiddddddddd", 1, 2.5, 3, 4, 5, 6, 7, 8, .1, .2, .3, .4, .5, .6, .7, .8, .9));
  int thrown = setjmp(escape);
  printf("%d %d %ld\n", tries++, thrown, interpret((const unsigned char *)"\1\2\1", argc + 10));
  if (tries < 3) interpret((const unsigned char *)"\1\1\3", tries);
  return 0;
}
