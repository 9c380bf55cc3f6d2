// Defines `memcpy` and `memset` by the builtins that may not call them, through local structures.
typedef unsigned long size_t;
struct chunk { long first; char middle[400]; long last; };
int calls;

void *memcpy(void *to, const void *from, size_t count) {
  struct chunk own;
  calls++;
  __builtin_memcpy_inline(&own, from, sizeof own);
  own.first += own.last;
  __builtin_memcpy_inline(to, &own, sizeof own);
  return to;
}

void *memset(void *to, int byte, size_t count) {
  struct chunk own, *alias = &own;
  calls++;
  __builtin_memset_inline(alias, byte, sizeof own);
  own.first = 5;
  own.last = 7;
  __builtin_memcpy_inline(to, alias, sizeof own);
  return to;
}

int main(void) {
  static struct chunk one, two;
  memset(&one, 3, sizeof one);
  memcpy(&two, &one, sizeof two);
  return 10 * calls + two.first + two.middle[399];
}
