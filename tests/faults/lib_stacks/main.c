#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <sys/time.h>
#include <ucontext.h>

#include "mappings.h"

long total(long, long);

enum { RETURN, START_HIGH, RESUME_LOW };
static ucontext_t home, low, high;
static char stacks[2][1 << 17];
static long high_does;
static sigjmp_buf escape;

long visit(long action) {
  if (action == START_HIGH) swapcontext(&low, &high);
  if (action == RESUME_LOW) swapcontext(&high, &low);
  return 0;
}

static void on_low(void) { printf("%ld\n", total(100, START_HIGH)); }
static void on_high(void) { printf("%ld\n", total(200, high_does)); }
static void jump(int signal) { siglongjmp(escape, 1); }

static void prepare(ucontext_t *context, char *stack, void (*run)(void), ucontext_t *next) {
  getcontext(context);
  context->uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof *stacks};
  context->uc_link = next;
  makecontext(context, run, 0);
}

static void jumps(void) {
  static volatile int count;
  signal(SIGALRM, jump);
  if (!sigsetjmp(escape, 1)) setitimer(ITIMER_REAL, &(struct itimerval){{0, 100}, {0, 100}}, 0);
  if (++count < 5000)
    for (;;) total(1, RETURN);
  signal(SIGALRM, SIG_IGN);
  int lines = mappings();
  printf("%ld %s\n", total(10, RETURN), lines < 80 ? "bounded" : "leaks");
}

int main(int argc, char **argv) {
  if (argv[1][0] == 'j') return jumps(), 0;
  high_does = argv[1][0] == 'n' ? RETURN : RESUME_LOW;
  prepare(&low, stacks[0], on_low, high_does == RETURN ? &home : &high);
  prepare(&high, stacks[1], on_high, high_does == RETURN ? &low : &home);
  return swapcontext(&home, &low);
}
