#include <stdio.h>

static int next(int x) { return x + 1; }
static void *choose(void) { return next; }
int chosen(int) __attribute__((ifunc("choose")));

__attribute__((target_clones("avx2", "default"))) int triple(int x) { return 3 * x; }

int main(int count, char **arguments) {
  int (*volatile pointer)(int) = chosen;
  printf("%d %d %d\n", chosen(40 + count), pointer(42), triple(20 + count));
}
