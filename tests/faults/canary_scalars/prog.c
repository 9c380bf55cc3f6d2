// A local variable that stays in memory. Only one that can be overrun needs a canary.
typedef float lanes __attribute__((vector_size(16)));
void *volatile seen;

int main(int argc, char **argv) {
#if defined(INDEXED)
  volatile char bytes[8] __attribute__((aligned(8)));
  bytes[argc] = 7;
  return bytes[argc];
#elif defined(SHOWN)
  long number = 7;
  seen = &number;
  return number;
#else
  volatile char byte = argc;
  volatile short half = 2;
  volatile float real = 1;
  char **volatile pointer = argv;
  volatile __int128 wide = 1;
  volatile lanes vector = {0, 1, 2, 3};
  return byte + half + real + (pointer == argv);
#endif
}
