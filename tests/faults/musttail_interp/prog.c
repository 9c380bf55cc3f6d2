static int even(int), odd(int);
static int (*volatile steps[])(int) = {even, odd};

static int even(int n) {
  if (!n) return 7;
  __attribute__((musttail)) return steps[1](n - 1);
}
static int odd(int n) { __attribute__((musttail)) return steps[0](n - 1); }

int main(void) { return even(100000); }
