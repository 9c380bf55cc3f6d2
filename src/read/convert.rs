//! Conversions: between integers of any width and floats, and bit for bit between any two types.

use super::arithmetic::{constant, top_type};
use super::builder::{Builder, ZERO};
use super::words::Words;
use crate::prim::{Op, Type};
use crate::ssa::Arg;

const MANTISSA: i64 = 52;
const BIAS: i64 = 1023;

impl Builder {
    /// The same bits, low ones first, cut into words of other types.
    pub fn repack(&mut self, words: &[Arg], from: &[Type], to: &[Type]) -> Words {
        let starts = |types: &[Type]| -> Vec<u32> {
            types
                .iter()
                .scan(0, |end, ty| Some(std::mem::replace(end, *end + ty.bits())))
                .collect()
        };
        let sources: Vec<(u32, Type, Arg)> = starts(from)
            .into_iter()
            .zip(from)
            .zip(words)
            .map(|((start, &ty), &word)| (start, ty, word))
            .collect();
        let mut target = |(start, ty): (u32, &Type)| {
            let (end, mut sum) = (start + ty.bits(), ZERO);
            for &(at, source, word) in sources
                .iter()
                .filter(|&&(at, source, _)| at < end && at + source.bits() > start)
            {
                if (at, source.bits()) == (start, ty.bits()) {
                    return word;
                }
                let clean = if at + source.bits() < end {
                    self.widen(word, source, false)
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
        };
        starts(to).into_iter().zip(to).map(&mut target).collect()
    }

    pub fn int_to_float(&mut self, x: &[Arg], bits: u32, signed: bool, ty: Type) -> Arg {
        if let &[word] = x {
            let word = self.widen(word, top_type(bits), signed);
            return self.emit(
                if signed || bits < 64 {
                    Op::SiToFp
                } else {
                    Op::UiToFp
                },
                ty,
                &[word],
            );
        }
        // Round the top 64 bits, with the lowest set if any below it is, and then scale exactly.
        let (negative, whole) = (
            if signed {
                self.is_negative(x, bits)
            } else {
                ZERO
            },
            64 * x.len() as u32,
        );
        let size = self.negate_if(negative, x, bits);
        let size = self.extend(&size, bits, false, x.len());
        let zeros = self.intrinsic(Op::Ctlz, whole, &[&size]);
        let normal = self.binary(Op::Shl, whole, &size, &zeros);
        let lost = normal[..x.len() - 1]
            .iter()
            .fold(ZERO, |sum, &word| self.word(Op::Or, sum, word));
        let sticky = self.word(Op::Ne, lost, ZERO);
        let top = self.word(Op::Or, normal[x.len() - 1], sticky);
        let rounded = self.op(Op::UiToFp, ty, &[top]);
        let rounded = if ty == Type::F32 {
            self.op(Op::FpExt, Type::WORD, &[rounded])
        } else {
            rounded
        };
        let exponent = self.word(Op::Sub, Arg::Int(i64::from(whole) - 64 + BIAS), zeros[0]);
        let exponent = self.word(Op::SMin, exponent, Arg::Int(2 * BIAS));
        let (scale, sign) = (
            self.word(Op::Shl, exponent, Arg::Int(MANTISSA)),
            self.word(Op::Shl, negative, Arg::Int(63)),
        );
        let scale = self.word(Op::Or, scale, sign);
        let real = self.op(Op::FMul, Type::F64, &[rounded, scale]);
        if ty == Type::F32 {
            self.op(Op::FpTrunc, Type::WORD, &[real])
        } else {
            real
        }
    }

    /// Rounds toward zero. Out of range, it gives the nearer bound if it `saturates`.
    pub fn float_to_int(
        &mut self,
        real: Arg,
        ty: Type,
        bits: u32,
        signed: bool,
        saturates: bool,
    ) -> Words {
        let result = if bits <= 64 {
            let word = self.emit(if signed { Op::FpToSi } else { Op::FpToUi }, ty, &[real]);
            self.resize(&[word], 64, bits, signed)
        } else {
            self.float_to_wide(real, ty, bits)
        };
        if !saturates || bits == 64 {
            return result;
        }
        let limit = 2_f64.powi(bits as i32 - i32::from(signed));
        let high = self.op(Op::FOge, ty, &[real, Arg::Int(ty.pattern(limit))]);
        let low = self.op(
            Op::FOle,
            ty,
            &[
                real,
                Arg::Int(ty.pattern(if signed { -limit } else { 0.0 })),
            ],
        );
        let (outside, bound, nan) = (
            self.word(Op::Or, high, low),
            self.bound(signed, low, bits),
            self.op(Op::FUno, ty, &[real, real]),
        );
        let result = self.choose(outside, &bound, &result);
        self.choose(nan, &constant(0, bits), &result)
    }

    fn float_to_wide(&mut self, real: Arg, ty: Type, bits: u32) -> Words {
        let real = if ty == Type::F32 {
            self.op(Op::FpExt, Type::WORD, &[real])
        } else {
            real
        };
        let size = self.op(Op::FAbs, Type::F64, &[real]);
        let (exponent, fraction) = (
            self.word(Op::LShr, size, Arg::Int(MANTISSA)),
            self.word(Op::And, size, Arg::Int((1 << MANTISSA) - 1)),
        );
        let (places, mantissa) = (
            self.word(Op::Sub, exponent, Arg::Int(BIAS + MANTISSA)),
            self.word(Op::Or, fraction, Arg::Int(1 << MANTISSA)),
        );
        let small = self.op(Op::FpToUi, Type::F64, &[size]);
        let [mantissa, count, small] =
            [mantissa, places, small].map(|word| self.resize(&[word], 64, bits, false));
        let (large, is_large) = (
            self.binary(Op::Shl, bits, &mantissa, &count),
            self.word(Op::Sgt, places, ZERO),
        );
        let (size, negative) = (
            self.choose(is_large, &large, &small),
            self.word(Op::Slt, real, ZERO),
        );
        self.negate_if(negative, &size, bits)
    }
}
