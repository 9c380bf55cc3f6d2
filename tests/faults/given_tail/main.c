#include <stdio.h>
long f(long);
int main(void) { printf("%ld\n", f(42)); }
