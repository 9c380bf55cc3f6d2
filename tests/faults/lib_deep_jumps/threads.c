#include <pthread.h>
#include <stdio.h>

long deep(long);

static _Atomic int wrong;

static void check(long depth) {
  unsigned long expected = 0;
  for (long n = 1; n <= depth; n++) expected = expected * 3 ^ n;
  wrong += deep(depth) != expected;
}

static void *work(void *unused) {
  for (int round = 0; round < 100; round++) check(50000);
  return 0;
}

int main(void) {
  pthread_t threads[32];
  for (int i = 0; i < 32; i++) pthread_create(&threads[i], 0, work, 0);
  for (int i = 0; i < 32; i++) pthread_join(threads[i], 0);
  check(5000000);
  printf("%d wrong\n", wrong);
}
