//! Builds factorial without text, runs it, and prints its LLVM module.
//!
//! `cargo run --example factorial | clang -x ir - -o factorial`

use cbpv::{Builder, ExportOptions, Operator, Outcome, RunOptions};

fn main() -> Result<(), cbpv::Error> {
    let b = Builder::new();
    let call = b.push(b.var("m"), b.force(b.var("factorial")));
    let product = b.to(call, "r", b.operate(b.var("n"), Operator::Mul, b.var("r")));
    let step = b.to(b.operate(b.var("n"), Operator::Sub, b.int(1)), "m", product);
    let factorial = b.pop("n", b.if0(b.var("n"), b.prd(b.int(1)), step));
    let root = b.letrec([("factorial", factorial)], b.force(b.var("factorial")));
    let term = b.finish(root)?;

    let outcome = term.run(&[5], &RunOptions::default())?;
    assert_eq!(outcome, Outcome::Number(120));
    eprint!("{term}");
    print!("{}", term.export(&ExportOptions::default())?);
    Ok(())
}
