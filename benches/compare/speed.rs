//! The speed of generated code, and of the interpreter.

use crate::measure::{Bench, table};

type Programs = [(&'static str, &'static str)];

const FIRST_ORDER: &Programs = &[
    ("fib", "40"),
    ("tak", "31 21 11"),
    ("ackermann", "3 11"),
    ("collatz", "1500000"),
    ("primes", "2500000"),
    ("queens", "14"),
];
const HIGHER_ORDER: &Programs = &[
    ("cpstak", "31 21 11"),
    ("church", "130"),
    ("lists", "100000 8"),
    ("tree", "400000"),
    ("streams", "6000"),
    ("state", "23"),
    ("compile", "10 60000"),
];
const INTERPRETED: &Programs = &[("fib", "33"), ("tak", "27 18 9"), ("church", "65")];

fn chosen<'a>(
    bench: &'a Bench,
    part: &'a str,
    programs: &'static Programs,
) -> impl Iterator<Item = (&'static str, &'static str)> + 'a {
    programs
        .iter()
        .copied()
        .filter(move |(name, _)| bench.wants(part, name))
}

/// Builds `./ours`, and `./optimised` with the equations applied first.
fn build(bench: &Bench, name: &str) {
    bench.sh(&format!("cp $ROOT/benches/programs/{name}.cbpv p.cbpv; cbpv2ll p.cbpv | clang-$PIN -O2 -x ir - -o ours; cbpv2ll -O p.cbpv | clang-$PIN -O2 -x ir - -o optimised"));
}

pub fn first_order(bench: &Bench) {
    let rows = chosen(bench, "first-order", FIRST_ORDER).map(|(name, arguments)| {
        build(bench, name);
        let c = format!("-w -DPROGRAM={name} $ROOT/benches/peers/first_order.c");
        bench.sh(&format!(
            "cbpv2ll p.cbpv | clang -x ir - -o plain; clang-$PIN -O2 {c} -o c2; clang {c} -o c0"
        ));
        let [ours, optimised, c2, plain, c0] = bench.twins(
            ["ours", "optimised", "c2", "plain", "c0"]
                .map(|program| format!("./{program} {arguments}")),
        );
        (
            format!("{name} {arguments}"),
            vec![
                ours.seconds / c2.seconds,
                optimised.seconds / c2.seconds,
                plain.seconds / c0.seconds,
                ours.kilobytes / c2.kilobytes,
            ],
        )
    });
    table(
        "first-order",
        &[
            "time / C",
            "with `-O` / C",
            "plain `clang` / C at -O0",
            "memory / C",
        ],
        rows,
    );
}

pub fn higher_order(bench: &Bench) {
    let rows = chosen(bench, "higher-order", HIGHER_ORDER).enumerate().map(|(index, (name, arguments))| {
        if index == 0 {
            bench.sh("cp $ROOT/benches/peers/higher_order.* .; ocamlopt -O3 -unsafe -inline 200 higher_order.ml -o ocaml; rm higher_order.o; ghc -O2 higher_order.hs -o ghc");
            bench.sh("echo '(compile-program \"higher_order.ss\")' | chezscheme -q --optimize-level 3");
        }
        build(bench, name);
        let programs = ["./ours".into(), "./optimised".into(), format!("./ocaml {name}"), format!("./ghc {name}"), format!("chezscheme --program higher_order.so {name}")];
        let [ours, optimised, ocaml, ghc, chez] = bench.twins(programs.map(|program| format!("{program} {arguments}")));
        let best = ocaml.seconds.min(ghc.seconds).min(chez.seconds);
        let times = [ocaml.seconds, ghc.seconds, chez.seconds, best].map(|peer| ours.seconds / peer);
        (format!("{name} {arguments}"), [&times[..], &[optimised.seconds / best, ours.kilobytes / ocaml.kilobytes]].concat())
    });
    table(
        "higher-order",
        &[
            "time / OCaml",
            "/ GHC",
            "/ Chez",
            "/ best",
            "with `-O` / best",
            "memory / OCaml",
        ],
        rows,
    );
}

pub fn interpreter(bench: &Bench) {
    let rows = INTERPRETED
        .iter()
        .filter(|_| bench.wants("interpreter", ""))
        .map(|(name, arguments)| {
            let [ours, python] = bench.twins([
                format!("cbpv run $ROOT/benches/programs/{name}.cbpv {arguments}"),
                format!("/usr/bin/python3 $ROOT/benches/peers/interpreted.py {name} {arguments}"),
            ]);
            (
                format!("{name} {arguments}"),
                vec![ours.seconds / python.seconds],
            )
        });
    table("`cbpv run`", &["time / CPython"], rows);
}

pub fn lifted(bench: &Bench) {
    let rows = chosen(bench, "lifted", &[("image", "700 3")]).map(|(name, arguments)| {
        let c = format!("clang-$PIN -O2 $ROOT/tests/c/{name}.c");
        bench.sh(&format!("{c} -o c -lm; {c} -S -emit-llvm -o - | ll2cbpv | cbpv2ll | clang-$PIN -O2 -x ir - -o trip -lm"));
        let [trip, c] = bench.twins(["trip", "c"].map(|program| format!("./{program} {arguments}")));
        (format!("{name} {arguments}"), vec![trip.seconds / c.seconds])
    });
    table("C through both tools", &["time / the original"], rows);
}
