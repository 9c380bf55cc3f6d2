typedef unsigned long size_t;
int memcmp(const void *left, const void *right, size_t count) { return 20; }
int bcmp(const void *left, const void *right, size_t count) { return 0; }
size_t strlen(const char *text) { return 14; }
double fabs(double x) { return 7; }
