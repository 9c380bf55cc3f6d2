//! Files as people save them, bad input and large input.

use crate::shapes;
use crate::support::*;

const TERM: &str = "# minus\n3 · 10 · λa b.\n  a - b\n";
const MODULE: &str = "; minus\ndefine i64 @f(i64 %a) {\n  %r = sub i64 %a, 3\n  ret i64 %r\n}\n";

fn savings(text: &str) -> Vec<Vec<u8>> {
    let wide = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{FEFF}{text}")
            .encode_utf16()
            .flat_map(bytes)
            .collect()
    };
    let mut legacy = text.as_bytes().to_vec();
    legacy.insert(3, 0xE9);
    let plain = [
        format!("\u{FEFF}{text}"),
        text.replace('\n', "\r\n"),
        text.trim_end().into(),
        text.replace(' ', "\t"),
    ];
    plain
        .into_iter()
        .map(String::into_bytes)
        .chain([wide(u16::to_le_bytes), wide(u16::to_be_bytes), legacy])
        .collect()
}

#[test]
fn how_a_file_was_saved_makes_no_difference() {
    let pasted = TERM
        .replace(' ', "\u{A0}")
        .replace('·', "⋅")
        .replace('-', "−");
    for bytes in savings(TERM).into_iter().chain([pasted.into()]) {
        assert_eq!(
            Desk::with("a b.cbpv", bytes).sh("cbpv run 'a b.cbpv'").ok(),
            "7\n"
        );
    }
    for bytes in savings(MODULE) {
        assert_eq!(
            Desk::with("a b.ll", bytes).sh("ll2cbpv 'a b.ll'").ok(),
            "λa. a - 3\n"
        );
    }
}

#[test]
fn bad_input_is_refused_with_its_place_and_a_hint() {
    let long = format!("prd 1 to x in {} ?", "prd x to x in ".repeat(80_000));
    let c = "#include <stdio.h>\nint main(void) { return 0; }\n";
    let newer = "define novel i64 @f()\n!0 = !{!\"clang version 99.0.0\"}";
    let inputs: [(&str, &str, &[&str]); 16] = [
        ("cbpv2ll", "", &["the input ends"]),
        ("cbpv2ll", "\0\x01\x02\x7f", &["in"]),
        ("cbpv2ll", "letrec f = prd 1 in", &["in:1:"]),
        (
            "cbpv2ll",
            "letrec f = prd 1,\n f = prd 2 in force f",
            &["in:2:2", "twice"],
        ),
        (
            "cbpv2ll",
            "prd 18446744073709551616",
            &["in:1:5", "64 bits"],
        ),
        (
            "cbpv2ll",
            "\\count. prd cuont",
            &["in:1:13", "`count`", "| \\count. prd cuont"],
        ),
        ("cbpv2ll", "\\f. f", &["force f", "prd f"]),
        ("cbpv2ll", &long, &["in:1:1120016"]),
        ("cbpv2ll", MODULE, &["ll2cbpv"]),
        ("cbpv2ll", c, &["clang -S -emit-llvm"]),
        ("ll2cbpv", c, &["clang -S -emit-llvm"]),
        ("ll2cbpv", TERM, &["cbpv2ll"]),
        ("ll2cbpv", "", &["empty"]),
        ("ll2cbpv", &MODULE[..50], &["in:3:"]),
        (
            "ll2cbpv",
            &MODULE.replace("%a, 3", "%r, 3"),
            &["invalid IR", "@f"],
        ),
        ("ll2cbpv", newer, &["99", pin()]),
    ];
    for (tool, text, words) in inputs {
        Desk::with("in", text).run(tool, ["in"]).fails(1, words);
    }
}

#[test]
fn a_wrong_handler_atomic_or_declaration_is_explained() {
    let routine = "@extern $p(...) -> i32; @personality $p;";
    for (text, words) in [
        (
            "prd 1 to x @landing [cleanup] e s (prd 0) in prd x",
            "needs a personality",
        ),
        (
            &format!("{routine} prd 1 to x @catch e (prd e) in prd x"),
            "cannot have a `@catch`",
        ),
        (
            &format!("{routine} prd 1 to x @landing [] e s (prd 0) in prd x"),
            "a clause",
        ),
        ("prd 1 to x @catch e (prd x) in prd 0", "`x`"),
        ("prd 1 to x @catch e (prd 0) in prd e", "`e`"),
        ("@atomic_load<i32, release>(0)", "cannot have this ordering"),
        ("@atomic_add<i24, seq_cst>(0, 1)", "a power of two"),
        ("@atomic_fadd<i32, seq_cst>(0, 1)", "this type"),
        ("@fence<strong>()", "seq_cst"),
        ("@fpext<f80, f64>(0, 0)", "fpext"),
        ("@asm $f() = \"\", \"!i\"; $f()", "with labels gives `i32`"),
        (
            "@global $d = i8 0; @ifunc $f() = $d; $f()",
            "must name a function",
        ),
        ("@extern $f() via novelcc; $f()", "convention"),
    ] {
        Desk::with("in", text)
            .run("cbpv2ll", ["in"])
            .fails(1, &["in:1:", words]);
    }
}

#[test]
fn damaged_bitcode_never_ends_in_a_signal() {
    let desk = Desk::new();
    desk.sh("clang-$PIN -O1 -c -emit-llvm $ROOT/tests/c/memory.c -o good.bc")
        .ok();
    let good = std::fs::read(desk.path("good.bc")).unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let mut refused = 0;
    for round in 0..100 {
        let mut bytes = good.clone();
        if round % 10 == 0 {
            bytes.truncate(random.usize(..good.len()) + 1);
        }
        let place = random.usize(..bytes.len());
        bytes[place] ^= 1 << random.u8(..8);
        desk.put("bad.bc", bytes);
        let done = desk.run("ll2cbpv", ["bad.bc"]);
        assert!([0, 1].contains(&done.status), "round {round}: {done:?}");
        refused += done.status;
    }
    assert!(refused > 20);
}

#[test]
fn past_the_limits_the_refusal_needs_little_memory() {
    let inputs = [
        ("cbpv2ll", "(".repeat(3_000_000)),
        ("cbpv run", "prd thunk (".repeat(1_000_000)),
        (
            "ll2cbpv",
            format!("@g = global {}", "[1 x ".repeat(3_000_000)),
        ),
    ];
    for (tool, text) in inputs {
        Desk::with("in", text)
            .sh(&format!("ulimit -v 4000000; {tool} in"))
            .fails(1, &["limit", "in:1:"]);
    }
}

#[test]
fn large_inputs_go_through_and_their_output_grows_in_proportion() {
    for (name, shape) in shapes::ALL {
        let sizes = [500, 5000].map(|size| {
            let desk = Desk::with("in", shape(size));
            let first = if shape(1).starts_with("define") {
                "ll2cbpv"
            } else {
                "cbpv opt"
            };
            let script = format!(
                "{first} in -o a.cbpv; cbpv2ll a.cbpv | ll2cbpv -o b.cbpv; \
                 cbpv run a.cbpv 77; cbpv run b.cbpv 77"
            );
            let results = desk.sh(&script).ok();
            assert_eq!(results.lines().next(), results.lines().nth(1), "{name}");
            std::fs::metadata(desk.path("b.cbpv")).unwrap().len()
        });
        assert!(sizes[1] <= 15 * sizes[0], "{name}: {sizes:?}");
    }
}

#[test]
fn a_chain_of_a_million_goes_through_both_tools() {
    let desk = Desk::with("in", shapes::chain(1_000_000));
    let result = desk.sh("cbpv2ll in | ll2cbpv | cbpv run - 1").ok();
    assert_eq!(result, "499999500001\n");
}

#[test]
fn names_cannot_collide_with_the_runtime_or_libc() {
    let names = [
        "main", "printf", "exit", "mmap", "memset", "cbpv", "llvm", "closure", "entry", "é'",
    ];
    let mut definitions = Vec::new();
    let mut calls = String::new();
    for name in names {
        definitions.push(format!(
            "{name} = \\roots. if0 roots (prd thunk (prd roots)) (roots - 1 to top in \
             top . force {name} to entry in prd thunk (force entry to r in r + 1))"
        ));
        calls += &format!("2 . force {name} to t in force t to r in s + r to s in ");
    }
    let definitions = definitions.join(", ");
    let program = format!("letrec {definitions} in prd 0 to s in {calls}\\d. s / d");
    let desk = Desk::with("a\"%s\\@x!1.cbpv", program);
    let done = desk.sh("cbpv2ll *.cbpv | clang -O2 -x ir -; ./a.out 1");
    assert_eq!(done.ok(), "20\n");
    desk.sh("./a.out 0").fails(3, &["a\"%s\\@x!1.cbpv:1:"]);
}
