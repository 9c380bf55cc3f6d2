#include <stdio.h>
#include <string.h>

static int descend(int depth) {
  _Alignas(65536) char page[100];
  _Alignas(8192) char varying[depth + 1];
  char *volatile first = page, *volatile second = varying;
  memset(first, depth, sizeof page);
  memset(second, depth, sizeof varying);
  int below = depth ? descend(depth - 1) : 0;
  return below + first[99] + second[depth] + (long)first % 65536 + (long)second % 8192;
}

int main(void) { printf("%d\n", descend(4)); }
