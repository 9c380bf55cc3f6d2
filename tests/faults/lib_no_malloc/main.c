#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t);
static long (*total)(long, long);
static volatile int allocations;

void *malloc(size_t size) { return allocations++, __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return allocations++, __libc_calloc(count, size); }
long visit(long depth) { return 0; }

static const char *call(void) {
  int before = allocations;
  if (total(100000, 0) != 5000050000) abort();
  return allocations == before ? "none" : "malloc";
}

static void *work(void *unused) {
  const char *first = call(), *second = call();
  printf("%s %s\n", first, second);
  return 0;
}

int main(void) {
  pthread_t thread;
  total = dlsym(dlopen("./plugin.so", RTLD_NOW), "total");
  pthread_create(&thread, 0, work, 0);
  pthread_join(thread, 0);
}
