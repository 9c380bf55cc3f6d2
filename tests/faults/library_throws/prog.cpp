#include <cstdio>
#include <functional>
#include <new>
#include <stdexcept>
#include <typeinfo>
#include <vector>

struct Base {
  virtual ~Base() {}
};
struct Own : std::runtime_error, Base {
  Own() : runtime_error("own") {}
};
volatile long huge = 1L << 60;
void *volatile kept;

template <class Action> void attempt(Action action) {
  try {
    action();
  } catch (std::exception &e) {
    std::printf("%s %d %s\n", typeid(e).name(), !!dynamic_cast<Own *>(&e), e.what());
  }
}

int main() {
  Base base, *volatile none = nullptr;
  attempt([] { throw Own(); });
  attempt([] { throw std::range_error("range"); });
  attempt([] { throw std::exception(); });
  attempt([] { throw std::bad_alloc(); });
  attempt([&] { kept = &dynamic_cast<Own &>(base); });
  attempt([&] { kept = (void *)&typeid(*none); });
  attempt([] { kept = new char[huge]; });
  attempt([] { std::vector<int>(2).at(7); });
  attempt([] { std::vector<int>().reserve(huge * 4); });
  attempt([] { std::function<void()>()(); });
  kept = new (std::nothrow) char[huge];
  std::printf("%d %s\n", !kept, typeid(long).name());
}
