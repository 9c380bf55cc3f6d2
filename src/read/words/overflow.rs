//! Arithmetic that tells of overflow, or that saturates.

use super::builder::{Builder, Sign};
use super::integer::{constant, length, top_type};
use super::types::Words;
use crate::prim::Op;
use crate::ssa::Arg;

impl Builder {
    /// The result of `Op::Add`, `Op::Sub` or `Op::Mul`, and whether it overflowed.
    pub fn checked(&mut self, op: Op, sign: Sign, bits: u32, x: &[Arg], y: &[Arg]) -> (Words, Arg) {
        let result = self.binary(op, bits, x, y);
        let overflow = match (op, sign) {
            (Op::Add, Sign::Unsigned) => self.compare(Op::Ult, bits, &result, x),
            (Op::Sub, Sign::Unsigned) => self.compare(Op::Ult, bits, x, y),
            (Op::Add | Op::Sub, Sign::Signed) => {
                let backwards = if op == Op::Add { Op::Slt } else { Op::Sgt };
                let went_back = self.compare(backwards, bits, &result, x);
                let is_negative = self.is_negative(y, bits);
                self.word(Op::Xor, went_back, is_negative)
            }
            _ => {
                let wide = (2 * bits).next_multiple_of(64);
                let x = self.resize(x, bits, wide, sign);
                let y = self.resize(y, bits, wide, sign);
                let cut = self.resize(&result, bits, wide, sign);
                let exact = self.binary(op, wide, &x, &y);
                self.compare(Op::Ne, wide, &exact, &cut)
            }
        };
        (result, overflow)
    }

    /// The bound that a result passed: the upper one, unless `low`.
    pub fn bound(&mut self, sign: Sign, low: Arg, bits: u32) -> Words {
        let mut least = constant(0, bits);
        if sign == Sign::Signed {
            let top = top_type(bits);
            least[length(bits) - 1] = Arg::Int(top.wrap(-1 << (top.bits() - 1)));
        }
        let most = self.word_by_word(Op::Xor, &least, &constant(-1, bits));
        self.choose(low, &least, &most)
    }

    /// `Op::Add` or `Op::Sub`, which stops at the bounds.
    pub fn saturated(&mut self, op: Op, sign: Sign, bits: u32, x: &[Arg], y: &[Arg]) -> Words {
        let (result, overflow) = self.checked(op, sign, bits, x, y);
        let low = match sign {
            Sign::Signed => self.is_negative(x, bits),
            Sign::Unsigned => Arg::Int((op == Op::Sub).into()),
        };
        let bound = self.bound(sign, low, bits);
        self.choose(overflow, &bound, &result)
    }

    /// A shift to the left, which stops at the bounds.
    pub fn saturated_shift(&mut self, sign: Sign, bits: u32, x: &[Arg], count: &[Arg]) -> Words {
        let shifted = self.binary(Op::Shl, bits, x, count);
        let back = self.binary(sign.pick(Op::AShr, Op::LShr), bits, &shifted, count);
        let is_lost = self.compare(Op::Ne, bits, &back, x);
        let low = self.is_below_zero(x, bits, sign);
        let bound = self.bound(sign, low, bits);
        self.choose(is_lost, &bound, &shifted)
    }
}
