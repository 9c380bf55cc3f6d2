#include <cstdio>

int number = 42, *pointer = &number;

int main() {
  try {
    throw &pointer;
  } catch (int **const &caught) {
    std::printf("%d\n", **caught);
  }
  try {
    try {
      throw "first";
    } catch (const char *&text) {
      text = "second";
      throw;
    }
  } catch (const char *text) {
    std::puts(text);
  }
}
