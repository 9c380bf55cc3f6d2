#include <mmintrin.h>

int doubled(int x) {
  __m64 lanes = _mm_set1_pi16(x);
  return _mm_cvtsi64_si32(_mm_adds_pi16(lanes, lanes));
}

int next(int x) { return x + 1; }
