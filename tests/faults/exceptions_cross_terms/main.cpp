#include <cstdio>

extern "C" long pass(long), guard(long), fail(long);

struct Guard {
  long n;
  ~Guard() { std::printf("left %ld: %ld\n", n, pass(0)); }
};

extern "C" long outside(long n) {
  if (n == 0) return 0;
  Guard own{n};
  if (n == 1) throw 11;
  return n == 2 ? fail(22) : n;
}

int main() {
  for (long n = 1; n <= 3; n++) {
    try {
      std::printf("%ld\n", guard(n));
    } catch (int thrown) {
      std::printf("caught %d\n", thrown);
    }
  }
  int raised = 0;
  for (int round = 0; round < 50; round++) {
    try {
      fail(round);
    } catch (...) {
      raised++;
    }
  }
  std::printf("%d %ld\n", raised, guard(0));
}
