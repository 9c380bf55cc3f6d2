//! The interpreter's C library, held against the real one.

use crate::support::*;

/// Each case is fine if `n` is 8, and aborts if it is 9.
const FORTIFIED: &str = r#"
#define _GNU_SOURCE
#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
void __stack_chk_fail(void);
static char to[8] = "ab";
static void relay(int which, size_t n, const char *format, ...) {
  va_list rest;
  va_start(rest, format);
  if (which == 0) vsprintf(to, format, rest);
  if (which == 1) vsnprintf(to, n, format, rest);
  va_end(rest);
}
int main(int count, char **words) {
  size_t n = atoi(words[2]);
  char *volatile all = "0123456789";
  char *from = all + 11 - n;
  fputs("start\n", stdout);
  fflush(stdout);
  switch (atoi(words[1])) {
  case 0: memcpy(to, from, n); break;
  case 1: memmove(to, from, n); break;
  case 2: memset(to, 0, n); break;
  case 3: strcpy(to, from); break;
  case 4: printf("%td\n", stpcpy(to, from) - to); break;
  case 5: strncpy(to, from, n); break;
  case 6: strcat(to, from + 2); break;
  case 7: strncat(to, all, n - 3); break;
  case 8: sprintf(to, "%s%d", from + 1, count); break;
  case 9: snprintf(to, n, "%d", count); break;
  case 10: relay(0, n, "%s", from); break;
  case 11: relay(1, n, "%d", count); break;
  case 12: printf("%td\n", (char *)mempcpy(to, from, n) - to); break;
  case 13: assert(n < 9); break;
  case 14: if (n > 8) __stack_chk_fail();
  }
  fprintf(stdout, "%s %zu\n", to, n);
}"#;

#[test]
fn a_fortified_call_aborts_just_where_glibc_does() {
    let desk = Desk::with("p.c", FORTIFIED);
    for (clang, level) in [
        (pinned("clang"), 1),
        ("clang-14".into(), 2),
        (pinned("clang"), 3),
    ] {
        let flags = format!("-O2 -D_FORTIFY_SOURCE={level}");
        let build = format!("{clang} {flags} -S -emit-llvm p.c; {clang} p.ll -o p");
        desk.sh(&format!("{build}; ll2cbpv p.ll -o p.cbpv")).ok();
        let outcomes = |program: &str| {
            let run = format!("{program} $case $n || echo status $?");
            desk.sh(&format!(
                "for case in {{0..14}}; do for n in 8 9; do {run}; done; done"
            ))
            .out
        };
        let native = outcomes("./p");
        assert_eq!(
            native.matches("status 134").count(),
            15,
            "{flags}: {native}"
        );
        assert_eq!(outcomes("cbpv run p.cbpv"), native, "{flags}");
    }
    desk.sh("cbpv run p.cbpv 0 9")
        .fails(134, &["buffer overflow detected"]);
    desk.sh("cbpv run p.cbpv 13 9")
        .fails(134, &["p.c:", "Assertion `n < 9' failed"]);
}

const ERRORS: &str = r#"
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
static void say(const char *format, ...) {
  int error = errno;
  va_list rest, again;
  va_start(rest, format);
  va_copy(again, rest);
  vprintf(format, rest);
  vfprintf(stdout, format, again);
  printf("errno %d\n", error);
  errno = 0;
}
int main(void) {
  const char *texts[] = {"18446744073709551615", "18446744073709551616", "-1", " +0x1fz", "0b11",
    "-18446744073709551616", "-9223372036854775808", "9223372036854775808", "x",
    "999999999999999999999999999999999999999999999"};
  for (int i = 0; i < 10; i++) {
    char *end;
    say("%lu ", strtoul(texts[i], &end, 0));
    say("%td %lld ", end - texts[i], strtoll(texts[i], 0, 10));
  }
  say("%llu ", strtoull("1", 0, 1));
  say("%f %*d %s %c ", log(0), 4, -7, "text", 'c');
  say("%d ", isnan(sqrt(-1)) != 0);
  say("%p ", malloc(-1));
  void *block = aligned_alloc(4096, 4096);
  say("%lu ", (unsigned long)block % 4096);
  free(block);
  say("%d ", posix_memalign(&block, 4, 8));
  say("%d ", posix_memalign(&block, 256, 8));
  say("%lu ", (unsigned long)block % 256);
  free(block);
}"#;

#[test]
fn numbers_lists_and_errno_are_as_in_glibc() {
    let desk = Desk::with("p.c", ERRORS);
    let native = desk.sh("clang-$PIN -fno-builtin -S -emit-llvm p.c; clang-$PIN p.ll -lm; ./a.out");
    assert_eq!(desk.sh("ll2cbpv p.ll | cbpv run -").ok(), native.ok());
}

#[test]
fn only_c23_reads_a_binary_prefix() {
    for (name, number) in [("strtoul", "0\n"), ("__isoc23_strtoul", "5\n")] {
        let source = format!(
            "long {name}(const char *, char **, int);
            long f(void) {{ return {name}(\"0b101\", 0, 0); }}"
        );
        let script = "clang-$PIN -w -S -emit-llvm p.c -o - | ll2cbpv | cbpv run -";
        assert_eq!(Desk::with("p.c", source).sh(script).ok(), number);
    }
}
