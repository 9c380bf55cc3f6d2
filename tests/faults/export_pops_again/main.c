#include "lib.h"
#include <stdio.h>

int main(void) { printf("%ld %ld\n", affine(2, 3), plus3(4)); }
