// Calls functions that have the C library's names and another file's meaning.
typedef unsigned long size_t;
int memcmp(const void *, const void *, size_t), bcmp(const void *, const void *, size_t);
size_t strlen(const char *);
double fabs(double);

int main(int argc, char **argv) {
  return memcmp(argv[0], "abcd", 4) + (bcmp(argv[0], "abcdefgh", 8) == 0) + strlen("abc") + fabs(argc);
}
