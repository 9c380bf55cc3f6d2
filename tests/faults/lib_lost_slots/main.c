#include <dlfcn.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>

#include "mappings.h"

static long (*total)(long, long);
static sigjmp_buf escape;
static int jumps;

long visit(long depth) { return 0; }

static void tick(int signal) {
  if (++jumps % 2 && total(3, 0) != 6) abort();
  siglongjmp(escape, 1);
}

// The calls are so short that most signals land in their way in or their way out.
static void *be_interrupted(void *unused) {
  sigset_t none;
  sigemptyset(&none);
  if (sigsetjmp(escape, 1)) return 0;
  pthread_sigmask(SIG_SETMASK, &none, 0);
  if (total(1, 0) != 1) abort();
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 0}, {0, 100}}, 0);
  while (total(1, 0) == 1) {}
  abort();
}

static void in_a_thread(void) {
  pthread_t thread;
  pthread_create(&thread, 0, be_interrupted, 0);
  pthread_join(thread, 0);
}

static void at_most(int limit, const char *fault) {
  if (mappings() > limit) puts(fault), exit(1);
}

int main(int count, char **words) {
  int again = !strcmp(words[1], "again"), threads = !strcmp(words[1], "threads");
  sigset_t alarm;
  sigemptyset(&alarm);
  sigaddset(&alarm, SIGALRM);
  sigprocmask(SIG_BLOCK, &alarm, 0);
  signal(SIGALRM, tick);
  int unloaded = 0;
  for (int load = 0; load < (again ? 2 : 200); load++) {
    void *plugin = dlopen("./plugin.so", RTLD_NOW);
    total = dlsym(plugin, "total");
    int loaded = mappings();
    for (int round = 0; round < (again ? 500 : 3); round++) {
      threads ? in_a_thread() : (void)be_interrupted(0);
      at_most(loaded + 50, "grows");
    }
    dlclose(plugin);
    if (!unloaded) unloaded = mappings();
    at_most(unloaded + 3, "leaks");
  }
  puts("right");
}
