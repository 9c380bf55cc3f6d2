//! `cbpv opt` and `cbpv equiv` on data and arrays.

use crate::equations::{equiv, optimised};
use crate::random::{self, Scope};
use crate::support::*;
use cbpv::{MachineKind, Term};

#[test]
fn each_equation_is_applied_and_proved() {
    for (before, after) in [
        (
            "@match @Pair(a, b) (@Nil -> prd 0) (@Pair(x, y) -> x - y)",
            "a - b",
        ),
        (
            "prd @Some(thunk (prd a)) to o in @match o (@Some(f) -> force f)",
            "prd a",
        ),
        (
            "@match 3 (@Nil -> prd 0) (3 -> prd 1) (_ -> prd 2)",
            "prd 1",
        ),
        ("@match v (_ -> prd 1)", "prd 1"),
        (
            "@match v (@Some(x) -> @match v (@None -> prd 0) (@Some(y) -> x + y))",
            "@match v (@Some(x) -> x + x)",
        ),
        (
            "prd @Pair(a, b) to p in @match p (@Pair(x, _) -> p . p . x . force f)",
            "prd @Pair(a, b) to p in p · p · a · force f",
        ),
        (
            "(@match v (@Nil -> prd @True) (_ -> prd @False)) to t in @match t (@True -> force f) (@False -> force g)",
            "@match v (@Nil -> force f) (_ -> force g)",
        ),
        (
            "(if0 c (prd @None) (prd @Some(c))) to o in @match o (@None -> prd 0) (@Some(x) -> x + 1)",
            "if0 c (prd 0) (c + 1)",
        ),
        (
            "(@match v (@A -> prd @Yes) (@B -> force f)) to t in @match t (@Yes -> prd 1) (@No -> prd 0)",
            "@match v (@A -> prd 1) (@B -> force f to t in @match t (@Yes -> prd 1) (@No -> prd 0))",
        ),
    ] {
        assert_eq!(optimised(before), after);
        assert_eq!(equiv(before, after).ok(), "equal\n", "{before}");
    }
}

#[test]
fn a_large_arm_is_shared_and_not_copied() {
    let large = "x * x to x in ".repeat(30);
    let text = format!(
        "(@match v (@A -> prd @Some(a)) (@B -> prd @Some(b)) (_ -> prd @None)) to o in \
         @match o (@Some(x) -> {large}prd x) (@None -> prd 0)"
    );
    let better = optimised(&text);
    assert!(
        !better.contains("@Some") && better.matches('*').count() == 30,
        "{better}"
    );
    assert_eq!(equiv(&text, &better).ok(), "equal\n");
}

#[test]
fn reads_writes_and_allocations_stay_where_they_are() {
    for kept in [
        "@get(a, 0) to x in @set(a, 0, 1) to _ in prd @Old(x)",
        "@get(a, 0) to _ in prd 1",
        "@array(1, 0) to a in prd @Two(a, a)",
        "@get(a, 0) to x in if0 x (prd 1) (prd 1)",
        "@set(a, 0, v) to _ in if0 v (prd 1) (prd 1)",
        "prd @Big(a, b) to big in prd thunk (big · force f)",
        "@extern $f(ptr) -> i32;\n\n$f(b) to _ in if0 b (prd 1) (prd 1)",
    ] {
        assert_eq!(optimised(kept), kept);
    }
}

#[test]
fn the_equations_add_no_step() {
    property(setting("TEST_TERMS", 1000), |tape| {
        let (text, arguments) = random::term(tape, Scope::Data);
        let term = Term::parse("t", &text).unwrap();
        let ends = |term: &Term, fuel| outcome(term, &arguments, MachineKind::Cfg, fuel);
        let Some(steps) = (0..300).find(|&fuel| ends(&term, fuel).is_some()) else {
            return;
        };
        let right = ends(&term, steps);
        assert!(
            right.as_deref() == Some("stuck") || ends(&term.optimise(), steps) == right,
            "{text}"
        );
    });
}

const MAP: &str = r"map = \f l. @match l (@Nil -> prd @Nil)
    (@Cons(x, r) -> x . force f to y in r . f . force map to s in prd @Cons(y, s))";

#[test]
fn terms_with_data_are_decided_by_cases() {
    let reordered = r"letrec each = \g k. @match k
        (@Cons(h, t) -> h . force g to a in t . g . force each to b in prd @Cons(a, b)) (@Nil -> prd k)
        in force each";
    for (left, right) in [
        (
            r"\p. @match p (@Pair(a, b) -> prd @Pair(a, b))",
            r"\p. @match p (@Pair(_, _) -> prd p)",
        ),
        (
            r"\n. @match n (1 -> prd 5) (2 -> prd 6)",
            r"\n. @match n (2 -> prd 6) (1 -> prd 5)",
        ),
        (
            r"\n. n + 0 to m in @match m (0 -> prd 5) (_ -> prd 6)",
            r"\n. if0 n (prd 5) (prd 6)",
        ),
        (
            r"prd @Box(thunk (\x. x + x))",
            r"prd @Box(thunk (\x. x * 2))",
        ),
        (&format!("letrec {MAP} in force map"), reordered),
        (
            r"\a x. x + x to y in @set(a, y, @Box(x))",
            r"\a x. x * 2 to y in prd @Box(x) to b in @set(a, y, b)",
        ),
    ] {
        assert_eq!(equiv(left, right).ok(), "equal\n", "{left}");
    }
    for (left, right) in [
        (
            r"\p. @match p (@Pair(a, b) -> prd a)",
            r"\p. @match p (@Pair(a, b) -> prd b)",
        ),
        (r"\p. @match p (@Pair(a, b) -> prd p)", r"\p. prd p"),
        (
            r"\n. @match n (0 -> prd 5) (_ -> prd 6)",
            r"\n. if0 n (prd 5) (prd 6)",
        ),
        ("prd @A(1)", "prd @B(1)"),
        ("prd @Box(thunk (prd 1))", "prd @Box(thunk (prd 2))"),
        (
            r"\a. @set(a, 0, 7) to _ in @get(a, 0)",
            r"\a. @get(a, 0) to x in @set(a, 0, 7) to _ in prd x",
        ),
        ("@array(2, 1)", "@array(2, 5)"),
        (
            &format!("letrec {MAP} in force map"),
            &reordered.replace("@Cons(a, b))", "@Cons(a, t))"),
        ),
    ] {
        let done = equiv(left, right);
        assert!(
            done.status == 5 && done.out.starts_with("different: "),
            "{left}: {done:?}"
        );
    }
}
