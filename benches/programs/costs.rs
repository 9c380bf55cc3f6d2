//! The time and memory of the two tools, beside LLVM's verifier on the original module.

use crate::catalogue::Module;
use crate::folder::Folder;
use crate::measure::{Bench, Table};
use crate::trip;
use std::path::Path;

const ROUNDS: usize = 7;
const MOST_RATIO: f64 = 3.0;
const MOST_GIB: f64 = 2.0;

pub fn print(modules: &[&Module], tools: &Path) {
    let rounds = std::env::var("BENCH_ROUNDS").map_or(ROUNDS, |text| {
        text.parse().expect("a number in BENCH_ROUNDS")
    });
    if rounds == 0 {
        return;
    }
    let bench = Bench::new(Vec::new());
    let title = format!("at most {MOST_RATIO}x and {MOST_GIB} GiB");
    let columns = ["time / `opt -passes=verify`", "seconds", "GiB"];
    let mut table = Table::new(&title, &columns);
    for module in modules {
        let [lift, export] = trip::commands(module, tools);
        let original = Folder::new(&module.name).0.join("original.ll");
        let verify = format!(
            "opt-$PIN -passes=verify -disable-output '{}'",
            original.display()
        );
        let [lift, export, verifier] = bench.costs([lift, export, verify], rounds);
        for (tool, cost) in [("ll2cbpv", lift), ("cbpv2ll", export)] {
            let ratio = cost.seconds / verifier.seconds;
            let gib = cost.kilobytes / (1024.0 * 1024.0);
            let mut name = format!("{}, `{tool}`", module.name);
            if ratio > MOST_RATIO {
                name += " **too slow**";
            }
            if gib > MOST_GIB {
                name += " **too large**";
            }
            table.row(&name, &[ratio, cost.seconds, gib]);
        }
    }
    table.finish();
}
