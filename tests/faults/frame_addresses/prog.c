#include <stdio.h>
#define APART __attribute__((noinline)) static

APART void *returns_to(void) {
  void *volatile address = __builtin_return_address(0);
  return address;
}
APART void *callers_frame(void) {
  void *volatile frame = __builtin_frame_address(1);
  return frame;
}
APART int sees_itself(void) { return callers_frame() == __builtin_frame_address(0); }

// As a collector does, before it scans the stack.
APART int spills(void) {
  __builtin_unwind_init();
  return (char *)__builtin_dwarf_cfa() - (char *)__builtin_frame_address(0);
}

// A check for stack overflow, as interpreters have.
APART int descend(char *top) {
  if (top - (char *)__builtin_frame_address(0) > 10000) return 1;
  volatile int found = descend(top);
  return found;
}

int main(void) {
  void *first = returns_to(), *second = returns_to();
  printf("%d %d %d\n", first != second, sees_itself(), descend(__builtin_frame_address(0)));
  printf("%d\n", spills());
}
