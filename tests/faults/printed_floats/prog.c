#include <float.h>
#include <stdarg.h>
#include <stdio.h>

static const long double edges[] = {
    0.0L, -0.0L, 0.5L, 1.5L, 2.5L, 9.96L, 99999.95L, 1.0L / 3, -0.0001L, 0xf.f8p0L, 0x1.08p0L,
    1e22L, DBL_MAX, DBL_TRUE_MIN, LDBL_MAX, LDBL_MIN, LDBL_TRUE_MIN, 1.0L / 0, __builtin_nanl(""),
};

static void say(const char *format, ...) {
  va_list list;
  va_start(list, format);
  vprintf(format, list);
  va_end(list);
}

int main(void) {
  for (unsigned i = 0; i < sizeof edges / sizeof *edges; i++) {
    long double x = edges[i];
    double y = x;
    printf("%Lf %.0Lf %.25Le %.1LE %Lg %.21Lg %+012.2Lf %#.0Lf\n", x, x, x, x, x, x, x, x);
    printf("%La %.0La %.1LA %#.20La %030La\n", x, x, x, x, x);
    printf("%a %.0a %.1A %#.0a %-12.3a| %.0f %.1e %.17g\n", y, y, y, y, y, y, y, y);
    say("%d %Lg %d %d %La %g\n", 1, x, 2, 3, x, y);
  }
}
