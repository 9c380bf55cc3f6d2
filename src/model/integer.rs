//! LLVM's operations on integers: the bits that each gives, and when those are poison.

use crate::ir::{BinaryOp, Flag, Flags, Predicate};
use crate::logic::{Bits, Expr, Extreme, Op, any};

/// A shift count, modulo the width. A larger one gives poison, under which any bits will do.
fn places(count: Expr) -> Expr {
    match count.width() {
        1 => Expr::zero(1),
        width => count.remainder(Expr::number(width, width.into())),
    }
}

pub fn binary(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    match op {
        BinaryOp::Add => left + right,
        BinaryOp::Sub => left - right,
        BinaryOp::Mul => left * right,
        BinaryOp::SDiv => left.quotient_signed(right),
        BinaryOp::UDiv | BinaryOp::URem
            if let Some([quotient, remainder]) = by_words(left, right) =>
        {
            if op == BinaryOp::UDiv {
                quotient
            } else {
                remainder
            }
        }
        BinaryOp::UDiv => left.quotient(right),
        BinaryOp::SRem => left.remainder_signed(right),
        BinaryOp::URem => left.remainder(right),
        BinaryOp::Shl => left.shift_left(places(right)),
        BinaryOp::LShr => left.shift_right(places(right)),
        BinaryOp::AShr => left.shift_right_signed(places(right)),
        BinaryOp::And => left & right,
        BinaryOp::Or => left | right,
        BinaryOp::Xor => left ^ right,
        _ => unreachable!("the others are on floats"),
    }
}

/// The quotient and the remainder of several words by one, by long division. A term has no other way.
fn by_words(dividend: Expr, divisor: Expr) -> Option<[Expr; 2]> {
    let width = dividend.width();
    let is_shift = divisor.constant().is_some_and(|own| own.log2().is_some());
    if width <= 64
        || !width.is_multiple_of(64)
        || is_shift
        || !divisor.extract(64, width - 64).is_zero()
    {
        return None;
    }
    let divisor = divisor.extract(0, 64);
    let mut digits: Vec<Expr> = Vec::new();
    let mut remainder = Expr::word(0);
    for low in (0..width).step_by(64).rev() {
        let word = dividend.extract(low, 64);
        digits.insert(0, long_quotient(remainder, word, divisor));
        remainder = word - digits[0] * divisor;
    }
    Some([Expr::concat(digits), remainder.zero_extend(width)])
}

/// The low word of a quotient of two words by one.
pub fn long_quotient(high: Expr, low: Expr, divisor: Expr) -> Expr {
    Expr::concat([low, high])
        .quotient(divisor.zero_extend(128))
        .extract(0, 64)
}

/// When it gives poison, though its operands are none.
pub fn poison(op: BinaryOp, flags: Flags, left: Expr, right: Expr) -> Expr {
    let mut causes: Vec<Expr> = Vec::new();
    if op.is_shift() {
        causes.push(!right.less(Expr::number(right.width(), right.width().into())));
    }
    for flag in flags.iter() {
        causes.push(match (flag, op) {
            (Flag::Nsw, _) => overflows_signed(op, left, right),
            (Flag::Nuw, _) => overflows(op, left, right),
            (Flag::Disjoint, _) => (left & right).is_nonzero(),
            (Flag::Exact, BinaryOp::UDiv) => left.remainder(right).is_nonzero(),
            (Flag::Exact, BinaryOp::SDiv) => left.remainder_signed(right).is_nonzero(),
            (Flag::Exact, _) => {
                (left & !Expr::ones(left.width()).shift_left(places(right))).is_nonzero()
            }
            _ => continue,
        });
    }
    any(causes)
}

/// How many of its bits may be other than zero, as far as its form tells.
fn unsigned_size(value: Expr) -> u32 {
    match value.below_constant() {
        Some(low) if value == low.zero_extend(value.width()) => low.width(),
        _ => value.width(),
    }
}

/// How many bits it needs as a signed number, as far as its form tells.
pub fn signed_size(value: Expr) -> u32 {
    match (value.parts(&Op::SignExtend), value.constant()) {
        (Some(low), _) => low[0].width(),
        (_, Some(bits)) => (1..bits.width())
            .find(|&size| bits.extract(0, size).sign_extend(bits.width()) == bits)
            .unwrap_or(bits.width()),
        _ => (unsigned_size(value) + 1).min(value.width()),
    }
}

pub fn overflows(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    let width = left.width();
    let ones = Expr::ones(width);
    match op {
        BinaryOp::Add => (!right).less(left),
        BinaryOp::Sub => left.less(right),
        BinaryOp::Shl => ones.shift_right(places(right)).less(left),
        _ if left.is_zero() || right.is_zero() => Expr::truth(false),
        _ if right.constant().is_some() => ones.quotient(right).less(left),
        _ if left.constant().is_some() => overflows(op, right, left),
        _ if unsigned_size(left) + unsigned_size(right) <= width => Expr::truth(false),
        _ => {
            let wide = left.zero_extend(2 * width) * right.zero_extend(2 * width);
            wide.extract(width, width).is_nonzero()
        }
    }
}

pub fn overflows_signed(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    let width = left.width();
    let sizes = [signed_size(left), signed_size(right)];
    let result = binary(op, left, right);
    let least = Expr::from(Bits::sign_bit(width));
    let is_outside = |low: Expr, high: Expr| left.less_signed(low) | high.less_signed(left);
    match (op, right.constant()) {
        (BinaryOp::Add | BinaryOp::Sub, _) if sizes[0].max(sizes[1]) < width => Expr::truth(false),
        (BinaryOp::Mul, _) if sizes[0] + sizes[1] <= width => Expr::truth(false),
        (BinaryOp::Add | BinaryOp::Mul, None) if left.constant().is_some() => {
            overflows_signed(op, right, left)
        }
        (BinaryOp::Add, Some(step)) if step.is_negative() => left.less_signed(least - right),
        (BinaryOp::Add, Some(_)) => (!least - right).less_signed(left),
        (BinaryOp::Sub, Some(_)) if right != least => overflows_signed(BinaryOp::Add, left, -right),
        (BinaryOp::Add, _) => (result.sign() ^ left.sign()) & (result.sign() ^ right.sign()),
        (BinaryOp::Sub, _) => (left.sign() ^ right.sign()) & (left.sign() ^ result.sign()),
        (BinaryOp::Shl, _) => {
            let count = places(right);
            is_outside(
                least.shift_right_signed(count),
                (!least).shift_right_signed(count),
            )
        }
        (_, Some(factor)) if factor.is_zero() => Expr::truth(false),
        (_, Some(factor)) if !factor.is_negative() => is_outside(
            least.quotient_signed(right),
            (!least).quotient_signed(right),
        ),
        _ => {
            let wide = left.sign_extend(2 * width) * right.sign_extend(2 * width);
            !wide.equals(result.sign_extend(2 * width))
        }
    }
}

pub fn compare(predicate: Predicate, left: Expr, right: Expr) -> Expr {
    match predicate {
        Predicate::Eq => left.equals(right),
        Predicate::Ne => !left.equals(right),
        Predicate::Ugt => right.less(left),
        Predicate::Uge => right.at_most(left),
        Predicate::Ult => left.less(right),
        Predicate::Ule => left.at_most(right),
        Predicate::Sgt => right.less_signed(left),
        Predicate::Sge => right.at_most_signed(left),
        Predicate::Slt => left.less_signed(right),
        Predicate::Sle => left.at_most_signed(right),
        _ => unreachable!("the others are on floats"),
    }
}

/// How many bits are zeros before the first one, in this order.
fn zeros(value: Expr, order: impl Iterator<Item = u32>) -> Expr {
    let width = value.width();
    let ranked: Vec<(u32, u64)> = order.zip(0..).collect();
    let start = Expr::number(width, width.into());
    ranked.iter().rfold(start, |later, &(index, rank)| {
        value.bit(index).pick(Expr::number(width, rank), later)
    })
}

fn reversed(value: Expr, unit: u32) -> Expr {
    Expr::concat(
        (0..value.width() / unit)
            .rev()
            .map(|index| value.extract(index * unit, unit)),
    )
}

fn saturated_signed(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    let least = Expr::from(Bits::sign_bit(left.width()));
    let bound = left.sign().pick(least, !least);
    overflows_signed(op, left, right).pick(bound, binary(op, left, right))
}

fn saturated(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    let bound = Expr::signed(left.width(), if op == BinaryOp::Sub { 0 } else { -1 });
    overflows(op, left, right).pick(bound, binary(op, left, right))
}

/// The two operands side by side, the first above, and from there the bits from `low` up.
fn funnel(x: &[Expr], low: Expr) -> Expr {
    let width = x[0].width();
    Expr::concat([x[1], x[0]])
        .shift_right(low.zero_extend(2 * width))
        .extract(0, width)
}

/// The bits that an intrinsic gives, which has a result of this width.
pub fn intrinsic(name: &str, x: &[Expr], width: u32) -> Option<Expr> {
    let order = |less: fn(Expr, Expr) -> Expr| {
        less(x[0], x[1]).pick(Expr::ones(width), less(x[1], x[0]).zero_extend(width))
    };
    Some(match name {
        "smin" => Expr::extreme(Extreme::SMin, x),
        "smax" => Expr::extreme(Extreme::SMax, x),
        "umin" => Expr::extreme(Extreme::UMin, x),
        "umax" => Expr::extreme(Extreme::UMax, x),
        "scmp" => order(Expr::less_signed),
        "ucmp" => order(Expr::less),
        "abs" => x[0].magnitude(),
        "ctpop" => {
            let size = (width.ilog2() + 1).min(width);
            let bits = (0..width).map(|index| x[0].bit(index).zero_extend(size));
            bits.fold(Expr::zero(size), |sum, bit| sum + bit)
                .zero_extend(width)
        }
        "ctlz" => zeros(x[0], (0..width).rev()),
        "cttz" => zeros(x[0], 0..width),
        "bswap" => reversed(x[0], 8),
        "bitreverse" => reversed(x[0], 1),
        "fshl" => funnel(x, Expr::number(width, width.into()) - places(x[2])),
        "fshr" => funnel(x, places(x[2])),
        "sadd.sat" => saturated_signed(BinaryOp::Add, x[0], x[1]),
        "ssub.sat" => saturated_signed(BinaryOp::Sub, x[0], x[1]),
        "sshl.sat" => saturated_signed(BinaryOp::Shl, x[0], x[1]),
        "uadd.sat" => saturated(BinaryOp::Add, x[0], x[1]),
        "usub.sat" => saturated(BinaryOp::Sub, x[0], x[1]),
        "ushl.sat" => saturated(BinaryOp::Shl, x[0], x[1]),
        _ => return None,
    })
}

/// When an intrinsic gives poison, though its operands are none.
pub fn intrinsic_poison(name: &str, x: &[Expr]) -> Expr {
    match (name, x) {
        ("abs", &[value, is_strict]) => {
            is_strict & value.equals(Bits::sign_bit(value.width()).into())
        }
        ("ctlz" | "cttz", &[value, is_strict]) => is_strict & !value.is_nonzero(),
        ("sshl.sat" | "ushl.sat", _) => poison(BinaryOp::Shl, Flags::NONE, x[0], x[1]),
        _ => Expr::truth(false),
    }
}

/// The result of `llvm.NAME.with.overflow`, and its flag.
pub fn with_overflow(name: &str, left: Expr, right: Expr) -> Option<[Expr; 2]> {
    let op = match name.strip_suffix(".with.overflow")?.get(1..)? {
        "add" => BinaryOp::Add,
        "sub" => BinaryOp::Sub,
        "mul" => BinaryOp::Mul,
        _ => return None,
    };
    let test = if name.starts_with('s') {
        overflows_signed
    } else {
        overflows
    };
    Some([binary(op, left, right), test(op, left, right)])
}
