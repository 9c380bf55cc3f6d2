//! C's `printf` conversions, read from checked memory.

mod digits;

use super::memory::Memory;
use super::real::{Exact, Finite, Size};
use crate::error::{Error, Result};
use crate::ir::Format;
use crate::prim::{CType, Type};

/// The largest width or precision.
const WIDEST: usize = 60_000;

struct Conversion<'a> {
    flags: &'a [u8],
    precision: Option<usize>,
    ty: Type,
    letter: u8,
}

/// A converted argument, before it is padded to its width.
struct Field {
    /// A sign or `0x`.
    prefix: Vec<u8>,
    body: Vec<u8>,
    padding: Padding,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Padding {
    Spaces,
    /// The `0` flag may put zeros between the prefix and the body.
    Zeros,
}

impl Field {
    fn text(body: Vec<u8>) -> Field {
        Field {
            prefix: Vec::new(),
            body,
            padding: Padding::Spaces,
        }
    }

    /// A negative `width` pads on the right.
    fn padded(self, width: i64, flags: &[u8]) -> Vec<u8> {
        let Field {
            prefix,
            body,
            padding,
        } = self;
        let room = (width.unsigned_abs() as usize).saturating_sub(prefix.len() + body.len());
        if width < 0 || flags.contains(&b'-') {
            [prefix, body, vec![b' '; room]].concat()
        } else if padding == Padding::Zeros && flags.contains(&b'0') {
            [prefix, vec![b'0'; room], body].concat()
        } else {
            [vec![b' '; room], prefix, body].concat()
        }
    }
}

fn take_while<'a>(text: &mut &'a [u8], wanted: impl Fn(&u8) -> bool) -> &'a [u8] {
    let length = text.iter().take_while(|byte| wanted(byte)).count();
    text.split_off(..length).unwrap_or_default()
}

fn unsupported(what: &str) -> Error {
    Error::refused(format!("the interpreter's printf has no {what}"))
        .hint("run it with `cbpv run --machine llvm`")
}

const INT: Type = Type::Int(32);

/// A width or a precision. A `*` stands for the `next` argument.
fn number(text: &mut &[u8], next: &mut impl FnMut(Type) -> Result<i64>) -> Result<i64> {
    let digits = take_while(text, |byte| byte.is_ascii_digit() || *byte == b'*');
    if digits == b"*" {
        return next(INT);
    }
    let mut sum: i64 = 0;
    for digit in digits {
        sum = sum.saturating_mul(10).saturating_add(i64::from(digit & 15));
    }
    Ok(sum)
}

/// `argument` gives the bits of the next one, which should have the type.
pub fn format(
    memory: &Memory,
    mut text: &[u8],
    long_double: &CType,
    mut argument: impl FnMut(&CType) -> Result<u128>,
) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    loop {
        out.extend(take_while(&mut text, |&byte| byte != b'%'));
        if text.split_off_first().is_none() {
            return Ok(out);
        }
        let mut next = |ty: Type| Ok(argument(&CType::Scalar(ty))? as i64);
        let flags = take_while(&mut text, |byte| b"-+ #0'".contains(byte));
        let width = number(&mut text, &mut next)?;
        let precision = if take_while(&mut text, |&byte| byte == b'.').is_empty() {
            None
        } else {
            usize::try_from(number(&mut text, &mut next)?).ok()
        };
        let size = take_while(&mut text, |byte| b"hlzjtqL".contains(byte));
        let bits = match size {
            b"hh" => 8,
            b"h" => 16,
            b"" => 32,
            _ => 64,
        };
        let conversion = Conversion {
            flags,
            precision,
            ty: Type::Int(bits),
            letter: text.split_off_first().copied().unwrap_or(b'?'),
        };
        if width.unsigned_abs() as usize > WIDEST
            || (precision > Some(WIDEST) && conversion.letter != b's')
        {
            return Err(unsupported("field this wide"));
        }
        let field = match conversion.letter {
            b'%' => Field::text(b"%".to_vec()),
            b'c' if size.is_empty() => Field::text(vec![next(INT)? as u8]),
            b's' if size.is_empty() => {
                let most = precision.unwrap_or(usize::MAX);
                Field::text(memory.until(next(Type::Ptr)?, 0, most)?.to_vec())
            }
            b'd' | b'i' | b'u' | b'o' | b'x' | b'X' => {
                conversion.integer(next(Type::Int(bits.max(32)))?)
            }
            b'p' => conversion.integer(next(Type::Ptr)?),
            b'f' | b'F' | b'e' | b'E' | b'g' | b'G' | b'a' | b'A' => {
                let ty: &CType = match size {
                    b"L" | b"ll" | b"q" => long_double,
                    _ => &CType::Scalar(Type::F64),
                };
                let format = ty.format().unwrap_or(Format::Double);
                conversion.float(Exact::from_bits(format, argument(ty)?))
            }
            letter => {
                let what = format!("`%{}{}`", size.escape_ascii(), letter.escape_ascii());
                return Err(unsupported(&what));
            }
        };
        out.extend(field.padded(width, flags));
    }
}

impl Conversion<'_> {
    /// What stands before a number that is not negative.
    fn plus(&self) -> &'static str {
        if self.flags.contains(&b'+') {
            "+"
        } else if self.flags.contains(&b' ') {
            " "
        } else {
            ""
        }
    }

    fn cased(&self, prefix: &str, body: &str, padding: Padding) -> Field {
        let case = if self.letter.is_ascii_uppercase() {
            str::to_uppercase
        } else {
            str::to_owned
        };
        Field {
            prefix: case(prefix).into_bytes(),
            body: case(body).into_bytes(),
            padding,
        }
    }

    fn integer(&self, word: i64) -> Field {
        let signed = self.ty.signed(word);
        let unsigned = self.ty.unsigned(word);
        let alternate = self.flags.contains(&b'#');
        let (prefix, digits) = match self.letter {
            b'p' if word == 0 => return self.cased("", "(nil)", Padding::Spaces),
            b'p' => ("0x", format!("{word:x}")),
            b'd' | b'i' if signed < 0 => ("-", signed.unsigned_abs().to_string()),
            b'd' | b'i' => (self.plus(), signed.to_string()),
            b'u' => ("", unsigned.to_string()),
            b'o' => ("", format!("{unsigned:o}")),
            _ if alternate && unsigned != 0 => ("0x", format!("{unsigned:x}")),
            _ => ("", format!("{unsigned:x}")),
        };
        let digits = digits.trim_start_matches('0');
        let leading_zero = usize::from(alternate && self.letter == b'o');
        let least = self.precision.unwrap_or(1).max(digits.len() + leading_zero);
        let padding = match self.precision {
            Some(_) => Padding::Spaces,
            None => Padding::Zeros,
        };
        self.cased(prefix, &format!("{digits:0>least$}"), padding)
    }

    fn float(&self, real: Exact) -> Field {
        let sign = if real.is_negative { "-" } else { self.plus() };
        match real.size {
            Size::Nan => self.cased(sign, "nan", Padding::Spaces),
            Size::Infinite => self.cased(sign, "inf", Padding::Spaces),
            Size::Finite(size) if self.letter.eq_ignore_ascii_case(&b'a') => {
                let (digits, power) = digits::hexadecimal(size, self.precision);
                let body = format!("{}p{power:+}", self.pointed(digits));
                self.cased(&format!("{sign}0x"), &body, Padding::Zeros)
            }
            Size::Finite(size) => self.cased(sign, &self.decimal(size), Padding::Zeros),
        }
    }

    fn decimal(&self, size: Finite) -> String {
        let precision = self.precision.unwrap_or(6);
        let significant = precision.max(1) as i32;
        let scientific = |places: usize| {
            let (digits, power) = digits::scientific(size, places);
            (digits, Some(power))
        };
        let (digits, power) = match self.letter.to_ascii_lowercase() {
            b'f' => (digits::fixed(size, precision), None),
            b'e' => scientific(precision),
            _ => match scientific(significant as usize - 1) {
                (_, Some(power)) if (-4..significant).contains(&power) => {
                    let places = (significant - 1 - power) as usize;
                    (digits::fixed(size, places), None)
                }
                shortest => shortest,
            },
        };
        let digits = self.pointed(digits);
        match power {
            Some(power) => format!("{digits}e{power:+03}"),
            None => digits,
        }
    }

    /// The `#` flag always gives a point. Without it, `%g` drops the zeros after one.
    fn pointed(&self, mut digits: String) -> String {
        match (self.flags.contains(&b'#'), digits.contains('.')) {
            (true, false) => digits.push('.'),
            (false, true) if self.letter.eq_ignore_ascii_case(&b'g') => {
                digits = digits.trim_end_matches('0').trim_end_matches('.').into()
            }
            _ => {}
        }
        digits
    }
}
