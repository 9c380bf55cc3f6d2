#include <cstdio>
#include <cstdlib>
#include <exception>

struct Loud {
  ~Loud() { std::puts("destroyed"); }
} global;

static void handler() {
  try {
    throw;
  } catch (int n) {
    std::printf("handler %d\n", n);
    std::fflush(stdout);
    if (n) std::exit(n);
  }
}

static void fail(int n) { throw n; }
static void promise(int n) noexcept { fail(n); }

int main(int argc, char **) {
  std::terminate_handler old = std::set_terminate(handler);
  if (argc == 4) std::set_terminate(old);
  if (argc == 2) promise(7);
  fail(argc == 3 ? 9 : 0);
}
