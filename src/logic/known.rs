//! The bits that an expression's form alone decides.

use super::bits::Bits;
use super::expr::{Expr, Op};

/// How far into an expression it looks.
const DEPTH: u32 = 6;

impl Expr {
    /// The bits that may be ones.
    pub(super) fn possible_ones(self) -> Bits {
        possible(self, true, DEPTH)
    }
}

/// The bits that may be `value`.
fn possible(expr: Expr, value: bool, depth: u32) -> Bits {
    let node = expr.node();
    let all = Bits::ones(expr.width());
    let of = |operand: &Expr| possible(*operand, value, depth - 1);
    let either = |left: Bits, right: Bits| left.not().and(&right.not()).not();
    match &node.op {
        Op::Constant(bits) if value => bits.clone(),
        Op::Constant(bits) => bits.not(),
        _ if depth == 0 => all,
        Op::Not => possible(node.operands[0], !value, depth - 1),
        Op::Concat => node
            .operands
            .iter()
            .fold(Bits::zero(0), |low, part| of(part).above(&low)),
        Op::And if value => node
            .operands
            .iter()
            .fold(all, |common, own| common.and(&of(own))),
        Op::And => node.operands.iter().map(of).fold(all.not(), either),
        Op::Pick => either(of(&node.operands[1]), of(&node.operands[2])),
        Op::Sum(factors) if value => match (&node.operands[..], factors[0].log2()) {
            ([only], Some(places)) if factors[1].is_zero() => of(only).shift_left(places),
            _ => all.shift_left(factors.iter().map(Bits::trailing_zeros).min().unwrap_or(0)),
        },
        _ => all,
    }
}
