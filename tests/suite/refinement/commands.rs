//! What the commands say, and what they do when the solver fails them.

use crate::random::{self, Scope};
use crate::support::*;
use std::cell::Cell;

const SOURCE: &str = "
int ask(int);
static int twice(int x) { return x + x; }
int sum(const int *a, int n) { int s = 0; for (int i = 0; i < n; i++) s += a[i]; return s; }
int asks(int *p) { int x = ask(*p); return x == 77 && *p == 3 ? FAULT : twice(x); }
";

fn built() -> Desk {
    let desk = Desk::with("f.c", SOURCE);
    desk.sh(
        "c() { clang-$PIN -fno-strict-aliasing -S -emit-llvm f.c \"$@\"; }
             c -DFAULT=0 -o a.ll; c -DFAULT=0 -O1 -o b.ll; c -DFAULT=1 -O1 -o wrong.ll",
    )
    .ok();
    desk
}

fn rows(text: &str) -> Vec<serde_json::Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn whole_modules_get_a_verdict_for_each_function() {
    let desk = built();
    let right = desk.sh("cbpv equiv --refines a.ll b.ll").ok();
    assert_eq!(
        right,
        "sum: proved\nasks: proved\n2 functions, 2 proved\nproved\n"
    );
    let wrong = desk.sh("cbpv equiv --refines --json a.ll wrong.ll");
    let rows = rows(&wrong.out);
    assert_eq!((wrong.status, &rows[0]["verdict"]), (5, &"proved".into()));
    assert_eq!(rows[2]["summary"]["different"], 1);
    let witness = rows[1]["witness"].as_str().unwrap();
    for part in [
        "a.ll gives 0, but wrong.ll gives 1",
        "at the start, p1 holds i32",
        "which gives 77",
        "after it, p1 holds i32 3",
    ] {
        assert!(witness.contains(part), "{witness}");
    }
}

#[test]
fn a_module_and_a_term_go_either_way_round() {
    let desk = built();
    desk.sh("ll2cbpv --entry sum a.ll -o sum.cbpv; cbpv2ll --lib <(ll2cbpv a.ll) -o copy.ll")
        .ok();
    for pair in ["a.ll sum.cbpv", "b.ll sum.cbpv", "sum.cbpv copy.ll"] {
        assert_eq!(
            desk.sh(&format!("cbpv equiv --refines --entry sum {pair}"))
                .ok(),
            "proved\n"
        );
    }
    let undefined = desk.sh("cbpv equiv --refines --entry sum sum.cbpv a.ll");
    assert!(
        undefined.status == 5 && undefined.out.contains("a.ll"),
        "{undefined:?}"
    );
    desk.sh("cbpv equiv --refines a.ll sum.cbpv")
        .fails(2, &["--entry"]);
    desk.sh("cbpv equiv --refines --entry sun a.ll b.ll")
        .fails(1, &["did you mean `sum`"]);
}

#[test]
fn a_bounded_search_is_no_proof() {
    let count = |step: &str| {
        format!(
            "long f(unsigned long n) {{ unsigned long s = 0;
                 for (unsigned long i = 0; i < n; i++) s += {step}; return s; }}"
        )
    };
    let desk = Desk::with("a.c", count("i"));
    desk.put("b.c", count("i + (i == 1ul << 40)"));
    desk.put("c.c", count("i + (i == 700)"));
    desk.sh("clang-$PIN -S -emit-llvm a.c b.c c.c").ok();
    let late = desk.sh("cbpv equiv --refines --timeout 3 a.ll b.ll");
    assert!(
        late.status == 4 && late.out.contains("no difference within"),
        "{late:?}"
    );
    assert_eq!(
        desk.sh("cbpv equiv --refines --timeout 60 a.ll c.ll")
            .status,
        5
    );
}

#[test]
fn a_solver_that_is_missing_is_named_and_one_that_fails_decides_nothing() {
    let desk = Desk::with("a.cbpv", r"\x y. x + y to s in x & y to c in s - c");
    desk.put("b.cbpv", r"\x y. x | y");
    assert_eq!(
        desk.sh("cbpv equiv --refines a.cbpv b.cbpv").ok(),
        "proved\n"
    );
    assert_eq!(desk.sh("cbpv equiv a.cbpv b.cbpv").ok(), "equal\n");
    let alone = "ours=$(command -v cbpv); PATH=/nowhere $ours";
    desk.sh(&format!("{alone} equiv --refines a.cbpv b.cbpv"))
        .fails(1, &["install z3"]);
    desk.sh(&format!("{alone} roundtrip --prove a.cbpv"))
        .fails(1, &["install z3"]);
    assert_eq!(desk.sh(&format!("{alone} equiv a.cbpv b.cbpv")).status, 4);
    for (script, reason) in [
        ("kill -SEGV $$", "the solver failed"),
        ("exec sleep 60", "out of time"),
        (
            "echo '(error \"x\")'; echo unsat; echo end-of-answer; exec cat > /dev/null",
            "the solver failed",
        ),
    ] {
        desk.put("solver", format!("#!/bin/sh\n{script}\n"));
        let done = desk.sh(
            "chmod +x solver; CBPV_SOLVER=./solver cbpv equiv --refines --timeout 1 a.cbpv b.cbpv",
        );
        assert!(done.status == 4 && done.out.contains(reason), "{done:?}");
    }
}

#[test]
fn plain_equiv_finds_a_rare_difference_and_still_minds_thunks() {
    let desk = Desk::with("a.cbpv", r"\x. x * 3 to y in y == 3000000021");
    desk.put("b.cbpv", r"\x. x * 0");
    let rare = desk.sh("cbpv equiv a.cbpv b.cbpv");
    assert!(
        rare.status == 5 && rare.out.contains("1000000007"),
        "{rare:?}"
    );
    desk.put("c.cbpv", r"\x. prd 0");
    assert_eq!(desk.sh("cbpv equiv b.cbpv c.cbpv").status, 5);
    assert_eq!(desk.sh("cbpv equiv --refines b.cbpv c.cbpv").status, 0);
    assert_eq!(desk.sh("cbpv equiv --refines c.cbpv b.cbpv").status, 5);
}

#[test]
fn a_trip_says_of_each_function_how_it_was_checked() {
    let atomic = "int count; int bump(int x) { return __atomic_add_fetch(&count, x, 5); }
                  int peek(int *p) { return __atomic_load_n(p, 5); }";
    let desk = Desk::with("f.c", format!("#define FAULT 0\n{SOURCE}{atomic}"));
    let report = desk
        .sh("clang-$PIN -S -emit-llvm f.c; cbpv roundtrip --prove --json --runs 3 f.ll")
        .ok();
    let row = &rows(&report)[0];
    let functions = row["functions"].as_array().unwrap().iter();
    let found: Vec<_> = functions
        .map(|own| {
            ["function", "verdict"]
                .map(|key| own[key].as_str().unwrap())
                .join(" ")
        })
        .collect();
    assert_eq!(
        found,
        [
            "sum proved",
            "asks proved",
            "twice proved",
            "bump tested",
            "peek not run"
        ]
    );
    let terms = desk.sh("cp $ROOT/examples/{sum,compose}.cbpv .; cbpv roundtrip --prove --runs 2 sum.cbpv compose.cbpv").ok();
    assert!(
        terms.contains("the program: proved") && terms.contains("the program: tested"),
        "{terms}"
    );
}

#[test]
fn a_compilers_own_wide_copy_is_no_difference() {
    let desk = Desk::with(
        "f.c",
        "struct p { short x, y; }; void f(struct p *a, struct p *b) { *a = *b; }",
    );
    let done = desk.sh("for n in 0 1; do clang-$PIN -O$n -S -emit-llvm f.c -o $n.ll; done; cbpv equiv --refines 0.ll 1.ll");
    assert!(done.ok().starts_with("proved"));
}

#[test]
fn a_string_that_is_too_long_to_read_is_no_witness() {
    let desk = Desk::with(
        "a.c",
        "long f(char *s) { long n = 0; while (s[n]) n++; return n * n > 5000 * 5000; }",
    );
    desk.put(
        "b.c",
        "#include <string.h>\nlong f(char *s) { return strlen(s) > 5000; }",
    );
    desk.sh("clang-$PIN -S -emit-llvm a.c b.c").ok();
    let done = desk.sh("cbpv equiv --refines --timeout 4 a.ll b.ll");
    assert!([0, 4].contains(&done.status), "{done:?}");
}

#[test]
fn what_an_optimiser_knows_of_c_is_no_difference() {
    let desk = Desk::new();
    for (source, statuses) in [
        ("int f(_Bool *p) { return *p; }", &[0][..]),
        (
            "static int c; int f(int *p) { c++; int r = *p; c++; return r + c; }",
            &[0],
        ),
        (
            "void *g(void); static int s; int f(void) { s = 1; *(int *)g() = 2; return s; }",
            &[0, 4],
        ),
        (
            "static int s; void set(void) { s = 42; } int get(void) { return s; }",
            &[0, 4],
        ),
        (
            "int g; __attribute__((constructor)) static void i(void) { g = 5; } int f(void) { return g; }",
            &[0, 4],
        ),
        (
            "void g(void) __attribute__((weak)); int f(void) { int d = 0; if (d && g) g(); return 1; }",
            &[0],
        ),
        (
            "int f(void) { int *p = calloc(4, 4); if (!p) return 0; int r = p[1]; use(p); return r; }",
            &[0],
        ),
        (
            "int f(void) { int *p = malloc(4); if (!p) return 0; *p = 1; use(0); int r = *p; use(p); return r; }",
            &[0, 4],
        ),
        ("void f(int *p) { *p = 1; free(p); }", &[0, 4]),
    ] {
        desk.put(
            "f.c",
            format!("#include <stdlib.h>\nvoid use(void *);\n{source}"),
        );
        desk.sh("for n in 0 2; do clang-$PIN -O$n -S -emit-llvm f.c -o $n.ll; done")
            .ok();
        let done = desk.sh("cbpv equiv --refines 0.ll 2.ll");
        assert!(statuses.contains(&done.status), "{source}: {done:?}");
    }
}

#[test]
fn a_clean_up_is_proved_through_a_trip() {
    let desk = Desk::with(
        "f.cpp",
        "void g(), h() noexcept; struct G { ~G() { h(); } }; void f() { G a; g(); }",
    );
    let report = desk
        .sh("clang++-$PIN -O1 -S -emit-llvm f.cpp && cbpv roundtrip --prove f.ll")
        .ok();
    assert!(report.contains("_Z1fv: proved"), "{report}");
}

#[test]
fn what_only_an_optimised_build_inlines_of_the_library_is_no_difference() {
    let desk = Desk::with(
        "f.cpp",
        "#include <iostream>\nvoid f() { std::cout << \"a line\"; }",
    );
    desk.sh("for n in 0 2; do clang++-$PIN -O$n -S -emit-llvm f.cpp -o $n.ll; done")
        .ok();
    let done = desk.sh("cbpv equiv --refines --timeout 2 0.ll 2.ll");
    assert_eq!(done.status, 4, "{done:?}");
}

#[test]
fn tags_and_the_runtimes_parameters_are_no_difference() {
    for term in [
        r"\n. if0 n (prd 7) (prd @A)",
        r"\n. if0 n (prd 7) (prd thunk (prd 1))",
        r"\n. if0 n (prd 3) (@array(2, n) to a in @get(a, 1))",
        r"letrec f = \n. if0 n (prd 7) (prd @A) in \n. n . force f to _ in 0 . force f",
        r"\n. if0 n (\m. prd m) (prd 1)",
    ] {
        let desk = Desk::with("t.cbpv", term);
        let report = desk.sh("cbpv roundtrip --prove --runs 0 --args 0 t.cbpv");
        assert!(report.ok().contains("the program: tested"), "{term}");
        desk.sh("cbpv2ll t.cbpv -o t.ll").ok();
        for pair in ["t.cbpv t.ll", "t.ll t.cbpv"] {
            let done = desk.sh(&format!("cbpv equiv --refines {pair}"));
            assert_eq!(done.status, 4, "{term}: {done:?}");
        }
        let done = desk.sh("cbpv roundtrip --prove --runs 0 --timeout 1 t.ll");
        assert!(!done.out.contains("different"), "{term}: {done:?}");
    }
}

#[test]
fn no_random_term_is_proved_to_differ_from_its_trip() {
    let desk = Desk::new();
    let count = Cell::new(0);
    property(setting("TEST_TERMS", 100) / 5, |tape| {
        let scope = tape.pick(&[Scope::Closed, Scope::Raising, Scope::Data]);
        count.update(|own| own + 1);
        desk.put(
            &format!("{}.cbpv", count.get()),
            random::term(tape, scope).0,
        );
    });
    let done = desk.sh("cbpv roundtrip --prove --runs 0 --timeout 0.5 .");
    for words in ["the program: proved", &format!("{} files", count.get())] {
        assert!(done.out.contains(words), "{done:?}");
    }
    assert!(!done.out.contains("different"), "{}", done.out);
}
