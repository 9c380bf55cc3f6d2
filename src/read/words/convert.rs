//! Conversions: between integers of any width and floats, and bit for bit between any two types.

use super::builder::{Builder, Sign, ZERO};
use super::integer::{constant, top_type};
use super::types::Words;
use crate::prim::{Op, Type};
use crate::ssa::Arg;

const MANTISSA: i64 = 52;
const BIAS: i64 = 1023;

/// What a float gives that no integer of the type is near.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OutOfRange {
    Anything,
    /// The nearer bound, or 0 for a NaN.
    Saturates,
}

impl Builder {
    /// The same bits, low ones first, cut into words of other types.
    pub fn repack(&mut self, words: &[Arg], from: &[Type], to: &[Type]) -> Words {
        let mut repacked = Words::new();
        let mut start = 0;
        for &ty in to {
            repacked.push(self.bits_at(words, from, start, ty));
            start += ty.bits();
        }
        repacked
    }

    /// The word of type `ty` that starts at the bit `start`.
    fn bits_at(&mut self, words: &[Arg], types: &[Type], start: u32, ty: Type) -> Arg {
        let end = start + ty.bits();
        let mut sum = ZERO;
        let mut next = 0;
        for (&word, &source) in words.iter().zip(types) {
            let at = next;
            next += source.bits();
            if next <= start || at >= end {
                continue;
            }
            if at == start && next == end {
                return word;
            }
            let clean = if next < end {
                self.widen(word, source, Sign::Unsigned)
            } else {
                word
            };
            let part = if at < start {
                self.word(Op::LShr, clean, Arg::Int((start - at).into()))
            } else {
                self.word(Op::Shl, clean, Arg::Int((at - start).into()))
            };
            sum = self.word(Op::Or, sum, part);
        }
        self.op(Op::Trunc, Type::Int(ty.bits() as u8), &[sum])
    }

    pub fn int_to_float(&mut self, x: &[Arg], bits: u32, sign: Sign, ty: Type) -> Arg {
        let &[word] = x else {
            return self.wide_to_float(x, bits, sign, ty);
        };
        let word = self.widen(word, top_type(bits), sign);
        let fits_signed = sign == Sign::Signed || bits < 64;
        let op = if fits_signed { Op::SiToFp } else { Op::UiToFp };
        self.emit(op, ty, &[word])
    }

    /// Rounds the top 64 bits, with the lowest set if any below it is, and then scales exactly.
    fn wide_to_float(&mut self, x: &[Arg], bits: u32, sign: Sign, ty: Type) -> Arg {
        let last = x.len() - 1;
        let whole = 64 * x.len() as u32;
        let is_negative = self.is_below_zero(x, bits, sign);
        let size = self.negate_if(is_negative, x, bits);
        let size = self.extend(&size, bits, Sign::Unsigned, x.len());
        let zeros = self.count(Op::Ctlz, whole, &size);
        let normal = self.binary(Op::Shl, whole, &size, &zeros);
        let lost = self.any(&normal[..last]);
        let sticky = self.word(Op::Ne, lost, ZERO);
        let top = self.word(Op::Or, normal[last], sticky);
        let rounded = self.op(Op::UiToFp, ty, &[top]);
        let rounded = self.double(rounded, ty);

        let exponent = self.word(Op::Sub, Arg::Int(i64::from(whole) - 64 + BIAS), zeros[0]);
        let exponent = self.word(Op::SMin, exponent, Arg::Int(2 * BIAS));
        let scale = self.word(Op::Shl, exponent, Arg::Int(MANTISSA));
        let sign_bit = self.word(Op::Shl, is_negative, Arg::Int(63));
        let scale = self.word(Op::Or, scale, sign_bit);
        let real = self.op(Op::FMul, Type::F64, &[rounded, scale]);
        match ty {
            Type::F32 => self.op(Op::FpTrunc, Type::WORD, &[real]),
            _ => real,
        }
    }

    fn double(&mut self, real: Arg, ty: Type) -> Arg {
        match ty {
            Type::F32 => self.op(Op::FpExt, Type::WORD, &[real]),
            _ => real,
        }
    }

    /// Rounds toward zero.
    pub fn float_to_int(
        &mut self,
        real: Arg,
        ty: Type,
        bits: u32,
        sign: Sign,
        beyond: OutOfRange,
    ) -> Words {
        let result = if bits <= 64 {
            let word = self.emit(sign.pick(Op::FpToSi, Op::FpToUi), ty, &[real]);
            self.resize(&[word], 64, bits, sign)
        } else {
            self.float_to_wide(real, ty, bits)
        };
        // The primitives saturate at 64 bits.
        if beyond == OutOfRange::Anything || bits == 64 {
            return result;
        }
        let [least, limit] = float_bounds(ty, bits, sign);
        let is_high = self.op(Op::FOge, ty, &[real, limit]);
        let is_low = self.op(Op::FOle, ty, &[real, least]);
        let is_outside = self.word(Op::Or, is_high, is_low);
        let bound = self.bound(sign, is_low, bits);
        let is_nan = self.op(Op::FUno, ty, &[real, real]);
        let result = self.choose(is_outside, &bound, &result);
        self.choose(is_nan, &constant(0, bits), &result)
    }

    /// Two tests that both hold if the float rounds to an integer of `bits` bits.
    pub fn float_fits(&mut self, real: Arg, ty: Type, bits: u32, sign: Sign) -> [Arg; 2] {
        let [least, limit] = float_bounds(ty, bits, sign);
        let whole = self.op(Op::FTrunc, ty, &[real]);
        let is_above = self.op(Op::FOge, ty, &[whole, least]);
        let is_below = self.op(Op::FOlt, ty, &[whole, limit]);
        [is_above, is_below]
    }

    fn float_to_wide(&mut self, real: Arg, ty: Type, bits: u32) -> Words {
        let real = self.double(real, ty);
        let size = self.op(Op::FAbs, Type::F64, &[real]);
        let exponent = self.word(Op::LShr, size, Arg::Int(MANTISSA));
        let fraction = self.word(Op::And, size, Arg::Int((1 << MANTISSA) - 1));
        let places = self.word(Op::Sub, exponent, Arg::Int(BIAS + MANTISSA));
        let mantissa = self.word(Op::Or, fraction, Arg::Int(1 << MANTISSA));
        let small = self.op(Op::FpToUi, Type::F64, &[size]);

        let mantissa = self.resize(&[mantissa], 64, bits, Sign::Unsigned);
        let count = self.resize(&[places], 64, bits, Sign::Unsigned);
        let small = self.resize(&[small], 64, bits, Sign::Unsigned);
        let large = self.binary(Op::Shl, bits, &mantissa, &count);
        let is_large = self.word(Op::Sgt, places, ZERO);
        let size = self.choose(is_large, &large, &small);
        let is_negative = self.word(Op::Slt, real, ZERO);
        self.negate_if(is_negative, &size, bits)
    }
}

/// The least integer of `bits` bits and the one after the greatest, as floats.
fn float_bounds(ty: Type, bits: u32, sign: Sign) -> [Arg; 2] {
    let limit = 2_f64.powi(bits as i32 - sign.pick(1, 0));
    [sign.pick(-limit, 0.0), limit].map(|bound| Arg::Int(ty.pattern(bound)))
}
