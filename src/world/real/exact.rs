//! A float as integers.

use crate::ir::{Format, in_format};
use rustc_apfloat::Float;

pub struct Exact {
    pub is_negative: bool,
    pub size: Size,
}

pub enum Size {
    Nan,
    Infinite,
    Finite(Finite),
}

/// `significand` times two to the `exponent`, as its format holds them.
#[derive(Clone, Copy)]
pub struct Finite {
    pub significand: u128,
    pub exponent: i32,
    /// How many bits a significand of that format has.
    pub precision: u32,
}

impl Exact {
    pub fn from_bits(format: Format, bits: u128) -> Exact {
        let unused = 128 - format.bits();
        in_format!(format, F => Exact::of(F::from_bits(bits << unused >> unused)))
    }

    fn of<F: Float>(float: F) -> Exact {
        let size = if float.is_nan() {
            Size::Nan
        } else if float.is_infinite() {
            Size::Infinite
        } else {
            Size::Finite(Finite::of(float))
        };
        Exact {
            is_negative: float.is_negative(),
            size,
        }
    }
}

impl Finite {
    pub(super) fn of<F: Float>(float: F) -> Finite {
        let precision = F::PRECISION as u32;
        let exponent = float.ilogb().max(F::MIN_EXP) + 1 - precision as i32;
        Finite {
            significand: float.abs().scalbn(-exponent).to_u128(128).value,
            exponent,
            precision,
        }
    }

    /// How many bits the significand uses.
    pub fn length(self) -> u32 {
        u128::BITS - self.significand.leading_zeros()
    }
}
