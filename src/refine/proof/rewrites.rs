//! Finds, for one move, which extensions of a counter can be written as sums.
//!
//! An optimiser widens `i + 1` where that cannot overflow. With both sides in the same form, their
//! addresses differ by constants, and most of the solver's work is gone.

use crate::logic::{Bits, Expr, Linear, Op, below};

/// Each expression below `roots` that may have a simpler form, with that form.
pub fn proposals(roots: &[Expr]) -> Vec<(Expr, Expr)> {
    let mut found: Vec<(Expr, Expr)> = Vec::new();
    for expr in below(roots.iter().copied()) {
        let node = expr.node();
        let narrow = match node.op {
            Op::SignExtend => Some(node.operands[0]),
            Op::Concat => expr
                .below_constant()
                .filter(|own| own.zero_extend(expr.width()) == expr),
            _ => None,
        };
        let is_counter =
            |own: &Expr| (16..=expr.width() / 2).contains(&own.width()) && is_cheap(*own);
        if let Some(narrow) = narrow.filter(is_counter) {
            found.push((expr, widened(narrow, expr.width())));
        }
        if let Some(sum) = disjoint_sum(expr) {
            found.push((expr, sum));
        }
    }
    found.retain(|own| own.0 != own.1);
    found
}

/// Whether it reads no memory.
fn is_cheap(expr: Expr) -> bool {
    below([expr]).iter().all(|own| !own.is_array())
}

fn widened(narrow: Expr, width: u32) -> Expr {
    let sum = Linear::of(narrow);
    let mut wide = Linear::new(width);
    wide.constant = sum.constant.sign_extend(width);
    for (&term, factor) in &sum.terms {
        let term = match term.parts(&Op::Extract(0)) {
            Some(whole) if whole[0].width() == width => whole[0],
            _ if let Some(factors) = term.parts(&Op::Product) => {
                factors.iter().fold(Expr::number(width, 1), |all, own| {
                    all * own.sign_extend(width)
                })
            }
            _ => term.sign_extend(width),
        };
        wide.add(term, &factor.sign_extend(width));
    }
    wide.into()
}

/// `x | 3`, as `x + 3`.
fn disjoint_sum(expr: Expr) -> Option<Expr> {
    if expr.width() < 16 || expr.is_array() {
        return None;
    }
    if let Some(parts) = expr.parts(&Op::Concat)
        && let [low, high] = parts[..]
        && let Op::Extract(from) = high.node().op
    {
        let whole = high.node().operands[0];
        let ones: Bits = low
            .constant()
            .filter(|own| !own.is_zero() && from == own.width())?;
        return Some(whole.resize(expr.width()) + Expr::from(ones).zero_extend(expr.width()));
    }
    // `x | 3` is held as `!(!x & !3)`, and a sum has the outer `!` in its factors.
    let parts = expr.parts(&Op::And)?;
    let has_few_ones = |own: &Expr| (!*own).to_u64().is_some_and(|ones| ones < 256);
    let is_plain = parts.iter().any(has_few_ones) && is_cheap(expr);
    let sum = parts
        .iter()
        .fold(Expr::zero(expr.width()), |sum, &own| sum + !own);
    is_plain.then_some(!sum)
}
