#include <cstdio>
#include <exception>

struct Own {
  int n;
  ~Own() { std::printf("~%d ", n); }
};

static void show(std::exception_ptr held, int depth) {
  try {
    std::rethrow_exception(held);
  } catch (Own &own) {
    std::printf("%d:%d ", own.n++, held == std::current_exception());
    if (depth) show(held, depth - 1);
  }
}

int main() {
  std::exception_ptr held = std::current_exception();
  std::printf("%d ", !held);
  try {
    throw Own{1};
  } catch (...) {
    held = std::current_exception();
  }
  show(held, 2);
  held = std::make_exception_ptr(Own{10});
  show(held, 0);
  try {
    try {
      std::rethrow_exception(held);
    } catch (...) {
      std::throw_with_nested(Own{20});
    }
  } catch (std::nested_exception &outer) {
    held = nullptr;
    show(outer.nested_ptr(), 0);
  }
  std::puts("end");
}
