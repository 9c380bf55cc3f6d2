#include <errno.h>
#include <stdio.h>
#include <string.h>

#define PASTE(a, b) a##b
#define JOIN(a, b) PASTE(a, b)
#define F(name) JOIN(__builtin_##name, SUFFIX)

static volatile REAL edges[] = {
    -0.0, 1.0, 2.0, -2.5, 3.5, (REAL)1 / 3, 0.1, 2047.0, 60000.0, 0x1p-23, 1.0 / 0.0, 0.0 / 0.0,
};
enum { COUNT = sizeof edges / sizeof *edges };
static unsigned long hash;

// The bits of a NaN are left open, and the padding of `long double` is never read.
static void mix(REAL x) {
  unsigned long words[2] = {0, 0};
  if (x == x) memcpy(words, &x, _Generic(x, long double: 10, default: sizeof x));
#ifdef __NO_MATH_ERRNO__
  errno = 0;
#endif
  for (int i = 0; i < 2; i++) hash = (hash ^ hash >> 29) * 1000003 + words[i] + errno;
  errno = 0;
}

int main(void) {
  for (int i = 0; i < COUNT; i++) {
    REAL x = edges[i];
    mix(F(floor)(x)), mix(F(ceil)(x)), mix(F(trunc)(x)), mix(F(round)(x)), mix(F(rint)(x));
    mix(F(sqrt)(x));
    for (int j = 0; j < COUNT; j++) {
      REAL y = edges[j];
      mix(F(fmax)(x, y)), mix(F(fmin)(x, y)), mix(F(fmod)(x, y)), mix(F(sqrt)(x / y));
      mix(F(fma)(x, y, -(x * y)));
    }
    printf("%lx\n", hash);
  }
}
