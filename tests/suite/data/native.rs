//! What the code for data looks like, and the way back from it.

use crate::support::*;
use cbpv::{Selection, Term};

fn module(text: &str) -> String {
    Term::parse("t", text)
        .unwrap()
        .export(&Default::default())
        .unwrap()
}

/// The term's own functions.
fn own(text: &str) -> String {
    module(text)
        .split("define i32 @main")
        .next()
        .unwrap()
        .into()
}

#[test]
fn numbers_in_fields_and_cells_have_no_tag() {
    // The two lists never meet, so one of thunks does not make the other's numbers mixed.
    let code = own(r"letrec
        numbers = \n. if0 n (prd @Nil) (n - 1 to m in m . force numbers to r in prd @Cons(n, r)),
        thunks = \n. if0 n (prd @Nil) (n - 1 to m in m . force thunks to r in prd @Cons(thunk (prd n), r))
        in \n. n . force numbers to a in n . force thunks to b in @array(n, n) to cells in
        @match a (@Cons(x, _) -> @match b (@Cons(f, _) -> force f to y in
          @set(cells, x, y) to _ in @get(cells, 0) to z in z + 1))");
    assert!(code.contains("switch i64 %tag"));
    for word in ["cbpv.box", "cbpv.tag(", "cbpv.number", "cbpv.set_traced"] {
        assert!(!code.contains(word), "{word} in {code}");
    }
}

#[test]
fn what_is_matched_at_once_or_is_constant_needs_no_heap() {
    for (text, arguments, result) in [
        (
            r"letrec fib = \n. if0 n (prd @Pair(0, 1))
                (n - 1 to m in m . force fib to p in @match p (@Pair(a, b) -> a + b to c in prd @Pair(b, c)))
              in \n. n . force fib to p in @match p (@Pair(a, _) -> prd a)",
            [50],
            "12586269025",
        ),
        (
            r"letrec find = \n. if0 n (prd @None) (n % 7 to r in if0 r (prd @Some(n)) (n - 1 to m in m . force find)),
                twice = \f n. n . force f to a in @match a (@None -> prd 0) (@Some(x) ->
                  x - 1 to y in y . force f to b in @match b (@None -> prd x) (@Some(z) -> x + z))
              in \n. n . find . force twice",
            [20],
            "21",
        ),
        (
            r"letrec go = \state. @match state (@State(n, sum) ->
                if0 n (prd sum) (n - 1 to m in sum + n to more in @State(m, more) . force go))
              in \n. @State(n, 0) . force go",
            [100],
            "5050",
        ),
        (
            r"\n. if0 n (prd @Nil) (prd @Cons(0x4000000000000000, @Cons(thunk (prd 1), @Cons(2, @Nil))))",
            [1],
            "@Cons(4611686018427387904, @Cons(<thunk>, @Cons(2, @Nil)))",
        ),
        (
            r#"@constant $s = "a"; \n. if0 n (prd @Nil) (prd @Texts(@Text($s))) to v in
               @match v (@Texts(t) -> @match t (@Text(p) -> @load<i8>(p)))"#,
            [1],
            "97",
        ),
    ] {
        let module = module(text);
        assert!(!module.contains("@cbpv.allocate"), "{}", own(text));
        let desk = Desk::new();
        desk.compile(&module, "clang-14", "-O0");
        assert_eq!(desk.native(&arguments).outcome(), result);
    }
}

#[test]
fn two_results_that_are_live_together_are_both_kept() {
    let text = r"letrec pair = \n. if0 n (prd @Pair(n, 1)) (n - 1 to m in m . force pair to _ in prd @Pair(n, 2))
        in \n. n . force pair to p in 0 . force pair to q in
        @match p (@Pair(a, b) -> @match q (@Pair(c, d) -> prd @All(a, b, c, d)))";
    let desk = Desk::new();
    desk.compile(&module(text), "clang-14", "-O2");
    assert_eq!(desk.native(&[5]).outcome(), "@All(5, 2, 0, 1)");
}

#[test]
fn llvm_takes_the_bounds_check_out_of_a_loop() {
    let text = r"letrec sum = \a n i s. i < n to more in
          if0 more (prd s) (@get(a, i) to x in s + x to t in i + 1 to j in t . j . n . a . force sum)
        in \n k. @array(n, k) to a in @length(a) to length in 0 . 0 . length . a . force sum";
    let desk = Desk::with("t.cbpv", text);
    let optimised = desk
        .sh("cbpv2ll t.cbpv | clang-$PIN -O2 -x ir - -S -emit-llvm -o -")
        .ok();
    assert!(optimised.contains("llvm.vector.reduce.add"), "{optimised}");
}

#[test]
fn only_a_module_with_arrays_has_a_write_barrier() {
    let text = read("benches/programs/redblack.cbpv");
    assert!(!module(&text).contains("@cbpv.remember("));
    assert!(module(&read("benches/programs/hashtable.cbpv")).contains("@cbpv.remember("));
}

#[test]
fn a_module_lifts_to_the_same_program() {
    for text in [
        "λn. @match n (0 -> prd 5) (-1 -> prd 6) (_ -> n + 1)\n",
        "λn. @array(n, @Nil) to a in @set(a, 1, @Cons(n, @Nil)) to _ in @get(a, 0)\n",
        "λn. @bytes(n) to b in @length(b) to k in prd @Sized(k, @Pair(1, @Red))\n",
        "λn.\n  (if0 n (prd @None) (prd @Some(n, 1))) to o in\n  @match o (@None -> prd 0) (@Some(_, y) -> prd y)\n",
    ] {
        let lifted = Term::lift("t.ll", module(text), &Selection::Automatic).unwrap();
        assert_eq!(
            lifted.to_string(),
            Term::parse("t", text).unwrap().to_string()
        );
    }
    let desk = Desk::new();
    let trip = "cbpv2ll $ROOT/examples/list.cbpv > l.ll; cbpv equiv $ROOT/examples/list.cbpv l.ll";
    assert_eq!(desk.sh(trip).ok(), "equal\n");
    desk.sh("opt-$PIN -O2 l.ll | ll2cbpv")
        .fails(1, &["dissolved"]);
    // This turns a switch of one case into a comparison of the tag, which means nothing in a term.
    desk.put(
        "t.cbpv",
        r"\n. if0 n (prd @A) (prd @B(n)) to v in @match v (@A -> prd 1)",
    );
    desk.sh("cbpv2ll t.cbpv | opt-$PIN -passes=simplifycfg | ll2cbpv")
        .fails(1, &["dissolved"]);
}
