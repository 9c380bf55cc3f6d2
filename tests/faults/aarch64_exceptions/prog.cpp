#include <atomic>
#include <cstdio>

static std::atomic<int> left;

struct Frame {
  int depth;
  ~Frame() {
    left++;
    std::printf("left %d\n", depth);
  }
};

static void descend(int depth, long double sum) {
  Frame frame{depth};
  if (depth == 0) throw sum;
  descend(depth - 1, sum + 0x1p-100L);
}

int main(int count, char **) {
  try {
    descend(count + 1, 1);
  } catch (long double sum) {
    std::printf("caught %d %d\n", left.load(), sum == 1 + 0x1p-99L);
  }
}
