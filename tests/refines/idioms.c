// What -O1 rewrites as a whole. Each function is proved against it, and its fault is not.
#include "../corpus/fault.h"
#include <stdio.h>
#include <string.h>

int total;
void fill(int *);

int triangle(int n) { int s = 0; for (int i = 1; i <= n; i++) s += FAULT(i, i + (i == 40)); return s; }
int times(int a, int n) { int s = 0; while (n-- > FAULT(0, 1)) s += a; return s; }
int halves(int n) { int c = 0; for (int i = 0; FAULT(i < n, i <= n); i += 2) c++; return c; }

int doubled(int *a, int n) {
    int s = 0;
    for (int i = 0; i < n; i++) s += a[i] * 2 / FAULT(2, 3);
    return s;
}

void kept(int n) { for (int i = 0; i < n; i++) total += i ^ FAULT(3, 2); }
void hoisted(int *a, const int *restrict k, int n) { for (int i = 0; i < n; i++) a[i] += FAULT(*k, -*k); }

void copy(char *restrict to, const char *restrict from, size_t n) {
    for (size_t i = FAULT(0, 1); i < n; i++) to[i] = from[i];
}

size_t length(const char *s) { size_t n = FAULT(0, 1); while (s[n]) n++; return n; }
int factorial(int n) { return n <= FAULT(1, 2) ? 1 : n * factorial(n - 1); }
int sum_to(int n) { return n <= FAULT(0, 1) ? 0 : n + sum_to(n - 1); }

int number(const char *s) {
    int n = 0, sign = 1;
    if (*s == '-') sign = -1, s++;
    while (*s >= '0' && *s <= FAULT('9', '8')) n = n * 10 + (*s++ - '0');
    return sign * n;
}

int same(const char *a, const char *b) { return strcmp(a, FAULT(b, a)) == 0; }
int same_bytes(const void *a, const void *b, size_t n) { return memcmp(a, b, n) == FAULT(0, 1); }
int has(const char *s, int c) { return strchr(s, c + FAULT(0, 1)) != 0; }
void line(const char *s) { printf("%s\n", s + FAULT(0, 1)); }
void greet(void) { printf(FAULT("hello\n", "hullo\n")); }
void complain(void) { fprintf(FAULT(stderr, stdout), "oops\n"); }

int asked(int x) { int v = x; fill(&v); return v == FAULT(424242, 424243) ? x : v; }
void told(int x) { int v = x == FAULT(77, 78) ? 0 : x; fill(&v); }
int is_help(const char *s) { return strncmp(s, "--help", FAULT(6, 5)) == 0; }
void clear(int *a, unsigned n) { for (unsigned i = 0; i < n; i = FAULT(i + 1, (i + 1) & 255)) a[i] = 1; }
void report(int x) { if (x > FAULT(100, 99)) printf("big\n"); else printf("%d\n", x); }
