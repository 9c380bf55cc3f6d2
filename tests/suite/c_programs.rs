//! C and Rust through both tools.

use crate::random::Tape;
use crate::support::*;

const FUNCTIONS: [&str; 10] = [
    "gcd",
    "collatz",
    "power",
    "machine",
    "into_loop",
    "squares",
    "narrow",
    "larger",
    "choose",
    "wide",
];

/// Lifts a C file to p.cbpv, and checks that the exported program behaves as the original.
fn trip(desk: &Desk, file: &str, clang: &str, flags: &str) -> Option<Done> {
    let compile = format!("{clang} -w -I/usr/include/csmith {flags} {file}");
    let original = desk.sh(&format!("{compile} -o original -lm; timeout 5 ./original"));
    let back = format!("{clang} {} -x ir - -o back -lm", flags.replace("-g", ""));
    let done = desk.sh(&format!(
        "{compile} -S -emit-llvm -o - | ll2cbpv | tee p.cbpv | cbpv2ll | {back}"
    ));
    assert!(
        done.status == 0 && done.err.is_empty(),
        "{compile}: {done:?}"
    );
    // An endless program is still lifted, but shows nothing more. clang may make its loop a crash.
    if [124, 132, -1].contains(&original.status) {
        return None;
    }
    assert!(!original.out.is_empty(), "{compile}: {original:?}");
    assert_eq!(desk.sh("timeout 60 ./back"), original, "{compile}");
    Some(original)
}

#[test]
fn integer_functions_match_their_c() {
    let desk = Desk::new();
    let choices = (0..4000_u32).map(|index| (index.wrapping_mul(2654435761) >> 13) as u16);
    let mut tape = Tape::new(choices.collect());
    for name in FUNCTIONS {
        let build = format!("clang-$PIN -DDRIVER={name} $ROOT/tests/c/functions.c -o original");
        desk.sh(&build).ok();
        for level in ["-O0", "-O1", "-O2"] {
            let script = format!(
                "clang-$PIN {level} -S -emit-llvm $ROOT/tests/c/functions.c -o - \
                 | ll2cbpv --entry {name} | tee p.cbpv; \
                 cbpv2ll p.cbpv | clang -x ir - -o p"
            );
            let term = desk.sh(&script).ok();
            for word in ["@load", "@store", "@alloca"] {
                assert!(!term.contains(word), "{term}");
            }
            for round in 0..12 {
                let scale = if round % 2 == 0 { 1 } else { 0x1234_5677 };
                let a = tape.number().wrapping_mul(scale);
                let b = tape.number().wrapping_mul(scale);
                let right = desk.sh(&format!("./original {a} {b}")).ok();
                let both = desk.sh(&format!("./p {a} {b}; cbpv run p.cbpv {a} {b}"));
                assert_eq!(both.ok(), right.repeat(2), "{name} {level} on {a} {b}");
            }
        }
    }
}

#[test]
fn unoptimised_and_optimised_c_never_differ() {
    let desk = Desk::new();
    let build = "for level in 0 1; do \
                 clang-$PIN -O$level -c -emit-llvm $ROOT/tests/c/functions.c -o $level.bc; done";
    desk.sh(build).ok();
    let statuses = FUNCTIONS.map(|name| {
        let arguments = ["equiv", "--fuel", "200000", "--entry", name, "0.bc", "1.bc"];
        desk.run("cbpv", arguments).status
    });
    println!("{:?}", FUNCTIONS.iter().zip(statuses).collect::<Vec<_>>());
    assert!(
        statuses[0] == 0 && statuses.iter().all(|status| [0, 4].contains(status)),
        "{statuses:?}"
    );
    let report = desk.sh("cbpv roundtrip --runs 6 1.bc").ok();
    assert!(report.starts_with("1.bc: equal"));
}

#[test]
fn whole_programs_behave_as_before() {
    let desk = Desk::new();
    for clang in &clangs() {
        for flags in ["-O0 -g", "-O1", "-O2 -g"] {
            let original = trip(&desk, "$ROOT/tests/c/memory.c", clang, flags).unwrap();
            assert_eq!(desk.sh("cbpv run p.cbpv"), original, "{clang} {flags}");
            trip(&desk, "$ROOT/tests/c/control.c", clang, flags).unwrap();
        }
    }
}

#[test]
fn a_call_that_the_interpreter_cannot_make_names_the_way_out() {
    let term = "@extern $qsort(ptr, i64, i64, ptr); $qsort(0, 0, 0, 0)";
    Desk::with("p.cbpv", term)
        .sh("cbpv run p.cbpv")
        .fails(1, &["`$qsort`", "--machine llvm"]);
}

#[test]
fn images_are_the_same_byte_for_byte() {
    let desk = Desk::new();
    let original = trip(&desk, "$ROOT/tests/c/image.c", &pinned("clang"), "-O2").unwrap();
    assert!(original.out.contains("jpeg"));
}

#[test]
fn csmith_programs_behave_as_before() {
    let first = setting("TEST_SEED", 0);
    let count = setting("TEST_CSMITH", 8);
    let desk = Desk::new();
    let ways = [
        (pinned("clang"), "-O0 -g"),
        (pinned("clang"), "-O1"),
        (pinned("clang"), "-O2"),
        ("clang-14".into(), "-O2"),
    ];
    let mut failed = Vec::new();
    let mut compared = 0;
    for seed in first + 1..=first + count {
        let (clang, flags) = &ways[seed as usize % 4];
        let file = format!("{seed}.c");
        desk.run("csmith", ["--seed", &seed.to_string(), "-o", &file])
            .ok();
        // One failure must not hide the others.
        match std::panic::catch_unwind(|| trip(&desk, &file, clang, flags)) {
            Ok(Some(_)) => compared += 1,
            Ok(None) => {}
            Err(_) => failed.push(seed),
        }
    }
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
    println!(
        "Csmith: {count} lifted, {compared} compared; \
         the other originals crashed or ran for over 5 seconds"
    );
    assert!(compared * 2 > count as usize);
}

#[test]
fn rust_functions_lift_with_their_panics() {
    let source = "#[no_mangle] pub extern \"C\" fn ratio(a: i64, b: i64) -> i64 { \
                  (a / b).saturating_mul(3).rotate_left(a.count_ones()) }";
    let desk = Desk::with("f.rs", source);
    let script = "rustc --crate-type lib --emit=llvm-ir -O f.rs; \
                  ll2cbpv --entry ratio f.ll | tee f.cbpv";
    let term = desk.sh(script).ok();
    assert!(term.contains("panic"), "{term}");
    assert_eq!(
        desk.sh("cbpv run f.cbpv 100 7").ok(),
        format!("{}\n", 42 << 3)
    );
    desk.sh("cbpv run f.cbpv 1 0").fails(1, &["panic"]);
}

#[test]
fn what_is_outside_the_subset_is_refused_with_its_place() {
    let source = "int fine(int x) { return x + 1; } register long top __asm__(\"rsp\");\n\
                  int segment(long at) { return *(int __seg_gs *)at; }\n\
                  long stack(void) { return top; }\n\
                  __attribute__((naked)) void bare(void) { __asm__(\"ret\"); }\n\
                  int user(long at) { return segment(at); }\n";
    let desk = Desk::with("f.c", source);
    desk.sh("clang-$PIN -g -S -emit-llvm f.c").ok();
    desk.sh("ll2cbpv --entry segment f.ll")
        .fails(1, &["`@segment`", "f.c:2", "inttoptr", "hint"]);
    desk.sh("ll2cbpv --entry stack f.ll")
        .fails(1, &["f.c:3", "read_register"]);
    desk.sh("ll2cbpv --entry bare f.ll").fails(1, &["`naked`"]);
    desk.sh("ll2cbpv --entry fin f.ll")
        .fails(1, &["did you mean `fine`"]);
    desk.sh(
        "echo 'int f(int *p) { return (int)p; }' | clang-$PIN -m32 -x c -S -emit-llvm - -o - \
         | ll2cbpv",
    )
    .fails(1, &["32-bit pointers"]);
    let list = desk.sh("ll2cbpv --list f.ll").ok();
    assert!(
        list.starts_with("fine: lifts\n") && list.contains("user: refused: it reaches `@segment`"),
        "{list}"
    );
    assert_eq!(
        desk.sh("ll2cbpv --entry fine f.ll | cbpv run - 41").ok(),
        "42\n"
    );
}

#[test]
fn the_interpreter_checks_memory() {
    let desk = Desk::new();
    let programs = [
        "@alloca(4, 1) to p in @load<i64>(p)",
        "@load<i8>(0)",
        "@constant $c = i8 1; @store<i8>($c, 2)",
        "@extern $malloc(i64) -> ptr; @extern $free(ptr); \
         $malloc(8) to p in $free(p) to _ in @load<i8>(p)",
        "force thunk (@alloca(8, 8) to p in prd p) to p in @release(p) to _ in @load<i8>(p)",
    ];
    for program in programs {
        desk.put("p.cbpv", program);
        desk.sh("cbpv run p.cbpv").fails(3, &["p.cbpv:1:"]);
    }
}

#[test]
fn constant_expressions_of_older_llvms_are_read() {
    let test = "i1 icmp ult (i8* getelementptr ([2 x i8], [2 x i8]* @a, i64 0, i64 1), \
                i8* inttoptr (i64 9 to i8*))";
    let low = "i64 and (i64 ptrtoint ([2 x i8]* @a to i64), i64 7)";
    let module = format!(
        "@a = global [2 x i8] c\"(;\", align 8
declare i64 @llvm.smax.i64(i64, i64)
define i32 @main() {{
  br label %1
1:
  %2 = phi i64 [ add (i64 zext ({test} to i64), i64 5), %0 ] ; or (
  %3 = add <2 x i64> <{low}, i64 select ({test}, i64 1, i64 30)>, <i64 1, i64 2>
  %4 = extractelement <2 x i64> %3, i32 1
  %5 = call i64 @llvm.smax.i64(i64 or ({low}, i64 3), i64 %4)
  %6 = add i64 %5, %2
  %7 = trunc i64 %6 to i32
  ret i32 %7\n}}\n"
    );
    let desk = Desk::with("old.ll", module);
    for way in [
        "clang-14 -w old.ll; ./a.out",
        "ll2cbpv old.ll | cbpv run",
        "ll2cbpv old.ll | cbpv2ll | clang -x ir -; ./a.out",
    ] {
        desk.sh(way).fails(37, &[]);
    }
}

#[test]
fn undefined_behaviour_in_the_original_is_no_mismatch() {
    let source = "int cast(double d) { return d; }\n\
                  int zeros(int a) { return 31 - __builtin_clz(a); }\n\
                  int unset(int a) { int x; if (a > 0) x = 1; return x; }\n\
                  int odd(int a, int n) { return (_BitInt(24))a << n; }\n\
                  int deref(int *p) { return *p; }\n";
    let report = Desk::with("f.c", source)
        .sh("clang-$PIN -S -emit-llvm f.c; cbpv roundtrip f.ll")
        .ok();
    assert!(
        report.starts_with("f.ll: equal")
            && report.contains("1 function not run")
            && !report.contains(" 0 inconclusive"),
        "{report}"
    );
}
