//! Programs with data and arrays, against twins that use their own languages' types.

use crate::measure::{Bench, Table};

const PROGRAMS: [(&str, &str); 9] = [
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
    for (name, arguments) in PROGRAMS {
        if !bench.wants("data", name) {
            continue;
        }
        bench.sh(&format!(
            "cbpv build $ROOT/benches/programs/{name}.cbpv -o ours; \
             cp $ROOT/benches/peers/data/{name}.* .; \
             ocamlopt -O3 -unsafe -inline 200 {name}.ml -o ocaml; \
             rm {name}.o; \
             ghc -O2 {name}.hs -o ghc; \
             echo '(compile-program \"{name}.ss\")' | chezscheme -q --optimize-level 3"
        ));
        let [ours, ocaml, ghc, chez] = bench.twins([
            format!("./ours {arguments}"),
            format!("./ocaml {arguments}"),
            format!("./ghc {arguments}"),
            format!("chezscheme --program {name}.so {arguments}"),
        ]);
        let best = ocaml.seconds.min(ghc.seconds).min(chez.seconds);
        let cells = [
            ours.seconds / ocaml.seconds,
            ours.seconds / ghc.seconds,
            ours.seconds / chez.seconds,
            ours.seconds / best,
            ours.kilobytes / ocaml.kilobytes,
        ];
        table.row(&format!("{name} {arguments}"), &cells);
    }
    table.finish();
}
