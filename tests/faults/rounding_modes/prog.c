#include <fenv.h>
#include <math.h>
#include <stdio.h>

int main(int argc, char **argv) {
  int modes[] = {FE_UPWARD, FE_DOWNWARD};
  for (int i = 0; i < 2; i++) {
    fesetround(modes[i]);
    double one = 1, half = argc * 0.5;
    long odd = 9007199254740993;
    volatile __int128 wide = ((__int128)-argc << 100) + 1;
    printf("%a %a %ld ", (double)wide, (float)(unsigned __int128)wide, (long)((__int128)(half * 1e30) >> 64));
    printf("%a %a %a %a %a %a\n", one / 3, (float)(one / 10), sqrt(one * 2), rint(half), (double)odd, one - one);
  }
  feclearexcept(FE_ALL_EXCEPT);
  double zero = 0, unused = 1 / zero;
  int quiet = (zero + NAN == 1, fetestexcept(FE_INVALID)), loud = (zero + NAN < 1, fetestexcept(FE_INVALID));
  printf("%d %d %d", fetestexcept(FE_DIVBYZERO), quiet, loud);
  volatile double huge = 1e19, large = 3e9;
  volatile long result;
  feclearexcept(FE_ALL_EXCEPT), result = (unsigned)huge, printf(" %d", fetestexcept(FE_INVALID));
  feclearexcept(FE_ALL_EXCEPT), result = (unsigned)large, printf(" %d", fetestexcept(FE_INVALID));
  feclearexcept(FE_ALL_EXCEPT), result = (short)large, printf(" %d\n", fetestexcept(FE_INVALID));
}
