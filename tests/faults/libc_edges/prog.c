#include <limits.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EACH(item, array) for (__typeof__(&array[0]) item = array; item < array + sizeof array / sizeof *array; item++)

static const char *texts[] = {"", "a", "ab", "abab", "b\377", "\200", "ba"};
static const char *numerals[] = {
    "", " ", "-", "+7", "\t\v-12x", "0x", "0xg", "0X1f", "-0x10", "078", "z", "- 1", "2147483648",
    "9223372036854775807", "9223372036854775808", "-9223372036854775808", "-99999999999999999999"};
static const int bytes[] = {0, 'a', 'b', 255, -1, 256 + 'a'};
static const long longs[] = {0, 1, -1, 255, INT_MIN, LONG_MIN, LONG_MAX};
static const double reals[] = {0, -0.0, 0.5, -1, 2.5, 9.9999995, 1e-5, 123456789, 1e300, 5e-324, INFINITY, -INFINITY, NAN};

static int sign(int number) { return (number > 0) - (number < 0); }
static long place(const char *found, const char *start) { return found ? found - start : -1; }

static void strings(const char *a, const char *b) {
  printf("%d %ld %zu %zu", sign(strcmp(a, b)), place(strstr(a, b), a), strspn(a, b), strcspn(a, b));
  for (size_t n = 0; n < 6; n += 1 + n) {
    char buffer[16];
    memset(buffer, '.', sizeof buffer);
    printf(" %d %zu", sign(strncmp(a, b, n)), strnlen(a, n));
    strncpy(buffer, a, n);
    fwrite(buffer, 1, 6, stdout);
    printf("%ld", stpcpy(buffer, a) - buffer);
    fputs(strcat(strncat(buffer, b, n), a), stdout);
    printf("%d", snprintf(buffer, n, "%s%s", a, b));
    fwrite(memmove(buffer + 1, buffer, n), 1, 6, stdout);
  }
  puts("");
}

static void formats(void) {
  static const char *of_long[] = {"%ld", "%+5ld", "% ld", "%-6li|", "%06ld", "%.0ld", "%08.3ld", "%#lx", "%#lo", "%#.0lo", "%lX", "%zu", "%jd", "%td"};
  static const char *of_int[] = {"%d", "%u", "%hhd", "%hu", "%#08x", "%3c"};
  static const char *of_real[] = {"%f", "%.0f", "%#.0f", "%+010.2f", "%e", "%.0E", "%g", "%#g", "%.0g", "%-12.3G|", "% F"};
  EACH(format, of_long) EACH(number, longs) printf(" %d\n", printf(*format, *number));
  EACH(format, of_int) EACH(number, longs) printf(" %d\n", printf(*format, (int)*number));
  EACH(format, of_real) EACH(real, reals) printf(" %d\n", printf(*format, *real));
  printf("[%*d] [%.*d] [%.*s] [%5.1s] [%%] [%p]\n", -4, 1, -1, 2, 0, "no", "yes", NULL);
  printf("%d\n", snprintf(NULL, 0, "%5d", 1));
}

int main(void) {
  EACH(a, texts) EACH(b, texts) strings(*a, *b);
  EACH(text, texts) EACH(byte, bytes) {
    const char *a = *text;
    printf("%ld %ld %ld", place(strchr(a, *byte), a), place(strrchr(a, *byte), a), place(memchr(a, *byte, strlen(a)), a));
    printf(" %d %d %d\n", putchar(*byte), fputc(*byte, stdout), sign(memcmp(a, "\200", *a != 0)));
  }
  EACH(numeral, numerals) for (int base = 0; base <= 36; base += 2) {
    char *end;
    long number = strtol(*numeral, &end, base);
    printf("%ld %ld\n", number, end - *numeral);
  }
  EACH(a, reals) EACH(b, reals)
    printf("%g %g %g %g %g\n", fabs(pow(*a, *b)), fabs(fmod(*a, *b)), fabs(sqrt(*a)), fabs(log(*b)), round(*a));
  formats();
  printf("%zu %zu %d\n", fwrite("ab", 0, 2, stdout), fwrite("ab", 2, 0, stdout), puts("") >= 0);
  printf("%d %d %d\n", !malloc(SIZE_MAX), !calloc(SIZE_MAX / 2, 4), !realloc(strdup("kept"), SIZE_MAX));
  printf("%d %d %s\n", atoi(" -12x"), abs(-INT_MAX), (char *)realloc(strdup("grown"), 99));
  free(NULL);
  return fflush(NULL);
}
