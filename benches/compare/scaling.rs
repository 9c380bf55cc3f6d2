//! What ten times the input costs, and the tools beside LLVM's verifier.

use crate::measure::{Bench, table};

#[path = "../../tests/suite/shapes.rs"]
mod shapes;

const SIZES: [usize; 2] = [5_000, 50_000];

pub fn all(bench: &Bench) {
    let mut rows = Vec::new();
    for (name, shape) in shapes::ALL.into_iter().filter(|shape| bench.wants("scaling", shape.0)) {
        let is_module = shape(1).starts_with("define");
        let steps = if is_module {
            [("ll2cbpv", "in", "out", "in"), ("cbpv2ll", "out", "back", "back")]
        } else {
            [("cbpv2ll", "in", "out", "out"), ("ll2cbpv", "out", "back", "out")]
        };
        for size in SIZES {
            std::fs::write(bench.folder.path().join(format!("in{size}")), shape(size))
                .expect("a temporary file");
        }
        for (tool, from, to, module) in steps {
            let [small, large] = SIZES.map(|size| format!("{tool} {from}{size} -o {to}{size}"));
            let [small, large, verifier] = bench.costs([
                small,
                large,
                format!("opt-$PIN -passes=verify {module}{} -o /dev/null", SIZES[1]),
            ]);
            let bytes = SIZES.map(|size| {
                std::fs::metadata(bench.folder.path().join(format!("{to}{size}")))
                    .expect("the output")
                    .len() as f64
            });
            rows.push((
                format!("{name}, `{tool}`"),
                vec![
                    large.seconds / small.seconds,
                    large.kilobytes / small.kilobytes,
                    bytes[1] / bytes[0],
                    large.seconds / verifier.seconds,
                ],
            ));
        }
    }
    table(
        "50,000 / 5,000",
        &["time", "memory", "output", "time / `opt -passes=verify`"],
        rows.into_iter(),
    );
}
