//! Programs with data and arrays, against twins that use their own languages' types.

use crate::measure::{Bench, Programs, ROUNDS, Table};

const PROGRAMS: &Programs = &[
    ("bintrees", "18"),
    ("redblack", "300000"),
    ("rewrite", "7 120"),
    ("interpret", "34 15000"),
    ("infer", "4000 7 12"),
    ("hashtable", "200000 7"),
    ("sort", "100000 12"),
    ("graph", "100000 4"),
    ("nbody", "8000000"),
];

pub fn data(bench: &Bench) {
    let columns = [
        "time / OCaml",
        "/ GHC",
        "/ Chez",
        "/ best",
        "memory / OCaml",
    ];
    let mut table = Table::new("data", &columns);
    for (name, arguments) in bench.chosen("data", PROGRAMS) {
        build_with_ocaml(bench, name);
        bench.sh(&format!(
            "ghc -O2 {name}.hs -o ghc; \
             echo '(compile-program \"{name}.ss\")' | chezscheme -q --optimize-level 3"
        ));
        let [ours, ocaml, ghc, chez] = bench.twins([
            format!("./ours {arguments}"),
            format!("./ocaml {arguments}"),
            format!("./ghc {arguments}"),
            format!("chezscheme --program {name}.so {arguments}"),
        ]);
        let mut cells: Vec<f64> = ours.against([ocaml, ghc, chez]).into();
        cells.push(ours.kilobytes / ocaml.kilobytes);
        table.row(&format!("{name} {arguments}"), &cells);
    }
    table.finish();
}

/// A program whose work and live data both follow its first argument, with that and the others.
const GROWING: [(&str, u64, &str); 4] = [
    ("live", 100_000, "10"),
    ("live", 1_000_000, "10"),
    ("infer", 4000, "7 2"),
    ("hashtable", 100_000, "3"),
];

/// The time that ten times the live data takes.
pub fn growth(bench: &Bench) {
    let mut table = Table::new("ten times the live data", &["time", "OCaml's time"]);
    for (name, size, rest) in GROWING {
        if !bench.wants("growth", name) {
            continue;
        }
        build_with_ocaml(bench, name);
        let commands = |size: u64| {
            let both = ["ours", "ocaml"].map(|program| format!("./{program} {size} {rest}"));
            bench.check_same(&both);
            both
        };
        let [ours_small, ocaml_small] = commands(size);
        let [ours_large, ocaml_large] = commands(10 * size);
        let costs = bench.costs([ours_small, ours_large, ocaml_small, ocaml_large], ROUNDS);
        let cells = [0, 2].map(|small| costs[small + 1].seconds / costs[small].seconds);
        table.row(&format!("{name} {size} {rest}"), &cells);
    }
    table.finish();
}

fn build_with_ocaml(bench: &Bench, name: &str) {
    bench.sh(&format!(
        "cbpv build $ROOT/benches/programs/{name}.cbpv -o ours; \
         cp $ROOT/benches/peers/data/{name}.* .; \
         ocamlopt -O3 -unsafe -inline 200 {name}.ml -o ocaml; \
         rm {name}.o"
    ));
}
