#include <stdio.h>

struct pair { long quotient, rest; } divide(long, long);
long depth(long);

int main(void) { printf("%ld %ld %ld\n", depth(3000000), divide(17, 5).quotient, divide(17, 5).rest); }
