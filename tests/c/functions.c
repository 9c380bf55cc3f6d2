/* Integer functions. With -DDRIVER=name this is a program that prints one on two arguments. */
long gcd(long x, long y) {
  unsigned long a = x, b = y;
  while (b) {
    unsigned long rest = a % b;
    a = b;
    b = rest;
  }
  return a;
}

long collatz(long start, long limit) {
  long steps = 0;
  for (unsigned long n = start; n > 1 && steps < (limit & 1023); steps++) n = n % 2 ? 3 * n + 1 : n / 2;
  return steps;
}

long power(long base, long exponent) {
  unsigned long result = 1, square = (unsigned long)base % 1000000007;
  for (unsigned long e = exponent; e; e >>= 1, square = square * square % 1000000007)
    if (e & 1) result = result * square % 1000000007;
  return result;
}

long machine(long tape, long start) {
  unsigned state = start & 3, score = 0;
  for (unsigned long bits = tape; bits; bits >>= 2) switch (state) {
      case 0: state = bits & 3; break;
      case 1: score += 3; /* falls through */
      case 2: state = bits & 1 ? 5 : 0, score ^= 9; break;
      case 5: state = 1, score *= 7; break;
      default: state = 2;
    }
  return score;
}

long into_loop(long count, long odd) {
  unsigned long n = count & 255, sum = 1;
  if (odd & 1) goto middle;
  while (n > 1) {
    sum = sum * 3 + n--;
  middle:
    sum ^= sum >> 3, n -= n > 0;
  }
  return sum;
}

long squares(long count, long start) {
  unsigned long sum = start;
  for (long i = 0; i < (count & 4095); i++) sum += i * i;
  return sum;
}

long narrow(long a, long b) { return (signed char)((unsigned char)a * (unsigned char)b) >> (b & 7); }

long larger(long a, long b) { return a > b ? a : b; }

long choose(long n, long k) { return (n &= 15) == 0 || (k &= 7) == 0 ? 1 : choose(n - 1, k - 1) + choose(n - 1, k); }

long wide(long a, long b) { return (__int128)a * b / ((__int128)b * 4 + 1) + ((unsigned __int128)a * b >> 70); }

#ifdef DRIVER
#include <stdio.h>
#include <stdlib.h>
int main(int argc, char **argv) { printf("%ld\n", DRIVER(atol(argv[1]), atol(argv[2]))); }
#endif
