//! The functions of `f16`, `bf16`, `f80` and `f128` whose results IEEE 754 fixes.

use super::exact::Finite;
use super::format::operands;
use crate::error::Result;
use crate::ir::in_format;
use crate::prim::{CType, Signature};
use crate::world::World;
use crate::world::errno::EDOM;
use num_bigint::BigUint;
use rustc_apfloat::{Float, Round};

struct Outcome {
    bits: u128,
    /// Whether it made a NaN of numbers.
    is_invalid: bool,
}

impl World<'_> {
    /// Calls an intrinsic or a function of libm, if it is one of these.
    pub(in crate::world) fn real_function(
        &mut self,
        name: &str,
        call: &Signature,
        words: &[i64],
    ) -> Result<Option<i64>> {
        let Some(ty @ &CType::Real(format)) = call.result.as_ref().map(|own| &own.ty) else {
            return Ok(None);
        };
        let Some(stem) = stem(name) else {
            return Ok(None);
        };
        if call.arguments().any(|own| own.ty != *ty) {
            return Ok(None);
        }
        let x = operands(ty, words);
        let Some(outcome) = in_format!(format, F => outcome::<F>(stem, &x)) else {
            return Ok(None);
        };
        if outcome.is_invalid && !name.starts_with("llvm.") && stem != "fma" {
            self.set_errno(EDOM)?;
        }
        Ok(Some(self.produce_bits(ty, outcome.bits)))
    }
}

/// `floor`, from `llvm.floor.f80`, `floorl` or `floorf128`.
fn stem(name: &str) -> Option<&str> {
    match name.strip_prefix("llvm.") {
        Some(rest) => rest.split('.').next(),
        None => name.strip_suffix('l').or(name.strip_suffix("f128")),
    }
}

fn outcome<F: Float>(stem: &str, bits: &[u128]) -> Option<Outcome> {
    let x: Vec<F> = bits.iter().map(|&own| F::from_bits(own)).collect();
    let result = evaluate(stem, &x)?;
    Some(Outcome {
        bits: result.to_bits(),
        is_invalid: result.is_nan() && !x.iter().any(|own| own.is_nan()),
    })
}

fn evaluate<F: Float>(stem: &str, x: &[F]) -> Option<F> {
    Some(match (stem, x) {
        (_, &[a]) if let Some(way) = rounding(stem) => a.round_to_integral(way).value,
        ("fabs", &[a]) => a.abs(),
        ("sqrt", &[a]) => square_root(a),
        ("copysign", &[a, b]) => a.copy_sign(b),
        ("fmod", &[a, b]) => a.c_fmod(b).value,
        ("fma", &[a, b, c]) => a.mul_add(b, c).value,
        ("minimum", &[a, b]) => a.minimum(b),
        ("maximum", &[a, b]) => a.maximum(b),
        // Targets differ in what the other extrema make of these.
        (_, &[a, b]) if a.is_signaling() || b.is_signaling() => return None,
        (_, &[a, b]) if a.is_zero() && a.bitwise_eq(-b) => return None,
        ("minnum" | "fmin", &[a, b]) => a.min(b),
        ("maxnum" | "fmax", &[a, b]) => a.max(b),
        _ => return None,
    })
}

fn rounding(stem: &str) -> Option<Round> {
    Some(match stem {
        "floor" => Round::TowardNegative,
        "ceil" => Round::TowardPositive,
        "trunc" => Round::TowardZero,
        "round" => Round::NearestTiesToAway,
        "roundeven" | "rint" | "nearbyint" => Round::NearestTiesToEven,
        _ => return None,
    })
}

/// The root of an integer, with two bits to spare. The lower also says whether any were lost.
fn square_root<F: Float>(float: F) -> F {
    if float.is_negative() && !float.is_zero() {
        return F::NAN;
    }
    if !float.is_finite_non_zero() {
        return float;
    }
    let exact = Finite::of(float);
    let mut shift = (2 * (exact.precision + 2) - exact.length()) as i32;
    shift += (exact.exponent - shift) & 1;
    let square = BigUint::from(exact.significand) << shift;
    let root = square.sqrt();
    let is_inexact = &root * &root != square;
    let root = u128::try_from(root).expect("three bits more than a significand");
    let rounded = F::from_u128(root | u128::from(is_inexact)).value;
    rounded.scalbn((exact.exponent - shift) / 2)
}
