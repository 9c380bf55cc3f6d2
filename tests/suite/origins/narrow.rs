//! Modules for targets with 32-bit pointers, or with big-endian memory.

use crate::support::*;

const PURE: &str = "
    static const short table[5] = {3, -1, 4, -1, 5};
    struct mixed { char tag; long long wide; long narrow; };
    __attribute__((noinline)) static int pick(unsigned x) {
      switch (x % 6) { case 0: return 9; case 1: return 2; case 2: return 77; case 3: return 5; }
      return table[x % 5];
    }
    __attribute__((noinline)) static void bump(struct mixed *m, int by) { m->wide += by; }
    int f(int x) {
      unsigned cells[8];
      struct mixed m[2] = {{1, 2, 3}, {4, 5, 6}};
      for (int i = 0; i < 8; i++) cells[i] = pick(x + i);
      for (int i = 1; i <= (x & 7); i++) cells[i] += 3 * cells[i - 1];
      bump(m + (x & 1), x);
      return cells[x & 7] + m[1].wide + m[x & 1].narrow + (int)(x * 0.5);
    }";

#[test]
fn a_pure_function_gives_what_it_gives_here() {
    let desk = Desk::with("p.c", PURE);
    let runs = "ll2cbpv --entry f -o p.cbpv; for x in 0 5 14 -9; do cbpv run p.cbpv $x; done";
    let wanted = desk
        .sh(&format!("clang-$PIN -S -emit-llvm p.c -o - | {runs}"))
        .ok();
    for target in [
        "wasm32",
        "i686-linux-gnu",
        "armv7-linux-gnueabihf",
        "riscv32",
    ] {
        for (clang, level) in builds() {
            let compile = format!("{clang} --target={target} {level} -S -emit-llvm p.c -o -");
            assert_eq!(
                desk.sh(&format!("{compile} | {runs}")).ok(),
                wanted,
                "{compile}"
            );
        }
    }
    assert_eq!(
        desk.sh("cbpv run --machine llvm p.cbpv -9")
            .ok()
            .lines()
            .next(),
        wanted.lines().last()
    );
}

/// `--list` and `--entry` must refuse just these functions, each with its words.
#[track_caller]
fn refuses(desk: &Desk, expected: &[(&str, &str)]) {
    let list = desk.sh("ll2cbpv --list p.ll").ok();
    assert!(list.contains("fine: lifts"), "{list}");
    assert_eq!(
        list.matches(": refused: ").count(),
        expected.len(),
        "{list}"
    );
    desk.sh("ll2cbpv --entry fine p.ll -o p.cbpv").ok();
    for (name, words) in expected {
        let line = list
            .lines()
            .find(|line| line.starts_with(&format!("{name}: refused")));
        assert!(
            line.is_some_and(|line| line.contains(words)),
            "{name}: {list}"
        );
        desk.sh(&format!("ll2cbpv --entry {name} p.ll"))
            .fails(1, &["cannot lift", words]);
    }
}

#[test]
fn what_can_see_the_width_of_a_pointer_is_refused_where_it_is_reached() {
    let source = "long labs2(long); extern int outside;
        static const char *const names[] = {\"a\", \"b\"};
        int fine(int x) { return x + 1; }
        int loads(int **p) { return **p; }
        void stores(int **p, int *q) { *p = q; }
        int exposes(int *p) { return (int)p; }
        int *constant(void) { return (int *)64; }
        void copies(void *to) { __builtin_memcpy(to, names, sizeof names); }
        int starts(int i) { return ((const char *)names)[i]; }
        long calls(long x) { return labs2(x); }
        int reads(void) { return outside; }
        int many(int, ...);
        int passes(void) { return many(1, 2); }";
    let desk = Desk::with("p.c", source);
    desk.sh("clang-$PIN --target=wasm32 -O1 -g -S -emit-llvm p.c")
        .ok();
    desk.sh("ll2cbpv --entry loads p.ll")
        .fails(1, &["p.c:4", "32-bit pointers", "load ptr"]);
    desk.sh("cbpv roundtrip p.ll")
        .fails(1, &["cannot run here"]);
    refuses(
        &desk,
        &[
            ("loads", "a pointer in memory"),
            ("stores", "a pointer in memory"),
            ("exposes", "between a pointer and an integer"),
            ("constant", "between a pointer and an integer"),
            ("copies", "a pointer in an initialiser"),
            ("starts", "a pointer in an initialiser"),
            ("calls", "another module's symbol"),
            ("reads", "another module's symbol"),
            ("passes", "variadic"),
        ],
    );
}

#[test]
fn an_address_wraps_around_at_32_bits_or_is_refused() {
    let module = "target triple = \"wasm32\"
        @t = constant [4 x i32] [i32 10, i32 11, i32 12, i32 13]
        define i32 @fine(i32 %i) {
          %far = getelementptr i32, ptr getelementptr (i8, ptr @t, i32 -2147483648), i32 %i
          %near = getelementptr i8, ptr %far, i32 -2147483644
          %r = load i32, ptr %near
          ret i32 %r
        }
        define i32 @hidden(i32 %i, i1 %c) {
          %far = getelementptr i8, ptr @t, i32 %i
          %either = select i1 %c, ptr %far, ptr @t
          %near = getelementptr i8, ptr %either, i32 %i
          %r = load i32, ptr %near
          ret i32 %r
        }
        define ptr @leaves(i32 %i) {
          %far = getelementptr i8, ptr @t, i32 %i
          ret ptr %far
        }";
    let desk = Desk::with("p.ll", module);
    refuses(
        &desk,
        &[("hidden", "wrap around"), ("leaves", "wrap around")],
    );
    for index in [1, 0x4000_0001, -0x3FFF_FFFF] {
        assert_eq!(desk.sh(&format!("cbpv run p.cbpv {index}")).ok(), "12\n");
    }
}

#[test]
fn what_can_see_the_order_of_bytes_is_refused() {
    let source = "typedef short two __attribute__((vector_size(4)));
        int fine(int x) { union { int whole; char bytes[4]; } u = {x}; return u.bytes[0]; }
        int loads(int *p) { return *p; }
        void copies(char *p, char *q, int n) { __builtin_memmove(p, q, n); }
        int lanes(int x, int i) { return ((two)x)[i]; }";
    let desk = Desk::with("p.c", source);
    for target in ["powerpc64-linux-gnu", "mips-linux-gnu"] {
        desk.sh(&format!(
            "clang-$PIN --target={target} -O1 -S -emit-llvm p.c"
        ))
        .ok();
        let memory = "big-endian target, an access to memory";
        refuses(
            &desk,
            &[
                ("loads", memory),
                ("copies", memory),
                ("lanes", "order of lanes"),
            ],
        );
        assert_eq!(desk.sh("cbpv run p.cbpv 0x01020304").ok(), "1\n");
    }
}

#[test]
fn a_target_of_any_other_width_is_refused_whole() {
    for head in [
        "target datalayout = \"e-p:16:16\"",
        "target triple = \"wasm32\"\ntarget datalayout = \"e\"",
    ] {
        let desk = Desk::with("p.ll", format!("{head}\ndefine i8 @f() {{ ret i8 0 }}"));
        desk.sh("ll2cbpv p.ll")
            .fails(1, &["the target", "outside the subset"]);
    }
}
