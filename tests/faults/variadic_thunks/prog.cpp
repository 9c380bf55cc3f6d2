#include <cstdarg>
#include <cstdio>

struct Big {
  long words[4];
};
struct First {
  virtual ~First() {}
  int base = 100;
};
struct Logger {
  virtual Big log(const char *format, ...) = 0;
};
struct Both : First, Logger {
  Big log(const char *format, ...) override {
    va_list list;
    va_start(list, format);
    int length = std::vprintf(format, list);
    va_end(list);
    if (!length) throw base;
    return {{0, 0, 0, base + length}};
  }
};

int main() {
  Both both;
  Logger *volatile logger = &both;
  long sum = logger->log("%d %g %d %d %d %d %s ", 1, 2.5, 3, 4, 5, 6, "seven").words[3];
  try {
    logger->log("");
  } catch (int base) {
    std::printf("%ld\n", sum + base);
  }
}
