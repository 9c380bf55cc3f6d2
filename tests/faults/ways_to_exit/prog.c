#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static void late(void) { puts("late"); }
static void first(void) { puts("first"), atexit(late); }
static void second(void) { puts("second"); }
static void quick(void) { puts("quick"), fflush(stdout); }
__attribute__((destructor)) static void destructor(void) { puts("destructor"); }

int main(int argc, char **argv) {
  atexit(first), atexit(second), at_quick_exit(quick);
  puts("flushed"), fflush(stdout), puts("buffered");
  switch (argv[1][0]) {
    case 'e': exit(256 + 3);
    case 'q': quick_exit(4);
    case 'u': _exit(5);
    case 'U': _Exit(-1);
    case 'a': abort();
    case 't': __builtin_trap();
  }
  return 6;
}
