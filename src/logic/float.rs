//! IEEE 754 arithmetic on the bits of floats, rounding to nearest.

use super::bits::Bits;
use crate::ir::{Format, in_format};
use rustc_apfloat::{Float, FloatConvert, Round};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    Down,
    Up,
    TowardZero,
    NearestEven,
    NearestAway,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatOp {
    Add,
    Mul,
    Div,
    /// Of `float` and `double` only.
    Sqrt,
    Fma,
    Round(Rounding),
    Convert(Format),
    FromSigned,
    FromUnsigned,
    /// Toward zero. It is only for floats that fit, with or without a sign.
    ToSigned,
    ToUnsigned,
}

pub fn quiet_nan(format: Format) -> Bits {
    Bits::new(format.bits(), in_format!(format, F => F::NAN.to_bits()))
}

/// The least float that is not below `number`.
pub fn float_of_integer(format: Format, number: u128) -> Bits {
    let round = Round::TowardPositive;
    let bits = in_format!(format, F => F::from_u128_r(number, round).value.to_bits());
    Bits::new(format.bits(), bits)
}

impl FloatOp {
    /// The format of its result, if that is a float, given its own.
    pub fn result(self, format: Format) -> Option<Format> {
        match self {
            FloatOp::Convert(to) => Some(to),
            FloatOp::ToSigned | FloatOp::ToUnsigned => None,
            _ => Some(format),
        }
    }

    /// It is `None` for a NaN. Integers have at most 128 bits.
    pub fn evaluate(self, format: Format, operands: &[Bits], width: u32) -> Option<Bits> {
        let bits: u128 = match self {
            FloatOp::Convert(to) => {
                in_format!(format, F => in_format!(to, T => convert::<F, T>(&operands[0])))?
            }
            _ => in_format!(format, F => self.on::<F>(operands, width))?,
        };
        Some(Bits::new(width, bits))
    }

    fn on<F: Float>(self, operands: &[Bits], width: u32) -> Option<u128> {
        let x = |index: usize| F::from_bits(operands[index].low());
        let result: F = match self {
            FloatOp::Add => (x(0) + x(1)).value,
            FloatOp::Mul => (x(0) * x(1)).value,
            FloatOp::Div => (x(0) / x(1)).value,
            FloatOp::Fma => x(0).mul_add(x(1), x(2)).value,
            FloatOp::Sqrt => F::from_bits(square_root(&operands[0])),
            FloatOp::Round(rounding) => x(0).round_to_integral(rounding.into()).value,
            FloatOp::FromSigned => F::from_i128(operands[0].sign_extend(128).low() as i128).value,
            FloatOp::FromUnsigned => F::from_u128(operands[0].low()).value,
            FloatOp::ToSigned => return Some(x(0).to_i128(width as usize).value as u128),
            FloatOp::ToUnsigned => return Some(x(0).to_u128(width as usize).value),
            FloatOp::Convert(_) => unreachable!("it has two formats"),
        };
        (!result.is_nan()).then(|| result.to_bits())
    }
}

fn convert<F: FloatConvert<T>, T: Float>(operand: &Bits) -> Option<u128> {
    let result: T = F::from_bits(operand.low()).convert(&mut false).value;
    (!result.is_nan()).then(|| result.to_bits())
}

fn square_root(operand: &Bits) -> u128 {
    match operand.width() {
        32 => f32::from_bits(operand.low() as u32).sqrt().to_bits().into(),
        _ => f64::from_bits(operand.low() as u64).sqrt().to_bits().into(),
    }
}

impl From<Rounding> for Round {
    fn from(rounding: Rounding) -> Round {
        match rounding {
            Rounding::Down => Round::TowardNegative,
            Rounding::Up => Round::TowardPositive,
            Rounding::TowardZero => Round::TowardZero,
            Rounding::NearestEven => Round::NearestTiesToEven,
            Rounding::NearestAway => Round::NearestTiesToAway,
        }
    }
}
