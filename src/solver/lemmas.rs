//! What comes cheap of a product or a division, for a solver that is not told its meaning.

use crate::logic::{Bits, Expr, Linear, Op, all};

/// How many factors a product may have, to be split into cases by which of them wrap.
const MOST_WRAPPING: usize = 4;
const MOST_EXTRA_BITS: u32 = 4;

/// Facts that hold whatever the operands are.
pub fn about(value: Expr) -> Vec<Expr> {
    let node = value.node();
    match (&node.op, &node.operands[..]) {
        (Op::Quotient, &[dividend, divisor]) => vec![
            divisor.is_nonzero().implies(value.at_most(dividend)),
            dividend.less(divisor).equals(!value.is_nonzero()),
        ],
        (Op::Remainder, &[dividend, divisor]) => vec![
            divisor.is_nonzero().implies(value.less(divisor)),
            value.at_most(dividend),
            dividend.less(divisor).implies(value.equals(dividend)),
        ],
        (Op::Product, factors) => {
            let mut facts: Vec<Expr> = bounds(value, factors);
            facts.extend(low_bits(value, factors));
            facts.extend(as_polynomial(factors).map(|own| own.equals(value)));
            facts
        }
        _ => Vec::new(),
    }
}

fn bounds(product: Expr, factors: &[Expr]) -> Vec<Expr> {
    let &[left, right] = factors else {
        return vec![
            product
                .is_nonzero()
                .implies(all(factors.iter().map(|own| own.is_nonzero()))),
        ];
    };
    let width = product.width();
    let mut facts: Vec<Expr> = Vec::new();
    for (own, other) in [(left, right), (right, left)] {
        let is_plain = product.equals(own.is_nonzero().pick(other, own));
        facts.push(own.at_most(Expr::number(width, 1)).implies(is_plain));
    }
    let size = |own: Expr| Some(own.parts(&Op::SignExtend)?[0].width());
    if size(left)
        .zip(size(right))
        .is_some_and(|(one, other)| one + other <= width)
    {
        let is_zero = !left.is_nonzero() | !right.is_nonzero();
        facts.push(is_zero.equals(!product.is_nonzero()));
        facts.push(is_zero | product.sign().equals(left.sign() ^ right.sign()));
    }
    let is_below = |value: Expr, size: u32| value.less(Bits::power_of_two(width, size).into());
    for size in [8, 15, 16, 32].into_iter().filter(|size| 2 * size < width) {
        facts.push(
            (is_below(left, size) & is_below(right, size)).implies(is_below(product, 2 * size)),
        );
    }
    facts
}

/// What an extension extends.
fn narrow(value: Expr) -> Option<Expr> {
    let signed = value.parts(&Op::SignExtend).map(|own| own[0]);
    signed.or_else(|| {
        value
            .below_constant()
            .filter(|own| own.zero_extend(value.width()) == value)
    })
}

/// The test for an overflow has a product at twice the width, and the sum of a series at a bit more.
fn low_bits(product: Expr, factors: &[Expr]) -> Vec<Expr> {
    let widths: Option<Vec<u32>> = factors
        .iter()
        .map(|&own| Some(narrow(own)?.width()))
        .collect();
    let Some(width) = widths.and_then(|own| own.into_iter().max()) else {
        return Vec::new();
    };
    // `extract` gives the product of the narrow factors, and `plain_slice` a part of the wide product.
    let agree = |width: u32| {
        product
            .plain_slice(0, width)
            .equals(product.extract(0, width))
    };
    let is_power = factors.iter().all(|&own| own == factors[0]);
    match is_power {
        true => vec![agree(width), agree(1)],
        false => vec![agree(width)],
    }
}

/// A product of extensions of `x + a`, `x + b` and so on, as polynomials in the extension of `x`.
/// The sum of a series has such products, at a few bits more than `x`.
fn as_polynomial(factors: &[Expr]) -> Option<Expr> {
    let mut base = Linear::of(narrow(factors[0])?);
    base.constant = Bits::zero(base.constant.width());
    let (base, width) = (Expr::from(base), factors[0].width());
    let is_near = |&own: &Expr| {
        let low = own.extract(0, base.width());
        own == low.zero_extend(width) && (low - base).constant().is_some()
    };
    let is_plain = factors.iter().all(|&own| own == base.zero_extend(width));
    let is_small = factors.len() <= MOST_WRAPPING && width <= base.width() + MOST_EXTRA_BITS;
    (is_small && !is_plain && factors.iter().all(is_near))
        .then(|| by_cases(base, factors, Expr::number(width, 1)))
}

/// `so_far` times the factors, by whether each wraps.
fn by_cases(base: Expr, factors: &[Expr], so_far: Expr) -> Expr {
    let Some((&factor, rest)) = factors.split_first() else {
        return so_far;
    };
    let (size, width) = (base.width(), factor.width());
    let step = factor.extract(0, size) - base;
    let whole = base.zero_extend(width) + step.zero_extend(width);
    let wrapped = whole - Bits::power_of_two(width, size).into();
    let [then, otherwise] = [wrapped, whole].map(|own| by_cases(base, rest, so_far * own));
    (!step).less(base).pick(then, otherwise)
}
