#include <stdio.h>
#include <string.h>

static volatile REAL edges[] = {
    0.0, -0.0, 1.0, -3.0, (REAL)1 / 3, 0.1, 2049.0, 60000.0, 0x1p-20, -0x1.8p-15, 1.0 / 0.0, 0.0 / 0.0,
};
enum { COUNT = sizeof edges / sizeof *edges };
static unsigned long hash;

static void mix(unsigned long word) { hash = (hash ^ hash >> 29) * 1000003 + word; }

// The bits of a NaN are left open, and the padding of `long double` is never read.
static void mix_real(REAL x) {
  unsigned long words[2] = {0, 0};
  if (x == x) memcpy(words, &x, _Generic(x, long double: 10, default: sizeof x));
  mix(words[0]);
  mix(words[1]);
}

int main(void) {
  for (int i = 0; i < COUNT; i++) {
    REAL x = edges[i];
    for (int j = 0; j < COUNT; j++) {
      REAL y = edges[j];
      mix_real(x + y), mix_real(x - y), mix_real(x * y), mix_real(x / y);
      mix((x < y) + 2 * (x == y) + 4 * (x >= y) + 8 * __builtin_isunordered(x, y));
    }
    mix_real(-x), mix_real((double)x), mix_real((float)x), mix_real(12345L * i - 7);
    mix(__builtin_isnan(x) + 2 * __builtin_isinf(x) + 4 * __builtin_isnormal(x));
    if (__builtin_isfinite(x)) mix((long)x);
    printf("%lx\n", hash);
  }
}
