#include <stdio.h>
#include <stdlib.h>

int __cxa_atexit(void (*)(void *), void *, void *);
extern void *__dso_handle;

static void handler(void) { puts("handler"); }
static void own(void) { puts("own"); }
static void late(void) { puts("late"); }
static void foreign(void *text) { puts(text); }

__attribute__((destructor)) static void first(void) { puts("first"); }
__attribute__((destructor)) static void second(void) {
  puts("second"), atexit(own), __cxa_atexit(foreign, "foreign", 0);
  __cxa_atexit(foreign, "other", stdout), __cxa_atexit(foreign, "handle", &__dso_handle);
}
static void numbered(void) { puts("numbered"); }
__attribute__((used, section(".fini_array.65535"))) static void (*entry)(void) = numbered;
__attribute__((destructor(200))) static void high(void) { puts("high"), atexit(late); }
__attribute__((destructor(150))) static void low(void) { puts("low"); }

int main(void) { return atexit(handler); }
