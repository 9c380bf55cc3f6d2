struct triple { long a, b, c; } count(long);
struct triple (*volatile next)(long) = count;

struct triple count(long n) {
  if (!n) return (struct triple){1, 2, 3};
  __attribute__((musttail)) return next(n - 1);
}

int odd(int);
__attribute__((noinline)) int even(int n) {
  if (!n) return 1;
  __attribute__((musttail)) return odd(n - 1);
}
__attribute__((noinline)) int odd(int n) {
  if (!n) return 0;
  __attribute__((musttail)) return even(n - 1);
}

int main(int argc, char **argv) { return count(3000000).c * 2 * even(3000000 * argc); }
