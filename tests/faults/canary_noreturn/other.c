#include <string.h>
#include <unistd.h>
void fill(char *buffer, int size) { memset(buffer, 7, size); }
void other(int status) { _exit(status); }
