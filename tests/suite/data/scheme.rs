//! The compiler of examples/scheme.

#[path = "../../../examples/scheme/reader.rs"]
mod reader;
#[path = "../../../examples/scheme/translate.rs"]
mod translate;

use crate::support::*;
use cbpv::{ExportOptions, Term};

fn translated(name: &str) -> Term {
    translate::program(name, &read(format!("examples/scheme/{name}"))).unwrap()
}

#[test]
fn the_samples_run_natively_and_in_the_interpreter() {
    for (name, arguments, printed) in [
        ("queue.scm", &[41, 3][..], "31\n"),
        (
            "primes.scm",
            &[100],
            "how many, and their sum:\n25\n@Sum(1060)\n",
        ),
    ] {
        let plain = translated(name);
        for term in [plain.optimise(), plain] {
            let desk = Desk::with("p.cbpv", term.to_string());
            desk.compile(
                &term.export(&Default::default()).unwrap(),
                "clang-14",
                "-O2",
            );
            assert_eq!(desk.native(arguments).ok(), printed);
            let words = arguments.iter().map(i64::to_string);
            assert_eq!(
                desk.run(
                    "cbpv",
                    ["run".into(), "p.cbpv".into()].into_iter().chain(words)
                )
                .ok(),
                printed
            );
        }
    }
}

#[test]
fn the_guide_and_the_sample_say_what_is_so() {
    let term = translated("queue.scm").optimise();
    let guide = read("docs/front-ends.md");
    let shown = guide
        .split("```text\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(words(&term.to_string()).contains(&words(shown)), "{term}");
    let module = term.export(&Default::default()).unwrap();
    assert!(module.contains("@cbpv.pass.Pair") && !module.contains("@cbpv.make.Pair"));
}

#[test]
fn mistakes_and_the_debugger_name_the_scheme_source() {
    for (text, words) in [
        (
            "(define (main)\n  (car nil))",
            "t.scm:2:3: stuck: matches a value that no arm fits",
        ),
        (
            "(define (main)\n  (+ 1 oops))",
            "t.scm:2:8: error: `oops` is not defined",
        ),
        (
            "(define (main)\n  (cons 1))",
            "t.scm:2: error: this is not how `cons` is used",
        ),
        ("(define (main) 1", "t.scm:1: error: this `(` has no `)`"),
    ] {
        let error = match translate::program("t.scm", text) {
            Ok(term) => term.run(&[], &Default::default()).unwrap_err().to_string(),
            Err(error) => error.to_string(),
        };
        assert!(error.starts_with(words), "{error}");
    }
    let mut options = ExportOptions::default();
    options.debug = true;
    let desk = Desk::new();
    desk.compile(
        &translated("queue.scm").export(&options).unwrap(),
        &pinned("clang"),
        "-O0",
    );
    let shown = desk
        .sh("gdb -q -batch -ex 'break queue.scm:27' -ex 'run 41 3' -ex 'print x' ./p")
        .out;
    assert!(
        shown.contains("survivor (left=1, turn=1, k=3)") && shown.contains("$1 = 31"),
        "{shown}"
    );
}
