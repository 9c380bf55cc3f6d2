// Each function meets one of the faults that scripts/planted puts into the tools.
typedef unsigned __int128 wide;

int is_at_most(const wide *a, const wide *b) { return *a <= *b; }
void add(wide *total, const wide *more) { *total += *more; }
int overflows(unsigned long *a, unsigned long b) { return __builtin_sub_overflow(*a, b, a); }
void halve(__int128 *a, const int *places) { *a >>= *places & 127; }

void shift_all(unsigned *words, const unsigned *places, int count) {
  for (int i = 0; i < count; i++) words[i] <<= places[i];
}
void scale(unsigned long *a, unsigned long b) { *a = (wide)*a * b >> 64; }
void widen(unsigned long *to, const unsigned *from) { *to = *from; }
void divide(int *a, const int *b) { *a /= *b; }
