//! Operations on `f16`, `bf16`, `f80` and `f128`, by a port of LLVM's own arithmetic.

use super::{World, joined, needs_native};
use crate::error::Result;
use crate::ir::{BinaryOp, CastOp, Format, Predicate};
use crate::prim::{CType, Llvm, Real};
use rustc_apfloat::ieee::{BFloat, Double, Half, Quad, Single, X87DoubleExtended};
use rustc_apfloat::{Float, FloatConvert, Round};
use std::cmp::Ordering;

/// Evaluates `$body` with `$name` as the type of floats in the format.
macro_rules! in_format {
    ($format:expr, $name:ident => $body:expr) => {
        match $format {
            Format::Half => in_format!(@ Half, $name => $body),
            Format::Brain => in_format!(@ BFloat, $name => $body),
            Format::Single => in_format!(@ Single, $name => $body),
            Format::Double => in_format!(@ Double, $name => $body),
            Format::Extended => in_format!(@ X87DoubleExtended, $name => $body),
            Format::Quad => in_format!(@ Quad, $name => $body),
        }
    };
    (@ $ty:ty, $name:ident => $body:expr) => {{
        type $name = $ty;
        $body
    }};
}

fn width(ty: &CType) -> u32 {
    ty.words().iter().map(|word| word.bits()).sum()
}

impl World<'_> {
    pub(super) fn real(&mut self, real: &Real, x: &[i64]) -> Result<i64> {
        let Some(result) = evaluate(real, x) else {
            return Err(needs_native(&format!("do `{real}`")));
        };
        let mut words: Vec<i64> = Vec::new();
        for (ty, places) in real.to.words().into_iter().zip([0, 64]) {
            words.push(ty.wrap((result >> places) as i64));
        }
        Ok(self.produce(&words))
    }
}

/// The bits of the result. No integer may have more than 128.
fn evaluate(real: &Real, x: &[i64]) -> Option<u128> {
    let unused = 128_u32.checked_sub(width(&real.from))?;
    let size = width(&real.to);
    let operands = x.chunks(real.from.word_count());
    let x: Vec<u128> = operands
        .map(|own| joined(own) << unused >> unused)
        .collect();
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
