//! Making a node again from other operands, and so substitution.

use super::arithmetic::Linear;
use super::array::Location;
use super::bits::Bits;
use super::expr::{Expr, ExprMap, Node, Op, Sort};
use super::float::FloatOp;
use crate::deep::deep;
use crate::ir::Format;
use smallvec::SmallVec;

/// Puts expressions in the place of others, all at once.
#[derive(Clone, Default)]
pub struct Substitution {
    /// What was asked for, and then all that follows from it.
    done: ExprMap<Expr>,
}

impl Substitution {
    pub fn new(pairs: impl IntoIterator<Item = (Expr, Expr)>) -> Substitution {
        Substitution {
            done: pairs.into_iter().collect(),
        }
    }

    pub fn apply(&mut self, expr: Expr) -> Expr {
        if let Some(&known) = self.done.get(&expr) {
            return known;
        }
        let node = expr.node();
        let mut operands: SmallVec<[Expr; 4]> = SmallVec::new();
        for &operand in &node.operands {
            operands.push(deep(|| self.apply(operand)));
        }
        let new = if operands == node.operands {
            expr
        } else {
            rebuild(&node, &operands)
        };
        self.done.insert(expr, new);
        new
    }
}

/// What `node` does, done to `operands`.
pub fn rebuild(node: &Node, operands: &[Expr]) -> Expr {
    let width = node.sort.width();
    let x = operands;
    match &node.op {
        Op::Constant(_) | Op::Apply(_) | Op::Table(_) => Expr::make(node.op.clone(), node.sort, x),
        Op::Not => !x[0],
        Op::And => Expr::and_of(width, x.iter().copied()),
        Op::Xor => Expr::xor_of(width, x.iter().copied()),
        Op::Sum(factors) => {
            let mut sum = Linear::new(width);
            sum.constant = factors[x.len()].clone();
            for (&operand, factor) in x.iter().zip(factors) {
                sum.add(operand, factor);
            }
            sum.into()
        }
        Op::Product => x[1..]
            .iter()
            .fold(x[0], |product, &factor| product * factor),
        Op::Quotient => x[0].quotient(x[1]),
        Op::Remainder => x[0].remainder(x[1]),
        Op::ShiftLeft => x[0].shift_left(x[1]),
        Op::ShiftRight => x[0].shift_right(x[1]),
        Op::ShiftRightSigned => x[0].shift_right_signed(x[1]),
        Op::Extreme(kind) => Expr::extreme(*kind, x),
        Op::Extract(low) => x[0].extract(*low, width),
        Op::Concat => Expr::concat(x.iter().copied()),
        Op::SignExtend => x[0].sign_extend(width),
        Op::Equal => x[0].equals(x[1]),
        Op::Less => x[0].less(x[1]),
        Op::LessSigned => x[0].less_signed(x[1]),
        Op::Pick => x[0].pick(x[1], x[2]),
        Op::Float(op, format) => Expr::float(*op, *format, x, width),
        Op::Load => x[0].load(Location::after_array(x), width / x[0].width()),
        Op::Store => x[0].store(Location::after_array(x), x[3]),
        Op::Fill => x[0].fill(Location::after_array(x), x[3], x[4]),
        Op::Copy => x[0].copy(
            Location::after_array(x),
            x[3],
            x[4],
            Location::after_array(&x[4..]),
        ),
        Op::Graft => x[0].graft(x[1], x[2]),
        Op::Uniform => Expr::uniform(x[0]),
        Op::Marked => x[0].marked(),
    }
}

impl Expr {
    /// If the result is a NaN, its bits are [`Unknown::Nan`](super::Unknown::Nan).
    pub fn float(op: FloatOp, format: Format, operands: &[Expr], width: u32) -> Expr {
        let constants: Option<Vec<Bits>> = operands.iter().map(|own| own.constant()).collect();
        if let Some(result) = constants.and_then(|own| op.evaluate(format, &own, width)) {
            return result.into();
        }
        let mut operands: SmallVec<[Expr; 4]> = operands.into();
        match op {
            FloatOp::Add | FloatOp::Mul | FloatOp::Fma => operands[..2].sort_unstable(),
            FloatOp::FromSigned | FloatOp::FromUnsigned => {
                if let Some(narrow) = Expr::all_zero_extended(&operands) {
                    return Expr::float(FloatOp::FromUnsigned, format, &narrow, width);
                }
                if let (FloatOp::FromSigned, Some(narrow)) =
                    (op, Expr::all_sign_extended(&operands))
                {
                    return Expr::float(op, format, &narrow, width);
                }
            }
            _ => {}
        }
        Expr::make(Op::Float(op, format), Sort::Vector(width), &operands)
    }
}
