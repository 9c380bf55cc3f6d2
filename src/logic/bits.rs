//! Bit-vectors of any width, with the operations of SMT-LIB.

use num_bigint::BigUint;
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Bits {
    width: u32,
    digits: Digits,
}

/// It is `Small` just if the width is at most 128.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Digits {
    Small(u128),
    Large(Arc<BigUint>),
}

impl Bits {
    /// The low `width` bits of `number`.
    pub fn new(width: u32, number: u128) -> Bits {
        let digits = match width {
            0 => Digits::Small(0),
            1..=128 => Digits::Small(number & u128::MAX >> (128 - width)),
            _ => Digits::Large(Arc::new(number.into())),
        };
        Bits { width, digits }
    }

    pub fn from_big(width: u32, number: BigUint) -> Bits {
        let number: BigUint = number & ((BigUint::from(1_u8) << width) - 1_u8);
        match u128::try_from(&number) {
            Ok(small) => Bits::new(width, small),
            Err(_) => Bits {
                width,
                digits: Digits::Large(Arc::new(number)),
            },
        }
    }

    pub fn signed(width: u32, number: i64) -> Bits {
        let word = Bits::new(64, number as u128);
        match width {
            ..=64 => word.extract(0, width),
            _ => word.sign_extend(width),
        }
    }

    pub fn zero(width: u32) -> Bits {
        Bits::new(width, 0)
    }

    pub fn ones(width: u32) -> Bits {
        Bits::zero(width).not()
    }

    pub fn power_of_two(width: u32, exponent: u32) -> Bits {
        Bits::new(width, 1).shift_left(exponent)
    }

    /// The least signed number.
    pub fn sign_bit(width: u32) -> Bits {
        Bits::power_of_two(width, width - 1)
    }

    pub fn width(&self) -> u32 {
        self.width
    }

    pub fn big(&self) -> BigUint {
        match &self.digits {
            Digits::Small(small) => (*small).into(),
            Digits::Large(large) => (**large).clone(),
        }
    }

    /// Its low 128 bits.
    pub fn low(&self) -> u128 {
        match &self.digits {
            Digits::Small(small) => *small,
            Digits::Large(_) => self.extract(0, 128).low(),
        }
    }

    pub fn to_u64(&self) -> Option<u64> {
        match &self.digits {
            Digits::Small(small) => u64::try_from(*small).ok(),
            Digits::Large(large) => u64::try_from(&**large).ok(),
        }
    }

    /// Its value as a signed number.
    pub fn to_i64(&self) -> Option<i64> {
        if self.is_negative() {
            Some(!i64::try_from(self.not().to_u64()?).ok()?)
        } else {
            i64::try_from(self.to_u64()?).ok()
        }
    }

    pub fn is_zero(&self) -> bool {
        self.to_u64() == Some(0)
    }

    pub fn is_one(&self) -> bool {
        self.to_u64() == Some(1)
    }

    pub fn is_ones(&self) -> bool {
        self.not().is_zero()
    }

    pub fn bit(&self, index: u32) -> bool {
        match &self.digits {
            Digits::Small(small) => small >> index & 1 == 1,
            Digits::Large(large) => large.bit(index.into()),
        }
    }

    pub fn is_negative(&self) -> bool {
        self.bit(self.width - 1)
    }

    pub fn trailing_zeros(&self) -> u32 {
        match &self.digits {
            Digits::Small(small) => small.trailing_zeros().min(self.width),
            Digits::Large(large) => large.trailing_zeros().map_or(self.width, |own| own as u32),
        }
    }

    /// The exponent, if it is a power of two.
    pub fn log2(&self) -> Option<u32> {
        let exponent = self.trailing_zeros();
        let is_power = exponent < self.width && self.shift_right(exponent).is_one();
        is_power.then_some(exponent)
    }

    fn combine(
        &self,
        other: &Bits,
        small: impl FnOnce(u128, u128) -> u128,
        large: impl FnOnce(BigUint, BigUint) -> BigUint,
    ) -> Bits {
        debug_assert_eq!(self.width, other.width);
        match (&self.digits, &other.digits) {
            (Digits::Small(a), Digits::Small(b)) => Bits::new(self.width, small(*a, *b)),
            _ => Bits::from_big(self.width, large(self.big(), other.big())),
        }
    }

    pub fn not(&self) -> Bits {
        match &self.digits {
            Digits::Small(small) => Bits::new(self.width, !small),
            Digits::Large(large) => {
                let limit = BigUint::from(1_u8) << self.width;
                Bits::from_big(self.width, limit - 1_u8 - &**large)
            }
        }
    }

    pub fn and(&self, other: &Bits) -> Bits {
        self.combine(other, |a, b| a & b, |a, b| a & b)
    }

    pub fn xor(&self, other: &Bits) -> Bits {
        self.combine(other, |a, b| a ^ b, |a, b| a ^ b)
    }

    pub fn add(&self, other: &Bits) -> Bits {
        self.combine(other, u128::wrapping_add, |a, b| a + b)
    }

    pub fn neg(&self) -> Bits {
        self.not().add(&Bits::new(self.width, 1))
    }

    pub fn sub(&self, other: &Bits) -> Bits {
        self.add(&other.neg())
    }

    pub fn mul(&self, other: &Bits) -> Bits {
        self.combine(other, u128::wrapping_mul, |a, b| a * b)
    }

    pub fn magnitude(&self) -> Bits {
        if self.is_negative() {
            self.neg()
        } else {
            self.clone()
        }
    }

    /// By zero it gives all ones.
    pub fn udiv(&self, other: &Bits) -> Bits {
        if other.is_zero() {
            return Bits::ones(self.width);
        }
        self.combine(other, |a, b| a / b, |a, b| a / b)
    }

    /// By zero it gives the dividend.
    pub fn urem(&self, other: &Bits) -> Bits {
        self.sub(&self.udiv(other).mul(other))
    }

    pub fn shift_left(&self, places: u32) -> Bits {
        match &self.digits {
            _ if places >= self.width => Bits::zero(self.width),
            Digits::Small(small) => Bits::new(self.width, small << places),
            Digits::Large(large) => Bits::from_big(self.width, &**large << places),
        }
    }

    pub fn shift_right(&self, places: u32) -> Bits {
        match &self.digits {
            _ if places >= self.width => Bits::zero(self.width),
            Digits::Small(small) => Bits::new(self.width, small >> places),
            Digits::Large(large) => Bits::from_big(self.width, &**large >> places),
        }
    }

    pub fn shift_right_signed(&self, places: u32) -> Bits {
        if self.is_negative() {
            self.not().shift_right(places).not()
        } else {
            self.shift_right(places)
        }
    }

    /// As the count of a shift: at most its own width.
    pub fn places(&self) -> u32 {
        self.to_u64().unwrap_or(u64::MAX).min(self.width.into()) as u32
    }

    /// `width` bits from `low` up. Those above its own are zeros.
    pub fn extract(&self, low: u32, width: u32) -> Bits {
        match self.shift_right(low).digits {
            Digits::Small(small) => Bits::new(width, small),
            Digits::Large(large) => Bits::from_big(width, (*large).clone()),
        }
    }

    pub fn sign_extend(&self, width: u32) -> Bits {
        if self.is_negative() {
            self.not().extract(0, width).not()
        } else {
            self.extract(0, width)
        }
    }

    /// These bits above `low`.
    pub fn above(&self, low: &Bits) -> Bits {
        let width = self.width + low.width;
        let high = self.extract(0, width).shift_left(low.width);
        high.xor(&low.extract(0, width))
    }

    pub fn compare(&self, other: &Bits) -> Ordering {
        match (&self.digits, &other.digits) {
            (Digits::Small(a), Digits::Small(b)) => a.cmp(b),
            _ => self.big().cmp(&other.big()),
        }
    }

    pub fn compare_signed(&self, other: &Bits) -> Ordering {
        let by_sign = other.is_negative().cmp(&self.is_negative());
        by_sign.then_with(|| self.compare(other))
    }
}

impl From<bool> for Bits {
    fn from(truth: bool) -> Bits {
        Bits::new(1, truth.into())
    }
}

/// As a signed number, but one bit is 0 or 1.
impl fmt::Display for Bits {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.width > 1 && self.is_negative() {
            write!(out, "-{}", self.neg().big())
        } else {
            write!(out, "{}", self.big())
        }
    }
}

impl fmt::Debug for Bits {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{self}:{}", self.width)
    }
}
