static long squares[10], other;

__attribute__((constructor)) static void fill(void) {
  for (int i = 0; i < 10; i++) squares[i] = i * i;
}
__attribute__((constructor)) static void unrelated(void) { other = 1; }

long square(long i) { return squares[i]; }
long peek(void) { return other; }
