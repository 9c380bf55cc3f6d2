//! Sums, products, divisions and shifts. Small polynomials are multiplied out.

use super::bits::Bits;
use super::expr::{Expr, Extreme, Op, Sort};
use smallvec::smallvec;
use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};

/// How many terms a product may have when it is multiplied out, and how many factors each of them.
const MOST_TERMS: usize = 24;
const MOST_FACTORS: usize = 8;

/// A sum that is being built. No factor is zero.
#[derive(Clone)]
pub struct Linear {
    pub terms: BTreeMap<Expr, Bits>,
    pub constant: Bits,
}

impl Linear {
    pub fn new(width: u32) -> Linear {
        Linear {
            terms: BTreeMap::new(),
            constant: Bits::zero(width),
        }
    }

    pub fn of(expr: Expr) -> Linear {
        let mut sum = Linear::new(expr.width());
        sum.add(expr, &Bits::new(expr.width(), 1));
        sum
    }

    pub fn add(&mut self, expr: Expr, factor: &Bits) {
        let node = expr.node();
        match &node.op {
            Op::Constant(bits) => self.constant = self.constant.add(&bits.mul(factor)),
            Op::Not => {
                self.constant = self.constant.sub(factor);
                self.add(node.operands[0], &factor.neg());
            }
            Op::Concat
                if let [low, top] = node.operands[..]
                    && top.is_zero()
                    && low.width() > 1
                    && let Some(plain) = low.negated() =>
            {
                let ones = Bits::ones(low.width()).extract(0, expr.width());
                self.constant = self.constant.add(&ones.mul(factor));
                self.add(plain.zero_extend(expr.width()), &factor.neg());
            }
            Op::Sum(factors) => {
                for (&operand, own) in node.operands.iter().zip(factors) {
                    self.add(operand, &own.mul(factor));
                }
                let constant = &factors[node.operands.len()];
                self.constant = self.constant.add(&constant.mul(factor));
            }
            _ => {
                let total = match self.terms.remove(&expr) {
                    Some(before) => before.add(factor),
                    None => factor.clone(),
                };
                if !total.is_zero() {
                    self.terms.insert(expr, total);
                }
            }
        }
    }

    pub(super) fn truncated(&self, width: u32) -> Linear {
        let mut sum = Linear::new(width);
        sum.constant = self.constant.extract(0, width);
        for (term, factor) in &self.terms {
            sum.add(term.extract(0, width), &factor.extract(0, width));
        }
        sum
    }

    /// With each factor shifted right. Only the bits that stay are right.
    pub(super) fn halved(mut self, places: u32) -> Linear {
        for factor in self.terms.values_mut().chain([&mut self.constant]) {
            *factor = factor.shift_right_signed(places);
        }
        self
    }

    /// Its terms, with the constant as a multiple of 1.
    fn monomials(&self) -> Vec<(Expr, Bits)> {
        let mut all: Vec<(Expr, Bits)> = self.terms.clone().into_iter().collect();
        if !self.constant.is_zero() {
            let one = Expr::number(self.constant.width(), 1);
            all.push((one, self.constant.clone()));
        }
        all
    }
}

impl From<Linear> for Expr {
    fn from(sum: Linear) -> Expr {
        let width = sum.constant.width();
        let operands: Vec<Expr> = sum.terms.keys().copied().collect();
        let mut factors: Vec<Bits> = sum.terms.into_values().collect();
        match (&operands[..], &factors[..]) {
            _ if width == 1 => Expr::xor_of(1, operands.into_iter().chain([sum.constant.into()])),
            ([], _) => sum.constant.into(),
            ([only], [factor]) if factor.is_one() && sum.constant.is_zero() => *only,
            ([only], [factor]) if factor.is_ones() && sum.constant.is_ones() => !*only,
            _ => {
                factors.push(sum.constant);
                Expr::make(Op::Sum(factors.into()), Sort::Vector(width), &operands)
            }
        }
    }
}

/// The product of two terms, which is not multiplied out.
fn monomial(left: Expr, right: Expr) -> Expr {
    let factors = |expr: Expr| expr.parts(&Op::Product).unwrap_or_else(|| smallvec![expr]);
    let mut all = factors(left);
    all.extend(factors(right));
    if all.len() > MOST_FACTORS {
        all = smallvec![left, right];
    }
    all.retain(|factor| factor.to_u64() != Some(1));
    all.sort_unstable();
    match all[..] {
        [] => left,
        [only] => only,
        _ => narrow_product(&all).unwrap_or_else(|| Expr::make(Op::Product, left.sort(), &all)),
    }
}

/// The condition and the arms of a choice between constants, as that of a sign is.
fn two_constants(expr: Expr) -> Option<(Expr, [Expr; 2])> {
    let narrow = expr.parts(&Op::SignExtend).map_or(expr, |own| own[0]);
    let parts = narrow.parts(&Op::Pick)?;
    let arm = |index: usize| Some(parts[index].constant()?.sign_extend(expr.width()).into());
    Some((parts[0], [arm(1)?, arm(2)?]))
}

/// A product of extended factors, at the least width that holds it.
fn narrow_product(factors: &[Expr]) -> Option<Expr> {
    let width = factors[0].width();
    let sizes = |narrowed: fn(&[Expr]) -> Option<Vec<Expr>>| {
        let each = factors
            .iter()
            .map(|&own| Some(narrowed(&[own])?[0].width()));
        each.sum::<Option<u32>>().filter(|&size| size < width)
    };
    let product = |size: u32| {
        factors.iter().fold(Expr::number(size, 1), |product, own| {
            product * own.extract(0, size)
        })
    };
    match sizes(Expr::all_zero_extended) {
        Some(size) => Some(product(size).zero_extend(width)),
        None => sizes(Expr::all_sign_extended).map(|size| product(size).sign_extend(width)),
    }
}

impl Expr {
    pub fn scaled(self, factor: &Bits) -> Expr {
        let mut sum = Linear::new(self.width());
        sum.add(self, factor);
        sum.into()
    }

    pub fn plus(self, number: u64) -> Expr {
        self + Expr::number(self.width(), number)
    }

    pub fn magnitude(self) -> Expr {
        self.sign().pick(-self, self)
    }

    /// By zero it gives all ones.
    pub fn quotient(self, divisor: Expr) -> Expr {
        let width = self.width();
        match (self.constant(), divisor.constant()) {
            (Some(left), Some(right)) => return left.udiv(&right).into(),
            (_, Some(right)) if let Some(places) = right.log2() => {
                return self.shift_right(Expr::number(width, places.into()));
            }
            _ => {}
        }
        match Expr::all_zero_extended(&[self, divisor]) {
            Some(narrow) => {
                let quotient = narrow[0].quotient(narrow[1]).zero_extend(width);
                divisor.is_nonzero().pick(quotient, Expr::ones(width))
            }
            None => Expr::make(Op::Quotient, self.sort(), &[self, divisor]),
        }
    }

    /// By zero it gives the dividend.
    pub fn remainder(self, divisor: Expr) -> Expr {
        match (self.constant(), divisor.constant()) {
            (Some(left), Some(right)) => return left.urem(&right).into(),
            (_, Some(right)) if right.log2().is_some() => {
                return self & (divisor - Expr::number(self.width(), 1));
            }
            _ => {}
        }
        match Expr::all_zero_extended(&[self, divisor]) {
            Some(narrow) => narrow[0].remainder(narrow[1]).zero_extend(self.width()),
            None => Expr::make(Op::Remainder, self.sort(), &[self, divisor]),
        }
    }

    pub fn quotient_signed(self, divisor: Expr) -> Expr {
        let quotient = self.magnitude().quotient(divisor.magnitude());
        (self.sign() ^ divisor.sign()).pick(-quotient, quotient)
    }

    pub fn remainder_signed(self, divisor: Expr) -> Expr {
        let remainder = self.magnitude().remainder(divisor.magnitude());
        self.sign().pick(-remainder, remainder)
    }

    pub fn shift_left(self, count: Expr) -> Expr {
        match count.constant() {
            Some(count) => self.scaled(&Bits::power_of_two(self.width(), count.places())),
            None if self.is_zero() => self,
            None => Expr::make(Op::ShiftLeft, self.sort(), &[self, count]),
        }
    }

    pub fn shift_right(self, count: Expr) -> Expr {
        let width = self.width();
        match count.constant().map(|count| count.places()) {
            Some(places) if places == width => Expr::zero(width),
            Some(places) => self.extract(places, width - places).zero_extend(width),
            None if self.is_zero() => self,
            None => Expr::make(Op::ShiftRight, self.sort(), &[self, count]),
        }
    }

    pub fn shift_right_signed(self, count: Expr) -> Expr {
        let width = self.width();
        match count.constant().map(|count| count.places().min(width - 1)) {
            Some(places) => self.extract(places, width - places).sign_extend(width),
            None if self.is_zero() => self,
            None => Expr::make(Op::ShiftRightSigned, self.sort(), &[self, count]),
        }
    }

    pub fn extreme(kind: Extreme, operands: &[Expr]) -> Expr {
        let op = Op::Extreme(kind);
        let mut best: Option<Bits> = None;
        let mut rest: Vec<Expr> = Vec::new();
        for &operand in operands {
            for part in operand.parts(&op).unwrap_or_else(|| smallvec![operand]) {
                match (part.constant(), &best) {
                    (Some(new), Some(old)) => best = Some(kind.of(old, &new).clone()),
                    (Some(new), None) => best = Some(new),
                    (None, _) => rest.push(part),
                }
            }
        }
        rest.extend(best.map(Expr::from));
        rest.sort_unstable();
        rest.dedup();
        match rest[..] {
            [only] => only,
            _ => Expr::make(op, rest[0].sort(), &rest),
        }
    }
}

impl Extreme {
    pub const ALL: [Extreme; 4] = [Extreme::SMin, Extreme::SMax, Extreme::UMin, Extreme::UMax];

    pub fn of<'a>(self, left: &'a Bits, right: &'a Bits) -> &'a Bits {
        let left_wins = match self {
            Extreme::SMin => left.compare_signed(right).is_lt(),
            Extreme::SMax => left.compare_signed(right).is_gt(),
            Extreme::UMin => left.compare(right).is_lt(),
            Extreme::UMax => left.compare(right).is_gt(),
        };
        if left_wins { left } else { right }
    }
}

impl Add for Expr {
    type Output = Expr;

    fn add(self, other: Expr) -> Expr {
        let mut sum = Linear::of(self);
        sum.add(other, &Bits::new(self.width(), 1));
        sum.into()
    }
}

impl Sub for Expr {
    type Output = Expr;

    fn sub(self, other: Expr) -> Expr {
        let mut sum = Linear::of(self);
        sum.add(other, &Bits::ones(self.width()));
        sum.into()
    }
}

impl Neg for Expr {
    type Output = Expr;

    fn neg(self) -> Expr {
        self.scaled(&Bits::ones(self.width()))
    }
}

impl Mul for Expr {
    type Output = Expr;

    fn mul(self, other: Expr) -> Expr {
        if self.width() == 1 {
            return Expr::and_of(1, [self, other]);
        }
        for (own, factor) in [(self, other), (other, self)] {
            if let Some((condition, arms)) =
                two_constants(factor).filter(|_| own.constant().is_none())
            {
                return condition.pick(own * arms[0], own * arms[1]);
            }
        }
        let left = Linear::of(self).monomials();
        let right = Linear::of(other).monomials();
        let is_scaling = self.constant().is_some() || other.constant().is_some();
        if left.len() * right.len() > MOST_TERMS && !is_scaling {
            return monomial(self, other);
        }
        let mut sum = Linear::new(self.width());
        for (first, first_factor) in &left {
            for (second, second_factor) in &right {
                sum.add(monomial(*first, *second), &first_factor.mul(second_factor));
            }
        }
        sum.into()
    }
}
