//! Integer intrinsics at any width.

use super::builder::{Builder, Sign, ZERO};
use super::integer::{constant, length, top_type, word_type};
use super::types::Words;
use crate::prim::{Op, Type};
use crate::ssa::Arg;
use smallvec::smallvec;

/// A word that is not negative, as an integer of `bits` bits.
fn padded(word: Arg, bits: u32) -> Words {
    let mut words = constant(0, bits);
    words[0] = word;
    words
}

impl Builder {
    /// One that has a primitive of its own. It is `None` above 64 bits, unless there is a rule
    /// here.
    pub fn intrinsic(&mut self, op: Op, bits: u32, x: &[&[Arg]]) -> Option<Words> {
        if bits <= 64 {
            return Some(smallvec![self.emit(op, top_type(bits), &x.concat())]);
        }
        Some(match op {
            Op::SMin | Op::SMax | Op::UMin | Op::UMax => self.least_or_most(op, bits, x[0], x[1]),
            Op::Abs => {
                let is_negative = self.is_negative(x[0], bits);
                self.negate_if(is_negative, x[0], bits)
            }
            Op::Ctpop | Op::Ctlz | Op::Cttz => self.count(op, bits, x[0]),
            Op::Bswap | Op::BitReverse => self.reverse(op, bits, x[0]),
            Op::Fshl | Op::Fshr => self.funnel(op, bits, x),
            Op::SAddSat => self.saturated(Op::Add, Sign::Signed, bits, x[0], x[1]),
            Op::SSubSat => self.saturated(Op::Sub, Sign::Signed, bits, x[0], x[1]),
            Op::UAddSat => self.saturated(Op::Add, Sign::Unsigned, bits, x[0], x[1]),
            Op::USubSat => self.saturated(Op::Sub, Sign::Unsigned, bits, x[0], x[1]),
            _ => return None,
        })
    }

    /// -1, 0 or 1, as an integer of `to` bits.
    pub fn order(&mut self, sign: Sign, bits: u32, to: u32, x: &[Arg], y: &[Arg]) -> Words {
        let above = self.compare(sign.pick(Op::Sgt, Op::Ugt), bits, x, y);
        let below = self.compare(sign.pick(Op::Slt, Op::Ult), bits, x, y);
        let order = self.word(Op::Sub, above, below);
        if to <= 64 {
            return smallvec![order];
        }
        self.resize(&[order], 64, to, Sign::Signed)
    }

    fn least_or_most(&mut self, op: Op, bits: u32, x: &[Arg], y: &[Arg]) -> Words {
        let test = if matches!(op, Op::SMin | Op::SMax) {
            Op::Slt
        } else {
            Op::Ult
        };
        let is_less = self.compare(test, bits, x, y);
        match op {
            Op::SMin | Op::UMin => self.choose(is_less, x, y),
            _ => self.choose(is_less, y, x),
        }
    }

    /// Counts ones, or the zeros at one end. For zeros it starts from the other end, and each word
    /// that has a one begins the count again.
    pub fn count(&mut self, op: Op, bits: u32, x: &[Arg]) -> Words {
        let mut beyond = ZERO;
        for step in 0..x.len() {
            let index = if op == Op::Cttz {
                x.len() - 1 - step
            } else {
                step
            };
            let ty = word_type(bits, index);
            let mut own = self.op(op, ty, &[x[index]]);
            // At two bits, a count of 2 would be held as -2.
            if ty == Type::Int(2) {
                own = self.word(Op::And, own, Arg::Int(3));
            }
            let sum = self.word(Op::Add, own, beyond);
            beyond = match op {
                Op::Ctpop => sum,
                _ => self.select(x[index], own, sum),
            };
        }
        padded(beyond, bits)
    }

    fn reverse(&mut self, op: Op, bits: u32, x: &[Arg]) -> Words {
        let mut reversed = Words::new();
        for &word in x.iter().rev() {
            reversed.push(self.op(op, Type::WORD, &[word]));
        }
        let unused = 64 * length(bits) as i64 - i64::from(bits);
        let words = self.shift(Op::LShr, reversed, Arg::Int(unused));
        self.cut(words, bits)
    }

    fn funnel(&mut self, op: Op, bits: u32, x: &[&[Arg]]) -> Words {
        let width = constant(bits.into(), bits);
        let places = if bits.is_power_of_two() {
            self.word(Op::And, x[2][0], Arg::Int(i64::from(bits) - 1))
        } else {
            self.binary(Op::URem, bits, x[2], &width)[0]
        };
        let rest = self.word(Op::Sub, width[0], places);
        let [up, down] = if op == Op::Fshl {
            [places, rest]
        } else {
            [rest, places]
        };
        let high = self.binary(Op::Shl, bits, x[0], &padded(up, bits));
        let low = self.binary(Op::LShr, bits, x[1], &padded(down, bits));
        let both = self.binary(Op::Or, bits, &high, &low);
        let unmoved = if op == Op::Fshl { x[0] } else { x[1] };
        self.choose(places, &both, unmoved)
    }
}
