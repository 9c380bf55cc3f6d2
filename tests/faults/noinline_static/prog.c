// Local functions that may not be inlined, with signatures and calls of each kind.
#include <stdarg.h>
#define APART __attribute__((noinline)) static
struct pair { long low, high; };
struct block { long words[6]; };
volatile long seed = 3;

APART int plain(int x) { return x * seed; }
APART struct pair both(long x) { return (struct pair){x + seed, x - seed}; }
APART long copied(struct block block) { return block.words[seed]; }
APART __int128 wide(__int128 x) { return x << seed; }
APART long first(int count, ...) {
  va_list list;
  va_start(list, count);
  long word = va_arg(list, long);
  va_end(list);
  return word + count;
}
APART long odd(long n);
APART long even(long n) { return n ? odd(n - 1) : seed; }
APART long odd(long n) { return n ? even(n - 1) : -seed; }
__attribute__((noinline)) long shown(long x) { return x + seed; }

int main(int argc, char **argv) {
  struct pair pair = both(argc);
  struct block block = {{0, 0, 0, argc}};
  return plain(argc) + pair.low * pair.high + copied(block) + (wide(argc) >> 1) + first(argc, 20L) +
         even(argc + 1) + shown(argc);
}
