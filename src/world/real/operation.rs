//! Arithmetic, comparisons and conversions on `f16`, `bf16`, `f80` and `f128`.

use super::format::operands;
use crate::error::Result;
use crate::ir::{BinaryOp, CastOp, Predicate, in_format};
use crate::prim::{Llvm, Real};
use crate::world::{World, needs_native};
use rustc_apfloat::{Float, FloatConvert, Round};
use std::cmp::Ordering;

impl World<'_> {
    pub(in crate::world) fn real(&mut self, real: &Real, x: &[i64]) -> Result<i64> {
        let Some(result) = evaluate(real, x) else {
            return Err(needs_native(&format!("do `{real}`")));
        };
        Ok(self.produce_bits(&real.to, result))
    }
}

/// The bits of the result. No integer may have more than 128.
fn evaluate(real: &Real, x: &[i64]) -> Option<u128> {
    let unused = 128_u32.checked_sub(real.from.bits())?;
    let size = real.to.bits();
    let x = operands(&real.from, x);
    Some(match (real.llvm, real.from.format(), real.to.format()) {
        (Llvm::Binary(op), Some(format), _) => in_format!(format, F => binary::<F>(op, &x)?),
        (Llvm::Compare(test), Some(format), _) => {
            let order =
                in_format!(format, F => F::from_bits(x[0]).partial_cmp(&F::from_bits(x[1])));
            holds(test, order).into()
        }
        (_, Some(from), Some(to)) => in_format!(from, F => in_format!(to, T => {
            let converted: T = F::from_bits(x[0]).convert(&mut false).value;
            converted.to_bits()
        })),
        (Llvm::Cast(CastOp::SiToFp), _, Some(to)) => {
            let number = (x[0] << unused) as i128 >> unused;
            in_format!(to, F => F::from_i128(number).value.to_bits())
        }
        (_, _, Some(to)) => in_format!(to, F => F::from_u128(x[0]).value.to_bits()),
        (Llvm::Cast(op), Some(from), _) if size <= 128 => {
            in_format!(from, F => saturated(op, F::from_bits(x[0]), size as usize))
        }
        _ => return None,
    })
}

fn binary<F: Float>(op: BinaryOp, x: &[u128]) -> Option<u128> {
    let left = F::from_bits(x[0]);
    let right = F::from_bits(x[1]);
    let result = match op {
        BinaryOp::FAdd => left + right,
        BinaryOp::FSub => left - right,
        BinaryOp::FMul => left * right,
        BinaryOp::FDiv => left / right,
        BinaryOp::FRem => left.c_fmod(right),
        _ => return None,
    };
    Some(result.value.to_bits())
}

/// From `FFalse` on, the bits of LLVM's numbering say which of four outcomes a predicate accepts.
fn holds(test: Predicate, order: Option<Ordering>) -> bool {
    let bit = match order {
        Some(Ordering::Equal) => 1,
        Some(Ordering::Greater) => 2,
        Some(Ordering::Less) => 4,
        None => 8,
    };
    (test as u8 - Predicate::FFalse as u8) & bit != 0
}

fn saturated<F: Float>(op: CastOp, float: F, bits: usize) -> u128 {
    match op {
        _ if float.is_nan() => 0,
        CastOp::FpToSi => float.to_i128_r(bits, Round::TowardZero, &mut false).value as u128,
        _ if float.is_negative() => 0,
        _ => float.to_u128_r(bits, Round::TowardZero, &mut false).value,
    }
}
