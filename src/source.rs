//! Input as people save it: decoding, recognising the language, and finding lines.

use crate::error::{Error, Place, Result, clip};
use std::borrow::Cow;
use std::sync::OnceLock;

/// The largest input, in bytes.
pub const SIZE_LIMIT: usize = 256 << 20;

/// A byte offset into a [`Source`].
pub type Offset = u32;

/// A named text.
#[derive(Debug, Default)]
pub struct Source {
    pub name: String,
    pub text: String,
    lines: OnceLock<Lines>,
}

#[derive(Debug)]
struct Lines {
    starts: Vec<usize>,
    /// Characters before each `STRIDE` bytes, so that a column on a huge line is cheap.
    characters: Vec<usize>,
}

const STRIDE: usize = 64;

fn characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|byte| *byte & 0xC0 != 0x80).count()
}

impl Source {
    pub fn new(name: &str, text: String) -> Source {
        Source {
            name: name.into(),
            text,
            lines: OnceLock::new(),
        }
    }

    fn lines(&self) -> &Lines {
        self.lines.get_or_init(|| {
            let breaks = self.text.match_indices('\n').map(|(at, _)| at + 1);
            let mut totals = vec![0];
            for chunk in self.text.as_bytes().chunks(STRIDE) {
                totals.push(totals[totals.len() - 1] + characters(chunk));
            }
            Lines {
                starts: std::iter::once(0).chain(breaks).collect(),
                characters: totals,
            }
        })
    }

    /// Line and column from 1, or zeros for a term that has no text.
    pub fn position(&self, at: Offset) -> (usize, usize) {
        if self.text.is_empty() {
            return (0, 0);
        }
        let lines = self.lines();
        let at = at as usize;
        let before = |end: usize| {
            let chunk = end / STRIDE;
            lines.characters[chunk] + characters(&self.text.as_bytes()[chunk * STRIDE..end])
        };
        let line = lines.starts.partition_point(|&start| start <= at);
        (line, before(at) - before(lines.starts[line - 1]) + 1)
    }

    pub fn place(&self, at: Offset) -> Place {
        let (line, column) = self.position(at);
        let text = line
            .checked_sub(1)
            .map(|index| &self.text[self.lines().starts[index]..]);
        let excerpt = text.map(|text| excerpt(text.lines().next().unwrap_or(""), column));
        Place {
            file: self.name.clone(),
            line,
            column,
            excerpt,
        }
    }
}

/// The part of `line` around `column`, and how many characters of it come before the column.
pub fn excerpt(line: &str, column: usize) -> (String, usize) {
    let before = column.saturating_sub(1);
    if before <= 80 {
        return (clip(line, 110), before);
    }
    let rest: String = line.chars().skip(before - 40).take(100).collect();
    (format!("…{}", clip(&rest, 90)), 41)
}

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

/// What a file appears to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Bitcode,
    Llvm,
    C,
    Binary,
    Cbpv,
    Unknown,
}

pub fn is_bitcode(bytes: &[u8]) -> bool {
    bytes.starts_with(b"BC\xC0\xDE") || bytes.starts_with(b"\xDE\xC0\x17\x0B")
}

/// The language that one line gives away, if it does.
fn language_of(line: &str) -> Option<Language> {
    let starts = |words: &[&str]| words.iter().any(|word| line.starts_with(word));
    let has = |words: &[&str]| words.iter().any(|word| line.contains(word));
    let llvm_headers = [
        "; ModuleID",
        "source_filename =",
        "target triple",
        "target datalayout",
    ];
    if starts(&llvm_headers) || starts(&["define ", "declare "]) && has(&["@"]) {
        return Some(Language::Llvm);
    }
    let c_words = [
        "int ",
        "long ",
        "void ",
        "static ",
        "unsigned ",
        "char ",
        "double ",
        "typedef ",
        "struct ",
        "uint",
        "int64_t ",
    ];
    let is_include = starts(&["#include <", "#include \"", "#include<"]);
    if is_include || starts(&c_words) && has(&["(", ";", "{"]) && !has(&[" to "]) {
        return Some(Language::C);
    }
    let is_comment = starts(&[";", "#", "/", "*"]);
    let is_term = has(&["letrec", "prd ", "force ", "if0 ", "λ"]) || starts(&["\\"]);
    (is_term && !is_comment).then_some(Language::Cbpv)
}

/// Guesses the language from the first lines that give it away.
pub fn recognise(bytes: &[u8]) -> Language {
    if is_bitcode(bytes) {
        return Language::Bitcode;
    }
    let decoded = decode(bytes).unwrap_or_default();
    let head = String::from_utf8_lossy(&decoded[..decoded.len().min(1 << 16)]);
    if head.contains('\0') {
        return Language::Binary;
    }
    head.lines()
        .find_map(|line| language_of(line.trim_start()))
        .unwrap_or(Language::Unknown)
}

/// Whether a file that may be either is a module and not a term.
pub fn is_module(name: &str, bytes: &[u8]) -> bool {
    !name.ends_with(".cbpv")
        && (name.ends_with(".ll")
            || name.ends_with(".bc")
            || matches!(recognise(bytes), Language::Llvm | Language::Bitcode))
}

/// The error for a file in `found` given to a reader of another language.
pub fn wrong_language(found: Language) -> Option<Error> {
    let (message, hint) = match found {
        Language::Bitcode => (
            "this is LLVM bitcode, not a term",
            "`ll2cbpv` lifts it to a term",
        ),
        Language::Llvm => (
            "this is LLVM IR, not a term",
            "`ll2cbpv` lifts it to a term",
        ),
        Language::Cbpv => (
            "this is a CBPV term, not LLVM IR",
            "`cbpv2ll` compiles it to IR",
        ),
        Language::C => (
            "this is C source",
            "run `clang -S -emit-llvm FILE.c -o - | ll2cbpv` to get its term",
        ),
        Language::Binary => (
            "this is a binary file",
            "give a term or LLVM IR, as text in UTF-8 or UTF-16 with its mark, or LLVM bitcode",
        ),
        Language::Unknown => return None,
    };
    Some(Error::refused(message).hint(hint))
}
