//! The functions that read integers, and `abs`.

use crate::error::Result;
use crate::prim::{Signature, Type};
use crate::world::World;

/// The number with which `text` starts, as `strtol` reads it, and its length.
fn leading_integer(text: &[u8], base: u32) -> (i64, usize) {
    let is_space = |byte: &&u8| matches!(byte, b' ' | 9..=13);
    let signed = &text[text.iter().take_while(is_space).count()..];
    let digits = signed
        .strip_prefix(b"-")
        .or(signed.strip_prefix(b"+"))
        .unwrap_or(signed);
    let (digits, base) = match (digits, base) {
        ([b'0', b'x' | b'X', first, ..], 0 | 16) if first.is_ascii_hexdigit() => (&digits[2..], 16),
        ([b'0', ..], 0) => (digits, 8),
        (_, 0) => (digits, 10),
        _ => (digits, base),
    };
    let sign = if signed.starts_with(b"-") { -1 } else { 1 };
    let values = digits
        .iter()
        .map_while(|&byte| char::from(byte).to_digit(base));
    let mut number: i64 = 0;
    // With no digit, not even the spaces and the sign count as read.
    let mut length = 0;
    for (value, end) in values.zip(text.len() - digits.len() + 1..) {
        number = number.saturating_mul(base.into());
        number = number.saturating_add(sign * i64::from(value));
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
        let memory = &self.memory;
        let result_type = || call.result_words().first().copied().unwrap_or(Type::WORD);
        Ok(Some(match (name, x) {
            ("abs" | "labs" | "llabs", &[number]) => {
                let size = number.wrapping_abs();
                self.check_defined(result_type().wrap(size) >= 0)?;
                size
            }
            ("atoi" | "atol" | "atoll", &[text]) => {
                let number = leading_integer(memory.string(text)?, 10).0;
                let is_cut_off = matches!(number, i64::MIN | i64::MAX);
                self.check_defined(!is_cut_off && result_type().wrap(number) == number)?;
                number
            }
            ("strtol" | "strtoll", &[text, end, base @ (0 | 2..=36)]) => {
                let (number, length) = leading_integer(memory.string(text)?, base as u32);
                if end != 0 {
                    self.memory.store(end, Type::Ptr, text + length as i64)?;
                }
                number
            }
            ("strtol" | "strtoll", [_, _, _]) => 0,
            _ => return Ok(None),
        }))
    }
}
