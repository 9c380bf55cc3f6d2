// Powers and wide divisions by constants, for which LLVM calls no routine.
int printf(const char *, ...);
typedef __int128 wide;
typedef unsigned __int128 uwide;
volatile double reals[] = {1.1, -0.3, 0.0, -0.0, 1e30};
volatile wide wholes[] = {0, -1, -17, 12345, (wide)0x123456789abcdef << 67 | 77, (uwide)1 << 127};

static void show(wide x) { printf("%lx:%lx ", (long)(x >> 64), (long)x); }
#define DIVIDE(by) show(x / (by)), show(x % (by)), show((uwide)x / (by)), show((uwide)x % (by))
#define POWER(n) printf("%.17g %.9g ", __builtin_powi(x, n), __builtin_powif(x, n))

int main(void) {
  for (int i = 0; i < 5; i++) {
    double x = reals[i];
    POWER(0), POWER(1), POWER(2), POWER(5), POWER(27), POWER(-1), POWER(-12), POWER(-2147483647 - 1);
  }
  for (int i = 0; i < 6; i++) {
    wide x = wholes[i];
    DIVIDE(1), DIVIDE(16), DIVIDE((wide)1 << 63), DIVIDE((wide)1 << 64), DIVIDE((wide)1 << 100);
    show(x / -8), show(x % -8), show((uwide)x / ((uwide)1 << 127)), show(x / (wide)((uwide)1 << 127));
  }
  return 0;
}
