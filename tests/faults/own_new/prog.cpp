#include <cstdio>
#include <cstdlib>
#include <new>

#ifdef ARRAYS
void *operator new[](std::size_t size) { return std::puts("new[]"), operator new(size); }
void operator delete[](void *block) noexcept { std::puts("delete[]"), operator delete(block); }
#else
void *operator new(std::size_t size) { return std::puts("new"), std::malloc(size); }
void operator delete(void *block) noexcept { std::puts("delete"), std::free(block); }
void operator delete(void *block, std::align_val_t align) noexcept {
  std::printf("delete %zu\n", (std::size_t)align), std::free(block);
}
#endif

struct Throws {
  Throws() { throw 1; }
  ~Throws() {}
};
struct alignas(64) Wide {
  ~Wide() {}
};

int main() {
  try {
    new Throws[2];
  } catch (int) {
    delete new int;
  }
  delete[] new Wide[2];
}
