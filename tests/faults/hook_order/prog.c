#include <stdio.h>
#include <stdlib.h>

int __cxa_atexit(void (*)(void *), void *, void *);

static void handler(void) { puts("handler"); }
static void own(void) { puts("own"); }
static void late(void) { puts("late"); }
static void foreign(void *text) { puts(text); }

__attribute__((destructor)) static void first(void) { puts("first"); }
__attribute__((destructor)) static void second(void) {
  puts("second"), atexit(own), __cxa_atexit(foreign, "foreign", 0);
}
__attribute__((destructor(200))) static void high(void) { puts("high"), atexit(late); }
__attribute__((destructor(150))) static void low(void) { puts("low"); }

int main(void) { return atexit(handler); }
