#include <cstdio>
#include <new>

int main() {
  try {
    throw std::bad_array_new_length();
  } catch (std::bad_alloc &) {
    std::puts("bad_alloc");
  }
}
