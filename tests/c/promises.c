// Defined programs on which a compiler makes many promises. FAULT changes each result.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void add(int *restrict to, const int *restrict from, int count) {
  for (int i = 0; i < count; i++) to[i] += from[i];
}

static void shift(int *to, const int *from, int count) {
  for (int i = 0; i < count; i++) to[i] = from[i] + 1;
}

static long total(const int *begin, const int *end) {
  long sum = end - begin;
  while (begin != end) sum += *begin++;
  return sum;
}

long vectors(int n) {
  int a[96], b[48], count = 32 + (n & 15);
  for (int i = 0; i < 96; i++) a[i] = b[i / 2] = i;
  for (int round = 0; round < 3; round++) add(a, a + 48, count), add(a + 48, a, count);
  shift(b, a, count);
  return total(a, a + count) + total(b, b + count) + FAULT;
}

struct node { struct node *next; short key; };

static struct node *make(short key) {
  struct node *node = malloc(sizeof *node);
  node->next = 0, node->key = key;
  return node;
}

static void insert(struct node **at, struct node *node) {
  while (*at && (*at)->key < node->key) at = &(*at)->next;
  node->next = *at, *at = node;
}

static struct node *last(struct node *node) { return node->next ? last(node->next) : node; }

int list(int n) {
  struct node *head = 0;
  for (int i = 0; i < 5 + (n & 3); i++) insert(&head, make(i * 7 % 5));
  struct node *end = last(head);
  int sum = FAULT;
  for (struct node *next; head != end; head = next) sum = sum * 3 + head->key, next = head->next, free(head);
  return sum;
}

struct record { char kind; long values[3]; union { int whole; float real; } either; };

static struct record doubled(struct record record) {
  for (int i = 0; i < 3; i++) record.values[i] *= 2;
  return record;
}

static void fill(struct record *record, int n) {
  record->kind = 1, record->either.real = 2;
  for (int i = 0; i < 3; i++) record->values[i] = n + (long)i;
}

long records(int n) {
  struct record first, second;
  fill(&first, n);
  second = doubled(first);
  return second.kind + second.values[n & 1] + second.either.whole + FAULT;
}

static char *after(char *text, int byte) { return strchr(text, byte) + 1; }

int text(int n) {
  char line[40], *end;
  snprintf(line, sizeof line, "n=%d;", n);
  char *copy = strdup(line);
  long number = strtol(after(copy, '='), &end, 10);
  printf("%ld %d\n", number, (int)(end - copy) + FAULT);
  free(copy);
  return 0;
}

static int plus(int x) { return x + 1; }
static int minus(int x) { return x - 1; }
static int (*chosen)(int) = plus;
static const char *const names[] = {"zero", "one"};

int table(int n) {
  if (n & 1) chosen = minus;
  return chosen(n & 63) + strlen(names[n & 1]) + (chosen == plus) + FAULT;
}
