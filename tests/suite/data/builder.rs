//! The `Builder` beyond the core, and the places of another language's source.

use crate::support::*;
use cbpv::{Builder, Computation, ExportOptions, Outcome};

#[test]
fn it_makes_what_the_text_does() {
    let b = Builder::new();
    b.declare("@extern $strlen(ptr) -> i64;");
    b.declare("@constant $s = \"abc\\0\";");
    let arms = [
        b.int_arm(-1, b.primitive("fptosi<f64>", [b.float(2.5)])),
        b.arm("Pair", ["x", "_"], b.primitive("raise", [b.var("x")])),
        b.any_arm(b.length(b.var("a"))),
    ];
    let guarded = b.catch(
        b.matching(b.var("v"), arms),
        "r",
        "e",
        b.prd(b.data("Raised", [b.var("e")])),
        b.prd(b.var("r")),
    );
    let mut root = b.to(b.get(b.var("a"), b.int(1)), "v", guarded);
    root = b.to(
        b.set(
            b.var("a"),
            b.int(1),
            b.data("Pair", [b.var("n"), b.var("b")]),
        ),
        "_",
        root,
    );
    root = b.to(b.array(b.var("n"), b.data("Nil", [])), "a", root);
    root = b.to(b.bytes(b.int(4)), "b", root);
    root = b.to(b.call("strlen", [b.symbol("s")]), "n", root);
    let term = b.finish(root).unwrap();
    assert_eq!(term.run(&[], &Default::default()).unwrap(), Outcome::Data);
    assert_eq!(
        reprinted(&term)
            .run_to_text(&[], &Default::default())
            .unwrap(),
        "@Raised(3)"
    );
    let desk = Desk::new();
    desk.compile(
        &term.export(&Default::default()).unwrap(),
        "clang-14",
        "-O0",
    );
    assert_eq!(desk.native(&[]).outcome(), "@Raised(3)");
}

#[test]
fn finish_reports_the_first_mistake() {
    type Make = fn(&Builder) -> Computation;
    let mistakes: [(Make, &str); 9] = [
        (|b| b.prd(b.data("nil", [])), "ASCII capital"),
        (|b| b.prd(b.data("A b", [])), "not a name"),
        (|b| b.matching(b.int(0), []), "needs an arm"),
        (
            |b| b.primitive("fadd<i8>", [b.int(0), b.int(0)]),
            "does not work on i8",
        ),
        (|b| b.primitive("sqrt<f64>", []), "takes 1 operand"),
        (|b| b.call("puts", [b.int(0)]), "not declared"),
        (|b| b.at(1, b.prd(b.int(0))), "at byte 1"),
        (
            |b| {
                b.declare("@extern $puts(ptr) -> i32;");
                b.call("puts", [])
            },
            "takes 1 argument, not 0",
        ),
        (
            |b| {
                b.declare("prd 0");
                b.prd(b.int(0))
            },
            "expected a declaration",
        ),
    ];
    for (make, words) in mistakes {
        let b = Builder::with_source("t", "λ");
        let root = make(&b);
        let error = b.finish(root).unwrap_err();
        assert!(error.message().contains(words), "{error}");
    }
}

#[test]
fn a_place_covers_the_parts_that_have_none() {
    let source = "let a = [| 0 |] in\n  a.(n)\n";
    let b = Builder::with_source("t.ml", source);
    let get = b.to(b.get(b.var("a"), b.var("n")), "x", b.prd(b.var("x")));
    let get = b.at(source.find("a.(").unwrap(), get);
    let root = b.pop("n", b.to(b.array(b.int(1), b.int(0)), "a", get));
    let term = b.finish(root).unwrap().optimise();
    let stuck = term.run(&[1], &Default::default()).unwrap_err().to_string();
    assert!(
        stuck.starts_with("t.ml:2:3: stuck: indexes") && stuck.contains("a.(n)"),
        "{stuck}"
    );
    let mut options = ExportOptions::default();
    options.debug = true;
    let desk = Desk::new();
    desk.compile(&term.export(&options).unwrap(), "clang-14", "-O0");
    desk.native(&[1]).fails(3, &["t.ml:2:3: stuck: indexes"]);
}
