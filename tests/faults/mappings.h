#include <stdio.h>

// How many mappings the process has. A leaked stack or heap adds to them.
static int mappings(void) {
  FILE *maps = fopen("/proc/self/maps", "r");
  int count = 0;
  for (int byte; (byte = getc(maps)) != EOF;) count += byte == '\n';
  fclose(maps);
  return count;
}
