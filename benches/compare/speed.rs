//! The speed of generated code, and of the interpreter.

use crate::measure::{Bench, Programs, Table};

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

/// Builds `./ours`, and `./optimised` with the equations applied first.
fn build(bench: &Bench, name: &str) {
    bench.sh(&format!(
        "cp $ROOT/benches/programs/{name}.cbpv p.cbpv; \
         cbpv2ll p.cbpv | clang-$PIN -O2 -x ir - -o ours; \
         cbpv2ll -O p.cbpv | clang-$PIN -O2 -x ir - -o optimised"
    ));
}

pub fn first_order(bench: &Bench) {
    let columns = [
        "time / C",
        "with `-O` / C",
        "plain `clang` / C at -O0",
        "memory / C",
    ];
    let mut table = Table::new("first-order", &columns);
    for (name, arguments) in bench.chosen("first-order", FIRST_ORDER) {
        build(bench, name);
        let c = format!("-w -DPROGRAM={name} $ROOT/benches/peers/first_order.c");
        bench.sh(&format!(
            "cbpv2ll p.cbpv | clang -x ir - -o plain; clang-$PIN -O2 {c} -o c2; clang {c} -o c0"
        ));
        let programs = ["ours", "optimised", "c2", "plain", "c0"];
        let commands = programs.map(|program| format!("./{program} {arguments}"));
        let [ours, optimised, c2, plain, c0] = bench.twins(commands);
        let cells = [
            ours.seconds / c2.seconds,
            optimised.seconds / c2.seconds,
            plain.seconds / c0.seconds,
            ours.kilobytes / c2.kilobytes,
        ];
        table.row(&format!("{name} {arguments}"), &cells);
    }
    table.finish();
}

fn build_peers(bench: &Bench) {
    bench.sh("cp $ROOT/benches/peers/higher_order.* .; \
              ocamlopt -O3 -unsafe -inline 200 higher_order.ml -o ocaml; \
              rm higher_order.o; \
              ghc -O2 higher_order.hs -o ghc");
    bench.sh("echo '(compile-program \"higher_order.ss\")' | chezscheme -q --optimize-level 3");
}

pub fn higher_order(bench: &Bench) {
    let columns = [
        "time / OCaml",
        "/ GHC",
        "/ Chez",
        "/ best",
        "with `-O` / best",
        "memory / OCaml",
    ];
    let mut table = Table::new("higher-order", &columns);
    let programs = bench.chosen("higher-order", HIGHER_ORDER);
    if !programs.is_empty() {
        build_peers(bench);
    }
    for (name, arguments) in programs {
        build(bench, name);
        let [ours, optimised, ocaml, ghc, chez] = bench.twins([
            format!("./ours {arguments}"),
            format!("./optimised {arguments}"),
            format!("./ocaml {name} {arguments}"),
            format!("./ghc {name} {arguments}"),
            format!("chezscheme --program higher_order.so {name} {arguments}"),
        ]);
        let mut cells: Vec<f64> = ours.against([ocaml, ghc, chez]).into();
        let [.., optimised_to_best] = optimised.against([ocaml, ghc, chez]);
        cells.extend([optimised_to_best, ours.kilobytes / ocaml.kilobytes]);
        table.row(&format!("{name} {arguments}"), &cells);
    }
    table.finish();
}

pub fn interpreter(bench: &Bench) {
    if !bench.wants("interpreter", "") {
        return;
    }
    let mut table = Table::new("`cbpv run`", &["time / CPython"]);
    for (name, arguments) in INTERPRETED {
        let [ours, python] = bench.twins([
            format!("cbpv run $ROOT/benches/programs/{name}.cbpv {arguments}"),
            format!("/usr/bin/python3 $ROOT/benches/peers/interpreted.py {name} {arguments}"),
        ]);
        let ratio = ours.seconds / python.seconds;
        table.row(&format!("{name} {arguments}"), &[ratio]);
    }
    table.finish();
}

pub fn lifted(bench: &Bench) {
    let mut table = Table::new("C through both tools", &["time / the original"]);
    for (name, arguments) in bench.chosen("lifted", &[("image", "700 3")]) {
        let c = format!("clang-$PIN -O2 $ROOT/tests/c/{name}.c");
        bench.sh(&format!(
            "{c} -o c -lm; \
             {c} -S -emit-llvm -o - | ll2cbpv | cbpv2ll | clang-$PIN -O2 -x ir - -o trip -lm"
        ));
        let commands = ["trip", "c"].map(|program| format!("./{program} {arguments}"));
        let [trip, c] = bench.twins(commands);
        table.row(&format!("{name} {arguments}"), &[trip.seconds / c.seconds]);
    }
    table.finish();
}
