//! C's `printf` conversions, read from checked memory.

use super::memory::Memory;
use crate::error::{Error, Result};
use crate::prim::Type;

/// The largest width or precision.
const WIDEST: usize = 60_000;

struct Conversion<'a> {
    flags: &'a [u8],
    precision: Option<usize>,
    ty: Type,
    letter: u8,
}

fn take_while<'a>(text: &mut &'a [u8], wanted: impl Fn(&u8) -> bool) -> &'a [u8] {
    text.split_off(..text.iter().take_while(|byte| wanted(byte)).count())
        .unwrap_or_default()
}

fn unsupported(what: &str) -> Error {
    Error::refused(format!("the interpreter's printf has no {what}"))
        .hint("run it with `cbpv run --machine llvm`")
}

const INT: Type = Type::Int(32);

/// `next` gives the next argument, which should have the type.
pub fn format(
    memory: &Memory,
    mut text: &[u8],
    mut next: impl FnMut(Type) -> Result<i64>,
) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    loop {
        out.extend(take_while(&mut text, |&byte| byte != b'%'));
        if text.split_off_first().is_none() {
            return Ok(out);
        }
        let flags = take_while(&mut text, |byte| b"-+ #0'".contains(byte));
        let mut number = |text: &mut &[u8]| match take_while(text, |byte| {
            byte.is_ascii_digit() || *byte == b'*'
        }) {
            b"*" => next(INT),
            digits => Ok(digits.iter().fold(0, |sum: i64, digit| {
                sum.saturating_mul(10).saturating_add(i64::from(digit & 15))
            })),
        };
        let width = number(&mut text)?;
        let precision = if take_while(&mut text, |&byte| byte == b'.').is_empty() {
            None
        } else {
            usize::try_from(number(&mut text)?).ok()
        };
        let size = take_while(&mut text, |byte| b"hlzjtq".contains(byte));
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
        let (prefix, body, zeros) = match conversion.letter {
            b'%' => (String::new(), b"%".to_vec(), false),
            b'c' if size.is_empty() => (String::new(), vec![next(INT)? as u8], false),
            b's' if size.is_empty() => (
                String::new(),
                memory
                    .until(next(Type::Ptr)?, 0, precision.unwrap_or(usize::MAX))?
                    .to_vec(),
                false,
            ),
            b'd' | b'i' | b'u' | b'o' | b'x' | b'X' => {
                conversion.integer(next(Type::Int(bits.max(32)))?)
            }
            b'p' => conversion.integer(next(Type::Ptr)?),
            b'f' | b'F' | b'e' | b'E' | b'g' | b'G' => {
                conversion.float(Type::F64.real(next(Type::F64)?))
            }
            letter => {
                return Err(unsupported(&format!(
                    "`%{}{}`",
                    size.escape_ascii(),
                    letter.escape_ascii()
                )));
            }
        };
        let room = (width.unsigned_abs() as usize).saturating_sub(prefix.len() + body.len());
        let (spaces, prefix) = (vec![b' '; room], prefix.into_bytes());
        out.extend(
            match (
                width < 0 || flags.contains(&b'-'),
                zeros && flags.contains(&b'0'),
            ) {
                (true, _) => [prefix, body, spaces].concat(),
                (_, true) => [prefix, vec![b'0'; room], body].concat(),
                _ => [spaces, prefix, body].concat(),
            },
        );
    }
}

/// A sign or `0x`, the digits, and whether zeros may go between the two.
type Parts = (String, Vec<u8>, bool);

impl Conversion<'_> {
    fn sign(&self, negative: bool) -> &'static str {
        let flag = ["+", " "]
            .into_iter()
            .find(|flag| self.flags.contains(&flag.as_bytes()[0]));
        if negative { "-" } else { flag.unwrap_or("") }
    }

    fn cased(&self, prefix: &str, body: &str, zeros: bool) -> Parts {
        let case = if self.letter.is_ascii_uppercase() {
            str::to_uppercase
        } else {
            str::to_owned
        };
        (case(prefix), case(body).into_bytes(), zeros)
    }

    fn integer(&self, word: i64) -> Parts {
        let (signed, unsigned, alternate) = (
            self.ty.signed(word),
            self.ty.unsigned(word),
            self.flags.contains(&b'#'),
        );
        let (prefix, digits) = match self.letter {
            b'p' if word == 0 => return self.cased("", "(nil)", false),
            b'p' => ("0x", format!("{word:x}")),
            b'd' | b'i' => (self.sign(signed < 0), signed.unsigned_abs().to_string()),
            b'u' => ("", unsigned.to_string()),
            b'o' => ("", format!("{unsigned:o}")),
            _ => (
                if alternate && unsigned != 0 { "0x" } else { "" },
                format!("{unsigned:x}"),
            ),
        };
        let digits = digits.trim_start_matches('0');
        let least = self
            .precision
            .unwrap_or(1)
            .max(digits.len() + usize::from(alternate && self.letter == b'o'));
        self.cased(
            prefix,
            &format!("{digits:0>least$}"),
            self.precision.is_none(),
        )
    }

    fn float(&self, real: f64) -> Parts {
        let (sign, size, precision) = (
            self.sign(real.is_sign_negative()),
            real.abs(),
            self.precision.unwrap_or(6),
        );
        if !real.is_finite() {
            return self.cased(sign, if real.is_nan() { "nan" } else { "inf" }, false);
        }
        let scientific = |places: usize| {
            let text = format!("{size:.places$e}");
            let (digits, exponent) = text.split_once('e').unwrap_or_default();
            (
                digits.to_owned(),
                Some(exponent.parse::<i64>().unwrap_or(0)),
            )
        };
        let (mut digits, exponent) = match (
            self.letter.to_ascii_lowercase(),
            scientific(precision.max(1) - 1),
        ) {
            (b'f', _) => (format!("{size:.precision$}"), None),
            (b'e', _) => scientific(precision),
            (_, (_, Some(exponent))) if (-4..precision.max(1) as i64).contains(&exponent) => (
                format!(
                    "{size:.*}",
                    (precision.max(1) as i64 - 1 - exponent) as usize
                ),
                None,
            ),
            (_, shortest) => shortest,
        };
        match (self.flags.contains(&b'#'), digits.contains('.')) {
            (true, false) => digits.push('.'),
            (false, true) if self.letter.eq_ignore_ascii_case(&b'g') => {
                digits = digits.trim_end_matches('0').trim_end_matches('.').into()
            }
            _ => {}
        }
        self.cased(
            sign,
            &(digits + &exponent.map_or(String::new(), |exponent| format!("e{exponent:+03}"))),
            true,
        )
    }
}
