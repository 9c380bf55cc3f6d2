//! Taking vectors apart, joining them and extending them.

use super::arithmetic::Linear;
use super::expr::{Expr, Op, Sort, Step, remembered};

impl Expr {
    pub fn bit(self, index: u32) -> Expr {
        self.extract(index, 1)
    }

    pub fn sign(self) -> Expr {
        self.bit(self.width() - 1)
    }

    pub fn extract(self, low: u32, width: u32) -> Expr {
        debug_assert!(width > 0 && low + width <= self.width());
        if width == self.width() {
            return self;
        }
        let step = Step::Extract {
            of: self,
            low,
            width,
        };
        remembered(step, || self.new_extract(low, width))
    }

    fn new_extract(self, low: u32, width: u32) -> Expr {
        let node = self.node();
        let operands = &node.operands;
        let cut = |operand: &Expr| operand.extract(low, width);
        match &node.op {
            Op::Constant(bits) => bits.extract(low, width).into(),
            Op::Extract(from) => operands[0].extract(from + low, width),
            Op::Not => !cut(&operands[0]),
            Op::Concat => slice_of_parts(operands, low, width),
            Op::SignExtend => {
                let own = operands[0].width();
                let from = low.min(own - 1);
                let kept = operands[0].extract(from, width.min(own - from));
                kept.sign_extend(width)
            }
            Op::Pick => operands[0].pick(cut(&operands[1]), cut(&operands[2])),
            Op::And => Expr::and_of(width, operands.iter().map(cut)),
            Op::Xor => Expr::xor_of(width, operands.iter().map(cut)),
            // The low bits of these depend only on the low bits of their operands.
            Op::Sum(_) if low == 0 => Linear::of(self).truncated(width).into(),
            Op::Sum(factors) if factors.iter().all(|own| own.trailing_zeros() >= low) => {
                Linear::of(self).halved(low).truncated(width).into()
            }
            Op::Product if low == 0 => {
                let factors = operands.iter().map(cut);
                factors.fold(Expr::number(width, 1), |product, factor| product * factor)
            }
            _ => self.plain_slice(low, width),
        }
    }

    /// As [`Expr::extract`], with no rewriting.
    pub fn plain_slice(self, low: u32, width: u32) -> Expr {
        Expr::make(Op::Extract(low), Sort::Vector(width), &[self])
    }

    /// The lowest part first.
    pub fn concat(parts: impl IntoIterator<Item = Expr>) -> Expr {
        let mut joined: Vec<Expr> = Vec::new();
        for part in parts {
            let pieces = part.parts(&Op::Concat).unwrap_or_else(|| [part][..].into());
            for mut piece in pieces {
                while let Some(both) = joined.last().and_then(|&last| join(last, piece)) {
                    joined.pop();
                    piece = both;
                }
                joined.push(piece);
            }
        }
        match joined[..] {
            [only] => only,
            _ => {
                let width: u32 = joined.iter().map(|part| part.width()).sum();
                Expr::make(Op::Concat, Sort::Vector(width), &joined)
            }
        }
    }

    pub fn zero_extend(self, width: u32) -> Expr {
        match width - self.width() {
            0 => self,
            more => Expr::concat([self, Expr::zero(more)]),
        }
    }

    pub fn sign_extend(self, width: u32) -> Expr {
        let node = self.node();
        let more = width - self.width();
        let top = node.operands.last().and_then(|top| top.constant());
        match (&node.op, top) {
            _ if more == 0 => self,
            (Op::Constant(bits), _) => bits.sign_extend(width).into(),
            (Op::SignExtend, _) => node.operands[0].sign_extend(width),
            (Op::Concat, Some(top)) => {
                Expr::concat([self, Expr::signed(more, -i64::from(top.is_negative()))])
            }
            _ => Expr::make(Op::SignExtend, Sort::Vector(width), &[self]),
        }
    }

    /// Cut, or extended with zeros.
    pub fn resize(self, width: u32) -> Expr {
        self.extract(0, width.min(self.width())).zero_extend(width)
    }

    /// Cut, or extended with its sign.
    pub fn resize_signed(self, width: u32) -> Expr {
        self.extract(0, width.min(self.width())).sign_extend(width)
    }

    /// The rest of it, if its top part is a constant.
    pub fn below_constant(self) -> Option<Expr> {
        let parts = self.parts(&Op::Concat)?;
        let (top, rest) = parts.split_last()?;
        top.constant()?;
        Some(Expr::concat(rest.iter().copied()))
    }

    /// Its bits from `low` up, if they are plainly constant.
    pub(super) fn top_constant(self, low: u32) -> Option<Expr> {
        let is_constant = match self.below_constant() {
            Some(rest) => rest.width() <= low,
            None => self.constant().is_some(),
        };
        is_constant.then(|| self.extract(low, self.width() - low))
    }

    /// The narrower operands that all these extend with zeros, if there are such.
    pub(super) fn all_zero_extended(operands: &[Expr]) -> Option<Vec<Expr>> {
        let lows = operands.iter().filter_map(|own| own.below_constant());
        let width = lows.map(Expr::width).max()?;
        let narrow = |own: &Expr| {
            own.top_constant(width)?
                .is_zero()
                .then(|| own.extract(0, width))
        };
        operands.iter().map(narrow).collect()
    }

    /// The narrower operands that all these extend with their signs, if there are such.
    pub(super) fn all_sign_extended(operands: &[Expr]) -> Option<Vec<Expr>> {
        let lows = operands.iter().filter_map(|own| own.parts(&Op::SignExtend));
        let width = lows.map(|low| low[0].width()).max()?;
        let narrow = |&own: &Expr| {
            let is_plain = matches!(own.node().op, Op::SignExtend | Op::Constant(_) | Op::Concat);
            let low = is_plain.then(|| own.extract(0, width))?;
            (low.sign_extend(own.width()) == own).then_some(low)
        };
        operands.iter().map(narrow).collect()
    }
}

fn slice_of_parts(parts: &[Expr], low: u32, width: u32) -> Expr {
    let mut kept: Vec<Expr> = Vec::new();
    let mut start = 0;
    for part in parts {
        let end = start + part.width();
        let from = low.max(start);
        let to = (low + width).min(end);
        if from < to {
            kept.push(part.extract(from - start, to - from));
        }
        start = end;
    }
    Expr::concat(kept)
}

/// One node for two neighbours, if they are constants or slices of one vector.
fn join(low: Expr, high: Expr) -> Option<Expr> {
    let node = high.node();
    match &node.op {
        Op::Constant(bits) => Some(bits.above(&low.constant()?).into()),
        Op::Extract(from) => {
            let whole = node.operands[0];
            let start = from.checked_sub(low.width())?;
            let is_next = whole.extract(start, low.width()) == low;
            let both = is_next.then(|| whole.extract(start, low.width() + high.width()))?;
            both.parts(&Op::Concat).is_none().then_some(both)
        }
        _ => None,
    }
}
