//! The solver and the evaluator give every operation the same meaning.

use super::*;
use crate::ir::Format;
use crate::logic::tests::{Grower, Hashed};
use crate::logic::{Bits, FloatOp, Rounding, Unknown, below, scope};

fn soon() -> Instant {
    Instant::now() + Duration::from_secs(120)
}

/// Facts that give each unknown and each load in `expr` the value that `oracle` has for it.
fn pins(expr: Expr, oracle: &mut Hashed) -> Vec<Expr> {
    let mut open = below([expr]);
    open.retain(|own| own.applied().is_some() && !own.is_array());
    let values = evaluate(&open, &ExprMap::default(), oracle);
    let pin = |(own, value): (&Expr, Datum)| own.equals(value.bits().clone().into());
    open.iter().zip(values).map(pin).collect()
}

#[test]
fn the_solver_agrees_with_the_evaluator() {
    let program = Program::find().unwrap();
    let mut solver = Solver::new(&program);
    for seed in 0..300 {
        scope(|| {
            let width = [1, 8, 16, 64][seed as usize % 4];
            let [expr, _] = Grower(fastrand::Rng::with_seed(seed)).vector(width, 4);
            let mut facts = pins(expr, &mut Hashed(seed));
            facts.push(expr.equals(Expr::apply(Unknown::Any(9), &[], width)));
            // A counterexample is given only if the evaluator finds the facts true in it.
            let answer = solver.check(&facts, &[Expr::truth(false)], Effort::Full, soon());
            assert!(matches!(answer, Answer::Fails(..)), "seed {seed}: {expr:?}");
        });
    }
}

#[test]
fn the_solver_agrees_with_the_evaluator_on_floats() {
    use FloatOp::*;
    let program = Program::find().unwrap();
    let mut solver = Solver::new(&program);
    let edges = [0.0, -0.0, 2.5, -0.1, 1e-45, 3e38, f32::INFINITY, f32::NAN].map(f32::to_bits);
    let roundings = [
        Rounding::Down,
        Rounding::Up,
        Rounding::TowardZero,
        Rounding::NearestEven,
        Rounding::NearestAway,
    ];
    let mut ops = vec![
        (Add, 2),
        (Mul, 2),
        (Div, 2),
        (Fma, 3),
        (Sqrt, 1),
        (FromSigned, 1),
        (FromUnsigned, 1),
    ];
    ops.extend(roundings.map(|own| (Round(own), 1)));
    ops.extend([(Convert(Format::Half), 1), (Convert(Format::Double), 1)]);
    for (op, count) in ops {
        scope(|| {
            let width = op.result(Format::Single).unwrap().bits();
            let mut facts = Vec::new();
            for case in 0..edges.len() {
                let mut operands = Vec::new();
                for index in 0..count {
                    let operand = Expr::apply(Unknown::Any((case * 4 + index) as u32), &[], 32);
                    let edge = edges[(case + index * 3) % edges.len()];
                    facts.push(operand.equals(Bits::new(32, edge.into()).into()));
                    operands.push(operand);
                }
                let result = Expr::apply(Unknown::Any(case as u32 * 4 + 3), &[], width);
                facts.push(Expr::float(op, Format::Single, &operands, width).equals(result));
            }
            let answer = solver.check(&facts, &[Expr::truth(false)], Effort::Full, soon());
            assert!(matches!(answer, Answer::Fails(..)), "{op:?}");
        });
    }
}
