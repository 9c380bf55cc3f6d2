/* The first-order programs of ../programs. -DPROGRAM=name chooses one. */
#include <stdio.h>
#include <stdlib.h>

static long fib(long n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }

static long tak(long x, long y, long z) {
  return y < x ? tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y)) : z;
}

static long ack(long m, long n) {
  if (m == 0) return n + 1;
  return n == 0 ? ack(m - 1, 1) : ack(m - 1, ack(m, n - 1));
}

static long longest(long limit) {
  long best = 0;
  for (long start = limit; start != 0; start--) {
    long steps = 0;
    for (long n = start; n != 1; steps++) n = n % 2 == 0 ? n / 2 : 3 * n + 1;
    if (steps > best) best = steps;
  }
  return best;
}

static long prime(long n) {
  for (long d = 2; d * d <= n; d++)
    if (n % d == 0) return 0;
  return 1;
}

static long count(long limit) {
  long found = 0;
  for (long n = 2; n < limit; n++) found += prime(n);
  return found;
}

static long place(long all, long columns, long left, long right) {
  if (columns == all) return 1;
  long total = 0;
  for (long free = ~(columns | left | right) & all; free != 0;) {
    long bit = free & -free;
    total += place(all, columns | bit, (left | bit) << 1, (right | bit) >> 1);
    free ^= bit;
  }
  return total;
}

#define ARG(i) atol(argv[i])
#define run_fib fib(ARG(1))
#define run_tak tak(ARG(1), ARG(2), ARG(3))
#define run_ackermann ack(ARG(1), ARG(2))
#define run_collatz longest(ARG(1))
#define run_primes count(ARG(1))
#define run_queens place((1L << ARG(1)) - 1, 0, 0, 0)
#define JOIN(a, b) a##b
#define RUN(name) JOIN(run_, name)

int main(int argc, char **argv) { printf("%ld\n", RUN(PROGRAM)); }
