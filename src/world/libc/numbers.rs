//! The functions that read integers, and `abs`.

use crate::error::Result;
use crate::prim::{Signature, Type};
use crate::world::World;
use crate::world::errno::{EINVAL, ERANGE};

/// The edition of C by which a number is read.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Edition {
    C17,
    /// It adds the prefix `0b`.
    C23,
}

/// The number with which `text` starts, as `strtol` reads it, and its length. It stops growing far
/// beyond the range of any result.
fn leading_integer(text: &[u8], base: u32, edition: Edition) -> (i128, usize) {
    let is_space = |byte: &&u8| matches!(byte, b' ' | 9..=13);
    let signed = &text[text.iter().take_while(is_space).count()..];
    let digits = signed
        .strip_prefix(b"-")
        .or(signed.strip_prefix(b"+"))
        .unwrap_or(signed);
    let (digits, base) = match (digits, base) {
        ([b'0', b'x' | b'X', first, ..], 0 | 16) if first.is_ascii_hexdigit() => (&digits[2..], 16),
        ([b'0', b'b' | b'B', b'0' | b'1', ..], 0 | 2) if edition == Edition::C23 => {
            (&digits[2..], 2)
        }
        ([b'0', ..], 0) => (digits, 8),
        (_, 0) => (digits, 10),
        _ => (digits, base),
    };
    let sign = if signed.starts_with(b"-") { -1 } else { 1 };
    let values = digits
        .iter()
        .map_while(|&byte| char::from(byte).to_digit(base));
    let mut number: i128 = 0;
    // With no digit, not even the spaces and the sign count as read.
    let mut length = 0;
    for (value, end) in values.zip(text.len() - digits.len() + 1..) {
        number = number.saturating_mul(base.into());
        number = number.saturating_add(sign * i128::from(value));
        length = end;
    }
    (number, length)
}

impl World<'_> {
    pub(super) fn number_function(
        &mut self,
        name: &str,
        call: &Signature,
        x: &[i64],
    ) -> Result<Option<i64>> {
        let (name, edition) = match name.strip_prefix("__isoc23_") {
            Some(plain) => (plain, Edition::C23),
            None => (name, Edition::C17),
        };
        let result_type = || call.result_words().first().copied().unwrap_or(Type::WORD);
        Ok(Some(match (name, x) {
            ("abs" | "labs" | "llabs", &[number]) => {
                let size = number.wrapping_abs();
                self.check_defined(result_type().wrap(size) >= 0)?;
                size
            }
            ("atoi" | "atol" | "atoll", &[text]) => {
                let number = leading_integer(self.memory.string(text)?, 10, edition).0;
                let number = self.signed(number)?;
                let is_cut_off = matches!(number, i64::MIN | i64::MAX);
                self.check_defined(!is_cut_off && result_type().wrap(number) == number)?;
                number
            }
            ("strtol" | "strtoll" | "strtoimax", &[text, end, base]) => {
                let number = self.read_integer(text, end, base, edition)?;
                self.signed(number)?
            }
            ("strtoul" | "strtoull" | "strtoumax", &[text, end, base]) => {
                let number = self.read_integer(text, end, base, edition)?;
                self.unsigned(number)?
            }
            _ => return Ok(None),
        }))
    }

    /// Unless `end` is null, it gets the address at which the number ends.
    fn read_integer(&mut self, text: i64, end: i64, base: i64, edition: Edition) -> Result<i128> {
        if !matches!(base, 0 | 2..=36) {
            self.set_errno(EINVAL)?;
            return Ok(0);
        }
        let (number, length) = leading_integer(self.memory.string(text)?, base as u32, edition);
        if end != 0 {
            self.memory.store(end, Type::Ptr, text + length as i64)?;
        }
        Ok(number)
    }

    fn signed(&mut self, number: i128) -> Result<i64> {
        let nearest = number.clamp(i64::MIN.into(), i64::MAX.into());
        if nearest != number {
            self.set_errno(ERANGE)?;
        }
        Ok(nearest as i64)
    }

    /// A negative number wraps around, if its size is in range.
    fn unsigned(&mut self, number: i128) -> Result<i64> {
        if number.unsigned_abs() > u64::MAX.into() {
            self.set_errno(ERANGE)?;
            return Ok(u64::MAX as i64);
        }
        Ok(number as i64)
    }
}
