// A protected function that never returns. It overruns its buffer when it has an argument.
#include <stdlib.h>
void fill(char *buffer, int size);
__attribute__((noreturn)) void other(int status);
__attribute__((noinline)) static _Noreturn void own(int status) { other(status); }
__attribute__((noinline)) static _Noreturn void leave(int status) { exit(status); }
__attribute__((noinline)) _Noreturn void shown(int status) { exit(status); }
void (*volatile __attribute__((noreturn)) pointer)(int) = other;

int main(int argc, char **argv) {
  char buffer[16];
  fill(buffer, argc > 1 ? 64 : 16);
  ENDING(buffer[3]);
}
