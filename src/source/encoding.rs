//! From a file's bytes to its text.

use crate::error::{Error, Result};
use std::borrow::Cow;

/// The largest input, in bytes.
pub const SIZE_LIMIT: usize = 256 << 20;

pub fn check_size(bytes: &[u8]) -> Result<()> {
    if bytes.len() > SIZE_LIMIT {
        let message = format!("the input is past the limit of {} MiB", SIZE_LIMIT >> 20);
        return Err(Error::refused(message));
    }
    Ok(())
}

/// The bytes as UTF-8 with Unix line ends. Bytes of a legacy encoding pass through.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    check_size(bytes)?;
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = rest.as_chunks::<2>();
        if !odd.is_empty() {
            return Err(Error::refused(
                "this UTF-16 file is cut short in the middle of a character",
            ));
        }
        let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
        Ok(Cow::Owned(String::from_utf16_lossy(&units).into_bytes()))
    };
    let text = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => Cow::Borrowed(rest),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        _ => Cow::Borrowed(bytes),
    };
    if !text.contains(&b'\r') {
        return Ok(text);
    }
    let kept = (0..text.len()).filter(|&at| !text[at..].starts_with(b"\r\n"));
    Ok(kept
        .map(|at| if text[at] == b'\r' { b'\n' } else { text[at] })
        .collect())
}
