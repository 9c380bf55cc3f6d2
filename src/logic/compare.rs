//! Comparisons, and the choice between two values.

use super::arithmetic::Linear;
use super::bits::Bits;
use super::bitwise::all;
use super::expr::{Expr, Extreme, Op, Sort, Step, remembered};

const TRUTH: Sort = Sort::Vector(1);

impl Expr {
    pub fn is_nonzero(self) -> Expr {
        !self.equals(Expr::zero(self.width()))
    }

    pub fn equals(self, other: Expr) -> Expr {
        if self == other {
            return Expr::truth(true);
        }
        if self.width() == 1 {
            return !(self ^ other);
        }
        let step = Step::Equal(self.min(other), self.max(other));
        remembered(step, || {
            let (left, right) = balance(self - other);
            equal_sides(left, right)
        })
    }

    /// Unsigned, as is [`Expr::at_most`].
    pub fn less(self, other: Expr) -> Expr {
        if let Some(narrow) = Expr::all_zero_extended(&[self, other]) {
            return narrow[0].less(narrow[1]);
        }
        match (self.constant(), other.constant()) {
            _ if self == other || other.is_zero() || self.is_ones() => Expr::truth(false),
            (Some(left), Some(right)) => Expr::truth(left.compare(&right).is_lt()),
            _ if self.width() == 1 => !self & other,
            (Some(_), None) => !other.less(self.plus(1)),
            (None, Some(right)) if right.is_one() => !self.is_nonzero(),
            (None, Some(right)) if let Some(holds) = self.is_below(&right) => Expr::truth(holds),
            _ => Expr::make(Op::Less, TRUTH, &[self, other]),
        }
    }

    /// What its constant top part tells of a comparison.
    fn is_below(self, bound: &Bits) -> Option<bool> {
        let low = self.below_constant()?.width();
        let top = self.top_constant(low)?.constant()?;
        let order = top.compare(&bound.extract(low, top.width()));
        order.is_ne().then_some(order.is_lt())
    }

    pub fn less_signed(self, other: Expr) -> Expr {
        if let Some(narrow) = Expr::all_zero_extended(&[self, other]) {
            return narrow[0].less(narrow[1]);
        }
        if let Some(narrow) = Expr::all_sign_extended(&[self, other]) {
            return narrow[0].less_signed(narrow[1]);
        }
        let least = Bits::sign_bit(self.width());
        match (self.constant(), other.constant()) {
            (Some(left), Some(right)) => Expr::truth(left.compare_signed(&right).is_lt()),
            (Some(left), None) if left == least.not() => Expr::truth(false),
            (None, Some(right)) if right == least => Expr::truth(false),
            _ if self == other => Expr::truth(false),
            _ if self.width() == 1 => self & !other,
            (Some(_), None) => !other.less_signed(self.plus(1)),
            (None, Some(right)) if right.is_zero() => self.sign(),
            _ => Expr::make(Op::LessSigned, TRUTH, &[self, other]),
        }
    }

    pub fn at_most(self, other: Expr) -> Expr {
        !other.less(self)
    }

    pub fn at_most_signed(self, other: Expr) -> Expr {
        !other.less_signed(self)
    }

    /// `then` if this holds, and else `otherwise`.
    pub fn pick(self, then: Expr, otherwise: Expr) -> Expr {
        debug_assert!(self.sort() == TRUTH && then.sort() == otherwise.sort());
        if let Some(truth) = self.constant() {
            return if truth.is_one() { then } else { otherwise };
        }
        if let Some(opposite) = self.negated() {
            return opposite.pick(otherwise, then);
        }
        let then = then.arm(self, 1);
        let otherwise = otherwise.arm(self, 2);
        if then == otherwise {
            return then;
        }
        if then.sort() == TRUTH {
            return pick_truth(self, then, otherwise);
        }
        let simpler = (!then.is_array()).then(|| simpler_pick(self, then, otherwise));
        let plain = || Expr::make(Op::Pick, then.sort(), &[self, then, otherwise]);
        simpler.flatten().unwrap_or_else(plain)
    }

    /// One arm of it, if it picks by `condition`.
    fn arm(self, condition: Expr, index: usize) -> Expr {
        match self.parts(&Op::Pick) {
            Some(parts) if parts[0] == condition => parts[index],
            _ => self,
        }
    }
}

fn pick_truth(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    match (then.constant(), otherwise.constant()) {
        (Some(truth), _) if truth.is_one() => condition | otherwise,
        (Some(_), _) => !condition & otherwise,
        (_, Some(truth)) if truth.is_one() => !condition | then,
        (_, Some(_)) => condition & then,
        _ => Expr::make(Op::Pick, TRUTH, &[condition, then, otherwise]),
    }
}

fn simpler_pick(condition: Expr, then: Expr, otherwise: Expr) -> Option<Expr> {
    let width = then.width();
    let arms = [then, otherwise];
    if let Some(narrow) = Expr::all_sign_extended(&arms) {
        return Some(condition.pick(narrow[0], narrow[1]).sign_extend(width));
    }
    if let Some(narrow) = Expr::all_zero_extended(&arms) {
        return Some(condition.pick(narrow[0], narrow[1]).zero_extend(width));
    }
    let node = condition.node();
    let [least, most] = match node.op {
        Op::Less => [Extreme::UMin, Extreme::UMax],
        Op::LessSigned => [Extreme::SMin, Extreme::SMax],
        _ => return None,
    };
    if node.operands[..] == arms {
        Some(Expr::extreme(least, &arms))
    } else if node.operands[..] == [otherwise, then] {
        Some(Expr::extreme(most, &arms))
    } else {
        None
    }
}

/// Two sides whose equality says that `difference` is zero, with no term on both.
fn balance(difference: Expr) -> (Expr, Expr) {
    let mut sum = Linear::of(difference);
    if sum.terms.values().next().is_some_and(Bits::is_negative) {
        sum = Linear::of(-difference);
    }
    let mut left = Linear::new(difference.width());
    for (&term, factor) in sum.terms.iter().filter(|own| !own.1.is_negative()) {
        left.add(term, factor);
    }
    let left = Expr::from(left);
    (left, left - Expr::from(sum))
}

fn equal_sides(left: Expr, right: Expr) -> Expr {
    let sides = [left, right];
    let narrow = Expr::all_sign_extended(&sides).or_else(|| Expr::all_zero_extended(&sides));
    if let Some(narrow) = narrow {
        return narrow[0].equals(narrow[1]);
    }
    let node = left.node();
    match (&node.op, right.constant()) {
        (Op::Constant(own), Some(other)) => Expr::truth(*own == other),
        (Op::SignExtend, Some(_)) => Expr::truth(false),
        (Op::Concat, Some(_)) => {
            let mut low = 0;
            all(node.operands.iter().map(|&part| {
                low += part.width();
                part.equals(right.extract(low - part.width(), part.width()))
            }))
        }
        (Op::Pick, Some(_)) if node.operands.iter().any(|arm| arm.constant().is_some()) => {
            let [then, otherwise] = [1, 2].map(|arm| node.operands[arm].equals(right));
            node.operands[0].pick(then, otherwise)
        }
        _ => Expr::make(Op::Equal, TRUTH, &sides),
    }
}
