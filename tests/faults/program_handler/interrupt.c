#include <signal.h>

// The signal stack is in a frame above the call of the program, as `main`'s would be.
void __real_main(int, char **);

void __wrap_main(int argc, char **argv) {
  char stack[1 << 16];
  static stack_t area;
  area = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
  sigaltstack(&area, 0);
  __real_main(argc, argv);
}

void interrupt(void (*handler)(int)) {
  sigaction(SIGUSR1, &(struct sigaction){.sa_handler = handler, .sa_flags = SA_ONSTACK}, 0);
  raise(SIGUSR1);
}
