int printf(const char *, ...);
typedef int four __attribute__((vector_size(16)));

volatile __int128 wide = (__int128)7 << 64 | 4;
volatile four lanes = {1, 2, 3, 4};

int main(void) {
  wide += 1, lanes *= 2;
  __int128 whole = wide;
  four all = lanes;
  printf("%ld %ld %d %d %d %d\n", (long)(whole >> 64), (long)whole, all[0], all[1], all[2], all[3]);
}
