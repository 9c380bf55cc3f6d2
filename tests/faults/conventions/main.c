#include "lib.h"
#include <stdio.h>

int main(void) {
  struct three s = {1, 2, 3};
  __typeof(&mixed) volatile pointer = mixed;
  printf("%g %ld %ld %g %ld %ld\n", pointer(1, 2, s, 4, 6, 7), digits(5, 1L, 2L, 3L, 4L, 5L),
         next(7), half(5), step(s).c, within(4, (void *)5));
}
