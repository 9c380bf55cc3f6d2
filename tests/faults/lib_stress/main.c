#include <dlfcn.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>

#include "mappings.h"

static long (*total)(long, long);
static __thread sigjmp_buf escape;
static __thread volatile sig_atomic_t armed;
static volatile sig_atomic_t ticks;

static void check(long n, long depth) {
  if (total(n, depth) != n * (n + 1) / 2) abort();
}

// A positive depth calls back that often, and a negative one jumps out.
long visit(long depth) {
  if (depth < 0) siglongjmp(escape, 1);
  if (depth > 0) check(30000, depth - 1);
  return 0;
}

static void tick(int signal) {
  check(500, 0);
  if (++ticks % 3 == 0 && armed) armed = 0, siglongjmp(escape, 1);
}

static void alarms(int how) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, SIGALRM);
  pthread_sigmask(how, &set, 0);
}

static void *work(void *unused) {
  // The loader calls malloc in a thread's first call, so no handler may run until that is over.
  check(1, 0);
  alarms(SIG_UNBLOCK);
  for (volatile int round = 0; round < 30; round++) {
    if (!sigsetjmp(escape, 1)) total(1000, -1);
    if (!sigsetjmp(escape, 1)) armed = 1, check(40000, 1), armed = 0;
    check(20000, 2);
  }
  alarms(SIG_BLOCK);
  return 0;
}

static void timer(long microseconds) {
  setitimer(ITIMER_REAL, &(struct itimerval){{0, microseconds}, {0, microseconds}}, 0);
}

int main(void) {
  int first = 0;
  signal(SIGALRM, tick);
  alarms(SIG_BLOCK);
  for (int load = 0; load < 6; load++) {
    void *plugin = dlopen("./plugin.so", RTLD_NOW);
    total = dlsym(plugin, "total");
    pthread_t threads[4];
    timer(700);
    for (int i = 0; i < 4; i++) pthread_create(&threads[i], 0, work, 0);
    work(0);
    for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
    timer(0);
    dlclose(plugin);
    if (!first) first = mappings();
  }
  puts(ticks < 10 ? "no signals" : mappings() > first + 3 ? "leaks" : "right");
}
