//! Bitwise operations, which on one bit are those of logic. `a | b` is `!(!a & !b)`.

use super::bits::Bits;
use super::expr::{Expr, Op, Sort};
use smallvec::{SmallVec, smallvec};
use std::ops::{BitAnd, BitOr, BitXor, Not};

pub fn all(conditions: impl IntoIterator<Item = Expr>) -> Expr {
    Expr::and_of(1, conditions)
}

pub fn any(conditions: impl IntoIterator<Item = Expr>) -> Expr {
    !all(conditions.into_iter().map(Not::not))
}

/// What all the conditions have in common, and what is left of each.
pub fn factor(conditions: &[Expr]) -> (Expr, Vec<Expr>) {
    let lists: Vec<SmallVec<[Expr; 4]>> = conditions.iter().map(|own| own.conjuncts()).collect();
    let mut common = lists[0].clone();
    common.retain(|own| lists.iter().all(|list| list.binary_search(own).is_ok()));
    let rest = |list: &SmallVec<[Expr; 4]>| {
        let own = list.iter().filter(|own| common.binary_search(own).is_err());
        all(own.copied())
    };
    let rests: Vec<Expr> = lists.iter().map(rest).collect();
    (all(common), rests)
}

impl Expr {
    /// In order.
    pub fn conjuncts(self) -> SmallVec<[Expr; 4]> {
        self.parts(&Op::And).unwrap_or_else(|| smallvec![self])
    }

    /// What it is the complement of, if it is written as one.
    pub fn negated(self) -> Option<Expr> {
        Some(self.parts(&Op::Not)?[0])
    }

    pub fn implies(self, other: Expr) -> Expr {
        !self | other
    }

    pub fn and_of(width: u32, operands: impl IntoIterator<Item = Expr>) -> Expr {
        let mut mask = Bits::ones(width);
        let mut rest: Vec<Expr> = Vec::new();
        for part in operands.into_iter().flat_map(Expr::conjuncts) {
            match part.constant() {
                Some(bits) => mask = mask.and(&bits),
                None => rest.push(part),
            }
        }
        rest.sort_unstable();
        rest.dedup();
        let has = |expr: Expr| rest.binary_search(&expr).is_ok();
        if mask.is_zero() || rest.iter().any(|own| own.negated().is_some_and(has)) {
            return Expr::zero(width);
        }
        if let Some(simpler) = propagate(width, &rest) {
            return Expr::and_of(width, simpler.into_iter().chain([mask.into()]));
        }
        if !mask.is_ones() {
            if !rest.is_empty()
                && let Some(masked) = Expr::and_of(width, rest.iter().copied()).masked(&mask)
            {
                return masked;
            }
            rest.push(mask.into());
            rest.sort_unstable();
        }
        match rest[..] {
            [] => Expr::ones(width),
            [only] => only,
            _ => by_fields(&rest)
                .or_else(|| by_halves(&rest, Expr::and_of))
                .unwrap_or_else(|| Expr::make(Op::And, Sort::Vector(width), &rest)),
        }
    }

    /// Under a mask that is one run of ones, it is a slice between zeros.
    fn masked(self, mask: &Bits) -> Option<Expr> {
        let width = mask.width();
        let low = mask.trailing_zeros();
        let count = mask.shift_right(low).not().trailing_zeros();
        if !mask.shift_right(low + count).is_zero() {
            return None;
        }
        let kept = self.extract(low, count);
        Some(match low {
            0 => kept.zero_extend(width),
            _ => Expr::concat([Expr::zero(low), kept]).zero_extend(width),
        })
    }

    pub fn xor_of(width: u32, operands: impl IntoIterator<Item = Expr>) -> Expr {
        let mut flipped = Bits::zero(width);
        let mut parts: Vec<Expr> = Vec::new();
        let mut waiting: Vec<Expr> = operands.into_iter().collect();
        while let Some(operand) = waiting.pop() {
            let node = operand.node();
            match &node.op {
                Op::Constant(bits) => flipped = flipped.xor(bits),
                Op::Xor => waiting.extend(&node.operands),
                Op::Not => waiting.extend([node.operands[0], Expr::ones(width)]),
                _ => parts.push(operand),
            }
        }
        parts.sort_unstable();
        let runs = parts.chunk_by(|a, b| a == b);
        let mut rest: Vec<Expr> = runs
            .filter(|run| run.len() % 2 == 1)
            .map(|run| run[0])
            .collect();
        if rest.is_empty() {
            return flipped.into();
        }
        // Of a constant and its complement, the even one stays inside.
        let is_complement = flipped.bit(0);
        let inside = if is_complement {
            flipped.not()
        } else {
            flipped
        };
        if !inside.is_zero() {
            rest.push(inside.into());
        }
        let result = match rest[..] {
            [only] => only,
            _ => by_halves(&rest, Expr::xor_of)
                .unwrap_or_else(|| Expr::make(Op::Xor, Sort::Vector(width), &rest)),
        };
        if is_complement { !result } else { result }
    }
}

/// Uses each conjunct to simplify the disjunctions beside it. It is `None` if that changes nothing.
fn propagate(width: u32, conjuncts: &[Expr]) -> Option<Vec<Expr>> {
    let has = |expr: Expr| conjuncts.binary_search(&expr).is_ok();
    let mut simpler: Option<Vec<Expr>> = None;
    for (index, conjunct) in conjuncts.iter().enumerate() {
        let Some(inner) = conjunct.negated().and_then(|own| own.parts(&Op::And)) else {
            continue;
        };
        let new = if inner.iter().any(|&own| has(!own)) {
            Expr::ones(width)
        } else if inner.iter().any(|&own| has(own)) {
            !Expr::and_of(width, inner.into_iter().filter(|&own| !has(own)))
        } else {
            continue;
        };
        // A conjunct only ever relies on smaller ones, so all may change at once.
        simpler.get_or_insert_with(|| conjuncts.to_vec())[index] = new;
    }
    simpler
}

/// A conjunction in which only one operand can clear each bit, as those parts side by side. So the
/// `|` of shifted fields is what a load of them all gives.
fn by_fields(operands: &[Expr]) -> Option<Expr> {
    let width = operands[0].width();
    if width == 1 || operands.len() > 16 {
        return None;
    }
    let masks: Vec<Bits> = operands.iter().map(|&own| (!own).possible_ones()).collect();
    let mut owners: Vec<Option<usize>> = Vec::new();
    for bit in 0..width {
        let mut clearing = (0..masks.len()).filter(|&own| masks[own].bit(bit));
        owners.push(clearing.next());
        if clearing.next().is_some() {
            return None;
        }
    }
    let runs: Vec<&[Option<usize>]> = owners.chunk_by(|one, other| one == other).collect();
    let mut low = 0;
    let field = |run: &&[Option<usize>]| {
        let size = run.len() as u32;
        low += size;
        run[0].map_or(Expr::ones(size), |owner| {
            operands[owner].extract(low - size, size)
        })
    };
    (2..=operands.len() + 2)
        .contains(&runs.len())
        .then(|| Expr::concat(runs.iter().map(field).collect::<Vec<Expr>>()))
}

/// Operands that are all extended alike are combined first, and then extended.
fn by_halves(operands: &[Expr], combine: fn(u32, Vec<Expr>) -> Expr) -> Option<Expr> {
    let width = operands[0].width();
    if let Some(narrow) = Expr::all_sign_extended(operands) {
        return Some(combine(narrow[0].width(), narrow).sign_extend(width));
    }
    let low = operands
        .iter()
        .find_map(|own| own.below_constant())?
        .width();
    let highs: Vec<Expr> = operands
        .iter()
        .map(|own| own.top_constant(low))
        .collect::<Option<_>>()?;
    let lows: Vec<Expr> = operands.iter().map(|own| own.extract(0, low)).collect();
    Some(Expr::concat([
        combine(low, lows),
        combine(width - low, highs),
    ]))
}

impl Not for Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        let node = self.node();
        match &node.op {
            Op::Constant(bits) => bits.not().into(),
            Op::Not => node.operands[0],
            Op::SignExtend => (!node.operands[0]).sign_extend(self.width()),
            Op::Concat => Expr::concat(node.operands.iter().map(|&part| !part)),
            _ => Expr::make(Op::Not, node.sort, &[self]),
        }
    }
}

impl BitAnd for Expr {
    type Output = Expr;

    fn bitand(self, other: Expr) -> Expr {
        Expr::and_of(self.width(), [self, other])
    }
}

impl BitOr for Expr {
    type Output = Expr;

    fn bitor(self, other: Expr) -> Expr {
        !(!self & !other)
    }
}

impl BitXor for Expr {
    type Output = Expr;

    fn bitxor(self, other: Expr) -> Expr {
        Expr::xor_of(self.width(), [self, other])
    }
}
