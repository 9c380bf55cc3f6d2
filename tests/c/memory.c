/* Memory, floats and calls that `cbpv run` can also do. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct node { int key; struct node *next; };
struct big { long a, b, c; double d; };
struct pair { long low; double high; };
struct flags { unsigned a : 3; int b : 21; unsigned long c : 50; } __attribute__((packed));

static const char *const names[] = {"zero", "one", "two"};
int table[2][3] = {{1, 2, 3}, {4}}, *middle = &table[1][0];
volatile short shared = -3;

static const char *spell(int n) {
  switch (n) {
    case 0: return "nought";
    case 1: return "ace";
    case 2: return "deuce";
    case 3: return "trey";
    default: return names[n % 3];
  }
}

__attribute__((noinline)) struct big grow(struct big value, signed char by) {
  value.a += by, value.d *= by;
  return value;
}

__attribute__((noinline)) struct pair split(double real) { return (struct pair){real, real - (long)real}; }

static long last(const long *items, int count) { return items[count - 1]; }
static long first(const long *items, int count) { return items[0]; }
long (*pickers[])(const long *, int) = {first, last};

__attribute__((noinline)) long sized(int count) {
  long items[count];
  for (int i = 0; i < count; i++) items[i] = i * i - 1;
  return pickers[count & 1](items, count);
}

__attribute__((constructor)) static void prepare(void) { shared *= 2; }

__attribute__((constructor)) void afterwards(void) { shared += 1; }

struct floats { float a, b; };
__attribute__((common)) int merged[9];

static double variadic(int count, ...) {
  va_list rest;
  va_start(rest, count);
  struct floats pair = va_arg(rest, struct floats);
  struct big large = va_arg(rest, struct big);
  return pair.b + large.c + va_arg(rest, double) + merged[count];
}

int main(int argc, char **argv) {
  char *end;
  long read = strtol(" -0x1fg", &end, argc - 1);
  printf("%ld %s %g\n", read, end, variadic(argc, (struct floats){1, 2}, (struct big){1, 2, 3}, 10.5));
  struct node *list = 0;
  for (int i = 0; i < 5 + argc; i++) {
    struct node *node = malloc(sizeof *node);
    *node = (struct node){i, list};
    list = node;
  }
  for (struct node *next; list; free(list), list = next) next = list->next, puts(spell(list->key));
  struct big before = {1, 2, 3, 0.1}, after = grow(before, -argc * 7);
  struct pair parts = split(argc * 12.625);
  printf("%ld %ld %.17g %ld %g\n", before.a, after.a, after.d, parts.low, parts.high);
  struct flags flags = {argc + 6, -argc, 1UL << 49};
  flags.b *= 1000;
  printf("%d %d %lx %d %d\n", flags.a, flags.b, (unsigned long)flags.c, *middle, shared);
  long total = 0;
  for (int count = 1; count < 3000; count++) total += sized(count % 97 + 1);
  char text[16] = "overlapping";
  memmove(text + 2, text, 8 + argc);
  float sum = 0;
  for (int i = 1; i < 100; i++) sum += 1.0f / (i * argc);
  printf("%ld [%-14s] %zu %.9f %u\n", total, text, strlen(text), sum, (unsigned)(sum * 1e8));
  return 7;
}
