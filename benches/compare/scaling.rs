//! What ten times the input costs, and the tools beside LLVM's verifier.

use crate::measure::{Bench, table};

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
    let rows = shapes::ALL
        .into_iter()
        .filter(|shape| bench.wants("scaling", shape.0))
        .flat_map(|(name, shape)| {
            for size in SIZES {
                std::fs::write(bench.folder.path().join(format!("in{size}")), shape(size))
                    .expect("a temporary file");
            }
            let steps = match shape(1).starts_with("define") {
                true => [
                    ["ll2cbpv", "in", "out", "in"],
                    ["cbpv2ll", "out", "back", "back"],
                ],
                false => [
                    ["cbpv2ll", "in", "out", "out"],
                    ["ll2cbpv", "out", "back", "out"],
                ],
            };
            steps.map(|step| (format!("{name}, `{}`", step[0]), row(bench, step)))
        });
    table(
        "50,000 / 5,000",
        &["time", "memory", "output", "time / `opt -passes=verify`"],
        rows,
    );
}
