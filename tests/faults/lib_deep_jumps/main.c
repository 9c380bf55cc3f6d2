#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <sys/time.h>

long deep(long);

static sigjmp_buf escape;
static _Atomic int jumps, wrong;

static void jump(int signal) { siglongjmp(escape, 1); }

static void check(long depth) {
  unsigned long expected = 0;
  for (long n = 1; n <= depth; n++) expected = expected * 3 ^ n;
  wrong += deep(depth) != expected;
}

static void *beside(void *unused) {
  while (jumps < 2000) check(20000);
  return 0;
}

int main(void) {
  sigset_t alarm;
  pthread_t thread;
  sigemptyset(&alarm), sigaddset(&alarm, SIGALRM);
  pthread_sigmask(SIG_BLOCK, &alarm, 0);
  pthread_create(&thread, 0, beside, 0);
  signal(SIGALRM, jump);
  if (!sigsetjmp(escape, 1)) setitimer(ITIMER_REAL, &(struct itimerval){{0, 300}, {0, 300}}, 0);
  if (++jumps < 2000) {
    pthread_sigmask(SIG_UNBLOCK, &alarm, 0);
    for (;;) check(10000);
  }
  pthread_join(thread, 0);
  long pages = 0;
  fscanf(fopen("/proc/self/statm", "r"), "%ld", &pages);
  printf("%d wrong, %s\n", wrong, pages < 1 << 17 ? "bounded" : "leaks");
}
