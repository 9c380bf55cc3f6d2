//! The five machines on long lists, on cycles, and in the middle of a run with arrays.

use crate::support::*;
use cbpv::{Outcome, Term};

#[test]
fn long_chains_are_printed_and_dropped_on_a_small_stack() {
    let size = 100_000;
    for (link, open, close) in [
        ("prd @Cons(1, rest)", "@Cons(1, ", ")"),
        ("prd @Snoc(rest, 1)", "@Snoc(", ", 1)"),
    ] {
        let text = format!(
            r"letrec go = \n rest. if0 n (prd rest) ({link} to more in n - 1 to m in more . m . force go)
              in \n. @Nil . n . force go"
        );
        let term = Term::parse("t", text).unwrap();
        let right = format!("{}@Nil{}", open.repeat(size), close.repeat(size));
        for machine in MACHINE_KINDS {
            assert!(outcome(&term, &[size as i64], machine, u64::MAX) == Some(right.clone()));
        }
    }
    let arrays = r"letrec go = \n rest. if0 n (prd rest)
        (@array(1, @Box(rest)) to more in n - 1 to m in more . m . force go) in \n. 0 . n . force go";
    let term = Term::parse("t", arrays).unwrap();
    assert_eq!(
        term.run(&[300_000], &Default::default()).unwrap(),
        Outcome::Array
    );
}

#[test]
fn cycles_are_reclaimed() {
    let text = r"letrec go = \n keep. if0 n (@get(keep, 0) to inner in @length(inner))
        (@array(1000, 0) to a in @set(a, 0, @Self(a, thunk (prd a))) to _ in n - 1 to m in keep . m . force go)
        in \n. @array(7, 0) to keep in @set(keep, 0, keep) to _ in keep . n . force go";
    let desk = Desk::with("t.cbpv", text);
    for machine in &MACHINES[1..] {
        let run = format!("CBPV_HEAP=64 cbpv run --machine {machine} t.cbpv 20000");
        assert_eq!(desk.sh(&run).ok(), "7\n");
    }
}

#[test]
fn a_residual_makes_its_arrays_again() {
    let text = r"@array(2, @Nil) to a in @bytes(3) to b in
        @set(a, 0, @Link(a, thunk (@get(b, 1)))) to _ in @set(b, 1, 263) to _ in
        @get(a, 0) to link in @match link (@Link(same, f) ->
          @set(same, 1, 5) to _ in @get(a, 1) to x in force f to y in prd @Got(x, y))";
    let desk = Desk::with("t.cbpv", text);
    for steps in 0..12 {
        let machine = MACHINES[steps % 5];
        let script = format!("cbpv step --machine {machine} --steps {steps} t.cbpv | cbpv run");
        assert_eq!(desk.sh(&script).out, "@Got(5, 7)\n", "{script}");
    }
}

#[test]
fn what_is_too_large_ends_with_status_4() {
    let doubled = r"letrec go = \n t. if0 n (prd t) (n - 1 to m in @Two(t, t) . m . force go) in 0 . 60 . force go";
    for text in [
        doubled,
        "@array(0x7fffffffffffffff, 0)",
        "@bytes(100000000000)",
    ] {
        Desk::with("t.cbpv", text)
            .sh("CBPV_HEAP=16 cbpv run t.cbpv")
            .fails(4, &["CBPV_HEAP"]);
    }
}

#[test]
fn a_free_variable_blocks_a_match_and_stands_in_data() {
    let desk = Desk::with(
        "t.cbpv",
        "@match @Pair(x, 1) (@Pair(a, b) -> @match a (@Nil -> prd b))",
    );
    let done = desk.sh("cbpv step --steps 5 t.cbpv");
    assert_eq!(done.out, "@match x (@Nil -> prd 1)\n");
    assert!(done.err.contains("depends on the free variable `x`"));
    let drawn = desk.sh("cbpv cfg --dot t.cbpv | dot -Tsvg").ok();
    assert!(drawn.contains("> @Pair(a, b)<"), "{drawn}");
}
