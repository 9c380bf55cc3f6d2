//! Modules for macOS and for aarch64, which the interpreter runs as their own targets would.

use crate::support::*;

const PROGRAM: &str = r#"
#include <stdarg.h>
#ifdef __APPLE__
#define LABEL(name) __asm(name)
extern void *__stdoutp;
#define stdout __stdoutp
#else
#define LABEL(name)
extern void *stdout;
#endif
int fputs(const char *, void *) LABEL("_fputs$UNIX2003");
int vprintf(const char *, va_list) LABEL("_vprintf$DARWIN_EXTSN");
void exit(int) LABEL("_exit");
double sin(double), cos(double), pow(double, double);
void bzero(void *, unsigned long);
struct pair { long a, b; };
struct large { long a[5]; };
struct floats { float a, b, c; };
typedef int four __attribute__((vector_size(16)));
static volatile int seven = 7;
static void say(const char *format, ...) {
  va_list rest;
  va_start(rest, format);
  vprintf(format, rest);
  va_end(rest);
}
static void mixed(int count, ...) {
  va_list rest, again;
  va_start(rest, count);
  say("%d ", va_arg(rest, int));
  say("%d ", va_arg(rest, four)[3]);
  va_copy(again, rest);
  say("%ld ", va_arg(rest, struct pair).b);
  say("%ld ", va_arg(rest, struct large).a[4]);
  say("%g ", va_arg(rest, struct floats).c);
  say("%g ", va_arg(rest, double));
  say("%ld\n", va_arg(again, struct pair).a);
}
__attribute__((constructor)) static void first(void) { say("first %d\n", seven); }
__attribute__((destructor)) static void last(void) { fputs("last\n", stdout); }
__attribute__((noinline)) void fill(int *cells, const char **texts, int count) {
  for (int i = 0; i < count; i++) cells[i] = 0x01020304;
  for (int i = 0; i < count; i++) texts[i] = "text";
}
int main(void) {
  int cells[9] = {0};
  const char *texts[9] = {0};
  fill(cells, texts, seven - 7);
  say("%x ", cells[0]);
  fill(cells, texts, seven);
  bzero(cells, seven - 2);
  say("%x %x %x %s %d\n", cells[1], cells[6], cells[7], texts[6], !texts[7]);
  double x = seven;
  say("%.4f %.1f\n", sin(x) - cos(x), pow(10, x));
  mixed(0, -1, (four){1, 2, 3, 4}, (struct pair){5, 6}, (struct large){{0, 0, 0, 0, 7}},
        (struct floats){1, 2, 8.5}, 9.25);
  exit(0);
}"#;

#[test]
fn ordinary_c_runs_alike_for_each_target() {
    let desk = Desk::with("p.c", PROGRAM);
    let native = desk.sh("clang-$PIN p.c -lm; ./a.out").ok();
    for target in [
        "arm64-apple-macos13",
        "x86_64-apple-macos13",
        "aarch64-linux-gnu",
    ] {
        for (clang, level) in builds() {
            let compile = format!("{clang} --target={target} {level} -S -emit-llvm p.c -o -");
            let script = format!("{compile} | ll2cbpv | cbpv run -");
            assert_eq!(desk.sh(&script).ok(), native, "{compile}");
        }
    }
}

#[test]
fn the_functions_that_only_macos_has_are_known() {
    let source = r#"
        int printf(const char *, ...), *__error(void);
        long strtol(const char *, char **, int);
        void memset_pattern4(void *, const void *, unsigned long);
        void memset_pattern8(void *, const void *, unsigned long);
        void __bzero(void *, unsigned long), __assert_rtn(char *, char *, int, char *);
        struct floats { float sine, cosine; } __sincosf_stret(float);
        struct doubles { double sine, cosine; } __sincos_stret(double);
        static char text[16];
        static void start(void) { memset_pattern8(text, "12345678", 15); }
        __attribute__((used, section("__DATA,__mod_init_func"))) static void (*hook)(void) = start;
        int main(int count, char **words) {
          if (count > 1) __assert_rtn("main", "p.c", 3, "count == 1");
          memset_pattern4(text, "abcd", 6);
          __bzero(text + 11, 1);
          strtol("99999999999999999999", 0, 10);
          struct floats f = __sincosf_stret(1);
          struct doubles d = __sincos_stret(2);
          printf("%s %d ", text, *__error());
          printf("%.2f %.2f %.2f %.2f\n", f.sine, f.cosine, d.sine, d.cosine);
        }"#;
    let desk = Desk::with("p.c", source);
    for target in ["arm64-apple-macos13", "x86_64-apple-macos13"] {
        let compile = format!("clang-$PIN --target={target} -S -emit-llvm p.c -o -");
        let printed = desk.sh(&format!("{compile} | ll2cbpv -o p.cbpv; cbpv run p.cbpv"));
        assert_eq!(printed.ok(), "abcdab78123 34 0.84 0.54 0.91 -0.42\n");
        desk.sh("cbpv run p.cbpv 1")
            .fails(134, &["p.c:3: main: Assertion `count == 1'"]);
    }
}

/// It takes more of each kind than x86-64 passes in registers.
fn takes_turns(triple: &str) -> String {
    let mut takes = String::new();
    let mut arguments = String::new();
    for turn in 0..10 {
        takes += &format!(
            "%i{turn} = va_arg ptr %list, i32\n%d{turn} = va_arg ptr %list, double
            %p{turn} = va_arg ptr %list, ptr
            call i32 (ptr, ...) @printf(ptr %p{turn}, i32 %i{turn}, double %d{turn})\n"
        );
        arguments += &format!(", i32 -{turn}, double {turn}.5, ptr @format");
    }
    format!(
        "target triple = \"{triple}\"
        @format = constant [7 x i8] c\"%d %g\\0A\\00\"
        declare i32 @printf(ptr, ...)
        define void @take(i32 %count, ...) {{
          %list = alloca [4 x i64]
          call void @llvm.va_start.p0(ptr %list)
          {takes} ret void }}
        define i32 @main() {{ call void (i32, ...) @take(i32 0{arguments}) ret i32 0 }}"
    )
}

#[test]
fn the_va_arg_instruction_lifts_where_its_list_is_known() {
    let desk = Desk::with("p.ll", takes_turns("x86_64-pc-linux-gnu"));
    let wanted: String = (0..10)
        .map(|turn| format!("{} {turn}.5\n", -turn))
        .collect();
    let term = "ll2cbpv p.ll -o p.cbpv; cbpv run p.cbpv";
    assert_eq!(desk.sh(term).ok(), wanted);
    if cfg!(target_arch = "x86_64") {
        assert_eq!(desk.sh("cbpv run --machine llvm p.cbpv").ok(), wanted);
    }
    desk.put("p.ll", takes_turns("arm64-apple-macosx13.0.0"));
    assert_eq!(desk.sh(term).ok(), wanted);

    let module = |triple: &str, ty: &str| {
        format!(
            "target triple = \"{triple}\"
            define {ty} @f(ptr %list) {{ %r = va_arg ptr %list, {ty} ret {ty} %r }}"
        )
    };
    for (triple, ty, words) in [
        ("aarch64-unknown-linux-gnu", "i32", "on a target other than"),
        ("x86_64-pc-windows-msvc", "i32", "on a target other than"),
        ("x86_64-pc-linux-gnu", "i128", "at this type"),
    ] {
        desk.put("p.ll", module(triple, ty));
        desk.sh("ll2cbpv p.ll").fails(1, &["`va_arg`", words]);
    }
}
