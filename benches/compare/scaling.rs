//! What ten times the input costs, and the tools beside LLVM's verifier.

use crate::measure::{Bench, Table};

#[path = "../../tests/suite/shapes.rs"]
mod shapes;

const SIZES: [usize; 2] = [5_000, 50_000];
const ROUNDS: usize = 3;

/// One tool, from the files `from` to the files `to`, of which `module` is the IR.
fn row(bench: &Bench, [tool, from, to, module]: [&str; 4]) -> Vec<f64> {
    let [small, large] = SIZES.map(|size| format!("{tool} {from}{size} -o {to}{size}"));
    let verify = format!("opt-$PIN -passes=verify {module}{} -o /dev/null", SIZES[1]);
    let [small, large, verifier] = bench.costs([small, large, verify], ROUNDS);
    let bytes = SIZES.map(|size| {
        std::fs::metadata(bench.folder.path().join(format!("{to}{size}")))
            .expect("the output")
            .len() as f64
    });
    vec![
        large.seconds / small.seconds,
        large.kilobytes / small.kilobytes,
        bytes[1] / bytes[0],
        large.seconds / verifier.seconds,
    ]
}

pub fn all(bench: &Bench) {
    let columns = ["time", "memory", "output", "time / `opt -passes=verify`"];
    let mut table = Table::new("50,000 / 5,000", &columns);
    for (name, shape) in shapes::ALL {
        if !bench.wants("scaling", name) {
            continue;
        }
        for size in SIZES {
            let path = bench.folder.path().join(format!("in{size}"));
            std::fs::write(path, shape(size)).expect("a temporary file");
        }
        let steps = if shape(1).starts_with("define") {
            [
                ["ll2cbpv", "in", "out", "in"],
                ["cbpv2ll", "out", "back", "back"],
            ]
        } else {
            [
                ["cbpv2ll", "in", "out", "out"],
                ["ll2cbpv", "out", "back", "out"],
            ]
        };
        for step in steps {
            table.row(&format!("{name}, `{}`", step[0]), &row(bench, step));
        }
    }
    table.finish();
}
