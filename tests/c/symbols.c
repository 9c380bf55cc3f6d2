// Each way in which C can describe a symbol, and a little of each kind of arithmetic.
int printf(const char *, ...);

int plain = 1, zeroed, tentative[3];
const int fixed[] = {2, 3};
const char *const pointing[] = {"near", "far"};
static int counted;
__attribute__((aligned(256))) char wide[5] = "wide";
__attribute__((used)) static const char version[] = "@(#) symbols 1";
__attribute__((section("ledger"), used)) static const long first = 40, second = 2;
__attribute__((section(".data.own"), aligned(32))) short placed = 5;
__attribute__((weak)) int replaceable = 6;
__attribute__((visibility("hidden"))) int inside = 7;
__attribute__((visibility("protected"))) int guarded = 8;
__thread int own = 9;
__attribute__((tls_model("initial-exec"))) __thread long early;
extern const long __start_ledger[], __stop_ledger[];
extern int absent(void) __attribute__((weak));
extern int again __attribute__((alias("plain")));

__attribute__((aligned(64), noinline)) int twice(int x) { return 2 * x; }
int doubled(int) __attribute__((weak, alias("twice")));
__attribute__((weak)) int fallback(int x) { return x + 1; }
__attribute__((section(".text.own"))) int apart(int x) { return x * x; }
__attribute__((cold, noinline)) int rare(int x) { return -x; }
__attribute__((visibility("hidden"))) int veiled(int x) { return x ^ 5; }
__attribute__((used)) static int spare(int x) { return x - 1; }

__attribute__((constructor(300))) static void later(void) { printf("later %d\n", ++counted); }
__attribute__((constructor)) void last(void) { printf("last %d\n", ++counted); }
__attribute__((constructor(200))) static void sooner(void) { printf("sooner %d\n", ++counted); }
__attribute__((constructor)) static void after(void) { printf("after %d\n", ++counted); }
__attribute__((destructor)) static void leave(void) { printf("leave %d\n", ++counted); }

__attribute__((noinline)) unsigned checksum(int size) {
  char buffer[size];
  unsigned sum = 0;
  for (int i = 0; i < size; i++) buffer[i] = 'a';
  for (int i = 0; i < size; i += 3) buffer[i] += i;
  for (int i = 0; i < size; i++) sum = sum * 31 + (unsigned char)buffer[i];
  return sum;
}

// Every step is exact, so that no floating-point mode can change the result.
__attribute__((noinline)) double mean(const float *values, int count) {
  double sum = 0;
  for (int i = 0; i < count; i++) sum += values[i] < 0 ? -values[i] : values[i] * 0.5f;
  return sum / count;
}

int main(int argc, char **argv) {
  long total = 0;
  for (const long *at = __start_ledger; at < __stop_ledger; at++) total += *at;
  again += argc, own += argc, early += 2, tentative[argc] = 3;
  printf("%ld %d %d %d %s %s\n", total, plain, zeroed, fixed[argc], pointing[argc], wide);
  printf("%d %d %d %d %d %ld\n", placed, replaceable, inside, guarded, own, early);
  printf("%d %d %d %d %d\n", doubled(4), fallback(4), apart(4), rare(4), veiled(4));
  printf("%d %d\n", absent ? absent() : -1, tentative[1]);
  float values[] = {argc, -2.5f, 8, 0.25f};
  printf("%u %g %d\n", checksum(100 * argc), mean(values, 4), (int)mean(values, 2));
  return 0;
}
