//! The tokens, as nom parsers, and a cursor that holds the next one.

use super::Comment;
use crate::error::{Error, Result, clip};
use crate::source::{Offset, Source};
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while, take_while_m_n, take_while1};
use nom::character::complete::{char, digit1, none_of, one_of, satisfy};
use nom::combinator::{map_res, opt, recognize, value};
use nom::multi::fold_many0;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};
use std::fmt::Write;

type Lexed<'a, T> = IResult<&'a str, T, ()>;

pub const RESERVED: [&str; 7] = ["prd", "force", "thunk", "to", "in", "letrec", "if0"];

#[derive(Clone, Debug, PartialEq)]
pub enum Token<'a> {
    Name(&'a str),
    Keyword(&'a str),
    /// Starts with a digit and has no sign; not yet known to be well formed.
    Digits(&'a str),
    /// `@name`.
    At(&'a str),
    /// `$name` or `$"name"`.
    Symbol(Vec<u8>),
    Text(Vec<u8>),
    /// Punctuation, in its ASCII spelling.
    Mark(&'a str),
    End,
}

fn starts_name(c: char) -> bool {
    c == '_' || c.is_alphabetic() && c != 'λ'
}

fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_numeric() || c == '\''
}

fn continues_symbol(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

fn name(input: &str) -> Lexed<'_, &str> {
    recognize((satisfy(starts_name), take_while(continues_name))).parse(input)
}

fn text(input: &str) -> Lexed<'_, Vec<u8>> {
    let hex = map_res(
        take_while_m_n(2, 2, |c: char| c.is_ascii_hexdigit()),
        |digits| u8::from_str_radix(digits, 16),
    );
    let escape = alt((
        value(b'\n', char('n')),
        value(b'\t', char('t')),
        value(0, char('0')),
        one_of("\\\"").map(|c| c as u8),
        preceded(char('x'), hex),
    ));
    let piece = alt((
        preceded(char('\\'), escape).map(Ok),
        none_of("\\\"\n\u{FFFD}").map(Err),
    ));
    let body = fold_many0(piece, Vec::new, |mut bytes, piece| {
        match piece {
            Ok(byte) => bytes.push(byte),
            Err(c) => bytes.extend(c.encode_utf8(&mut [0; 4]).bytes()),
        }
        bytes
    });
    delimited(char('"'), body, char('"')).parse(input)
}

fn mark(input: &str) -> Lexed<'_, &str> {
    let long = alt((
        tag("..."),
        tag("<<"),
        tag(">>"),
        tag("<="),
        tag(">="),
        tag("=="),
        tag("!="),
        tag("->"),
    ));
    let typeset = alt((
        value("\\", char('λ')),
        value(".", one_of("·⋅")),
        value("-", char('−')),
        value("->", char('→')),
    ));
    alt((long, recognize(one_of("().,\\=+-*/%&|^<>[]{};")), typeset)).parse(input)
}

fn token(input: &str) -> Lexed<'_, Token<'_>> {
    alt((
        name.map(|word| {
            if RESERVED.contains(&word) {
                Token::Keyword(word)
            } else {
                Token::Name(word)
            }
        }),
        recognize((digit1, take_while(continues_name))).map(Token::Digits),
        mark.map(Token::Mark),
        preceded(char('@'), name).map(Token::At),
        preceded(
            char('$'),
            alt((take_while1(continues_symbol).map(Vec::from), text)),
        )
        .map(Token::Symbol),
        text.map(Token::Text),
    ))
    .parse(input)
}

/// `1.5`, `-2e-3`: read only where a float is expected, since elsewhere a dot pushes.
fn real(input: &str) -> Lexed<'_, &str> {
    let exponent = || (one_of("eE"), opt(one_of("+-")), digit1);
    let tail = alt((
        recognize((char('.'), digit1, opt(exponent()))),
        recognize(exponent()),
    ));
    recognize((opt(char('-')), digit1, tail)).parse(input)
}

fn blank(input: &str) -> Lexed<'_, Option<&str>> {
    let space = take_while(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}'));
    preceded(space, opt(recognize((char('#'), take_till(|c| c == '\n'))))).parse(input)
}

#[derive(Clone, Copy)]
enum Sign {
    Plus,
    Minus,
}

/// Decimal digits are a signed number; hexadecimal ones may be any 64-bit pattern.
fn integer(sign: Sign, digits: &str) -> Result<i64, &'static str> {
    let (digits, radix) = match digits.strip_prefix("0x") {
        Some(hex) => (hex, 16),
        None => (digits, 10),
    };
    if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix)) {
        return Err("is not an integer");
    }
    match (sign, u64::from_str_radix(digits, radix)) {
        (Sign::Minus, Ok(size)) if size <= 1 << 63 => Ok((size as i64).wrapping_neg()),
        (Sign::Plus, Ok(size)) if radix == 16 || size < 1 << 63 => Ok(size as i64),
        _ => Err("does not fit 64 bits"),
    }
}

/// An integer as the language writes it, or what is wrong with it.
pub fn parse_integer(text: &str) -> Result<i64, &'static str> {
    match text.strip_prefix('-') {
        Some(digits) => integer(Sign::Minus, digits),
        None => integer(Sign::Plus, text),
    }
}

/// The nearest legal name to any text.
pub fn identifier(text: &str) -> String {
    let mut name = String::with_capacity(text.len());
    for c in text.chars() {
        name.push(if continues_name(c) { c } else { '_' });
    }
    if !name.starts_with(starts_name) {
        name.insert(0, 'v');
    }
    if RESERVED.contains(&name.as_str()) {
        name.push('_');
    }
    name
}

pub fn quoted(bytes: &[u8]) -> String {
    let mut text = String::from('"');
    for &byte in bytes {
        match byte {
            b'\n' => text.push_str("\\n"),
            b'\t' => text.push_str("\\t"),
            0 => text.push_str("\\0"),
            b'"' | b'\\' => text.extend(['\\', byte as char]),
            b' '..=b'~' => text.push(byte as char),
            _ => _ = write!(text, "\\x{byte:02x}"),
        }
    }
    text + "\""
}

pub fn symbol_text(name: &str) -> String {
    if name.chars().all(continues_symbol) {
        format!("${name}")
    } else {
        format!("${}", quoted(name.as_bytes()))
    }
}

/// An integer as it was written.
pub struct Literal {
    pub number: i64,
    pub is_hexadecimal: bool,
}

pub struct Cursor<'a> {
    source: &'a Source,
    rest: &'a str,
    pub token: Token<'a>,
    pub at: Offset,
    /// Where the token before this one ended.
    end: Offset,
    pub comments: Vec<Comment>,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Source) -> Result<Cursor<'a>> {
        let mut cursor = Cursor {
            source,
            rest: &source.text,
            token: Token::End,
            at: 0,
            end: 0,
            comments: Vec::new(),
        };
        cursor.advance()?;
        Ok(cursor)
    }

    fn offset(&self) -> Offset {
        (self.source.text.len() - self.rest.len()) as Offset
    }

    /// Moves on, and returns the token that was current.
    pub fn advance(&mut self) -> Result<Token<'a>> {
        self.end = self.offset();
        while let Ok((rest, comment)) = blank(self.rest) {
            self.rest = rest;
            let Some(comment) = comment else { break };
            let at = self.offset() - comment.len() as Offset;
            let trailing =
                self.end > 0 && !self.source.text[self.end as usize..at as usize].contains('\n');
            self.comments.push(Comment {
                at,
                text: comment.trim_end().into(),
                trailing,
            });
        }
        self.at = self.offset();
        let next = match (self.rest.chars().next(), token(self.rest)) {
            (None, _) => Token::End,
            (_, Ok((rest, next))) => {
                self.rest = rest;
                next
            }
            (Some(first), Err(_)) => return Err(self.stray(first)),
        };
        Ok(std::mem::replace(&mut self.token, next))
    }

    fn stray(&self, first: char) -> Error {
        let (message, hint) = match first {
            '"' => (
                "this string is malformed".into(),
                r#"a string is UTF-8, ends on its line, and knows \n \t \0 \\ \" and \xHH"#,
            ),
            '\u{FFFD}' => ("this byte is not UTF-8".into(), "save the file as UTF-8"),
            '@' | '$' => (
                format!("expected a name after `{first}`"),
                "write it with no space, as in `@udiv<i64>(a, b)` or `$puts(s)`",
            ),
            _ => (
                format!("unexpected character {first:?}"),
                "the operators are + - * / % & | ^ << >> == != < <= > >=, and `#` starts a comment",
            ),
        };
        self.error(self.at, message).hint(hint)
    }

    pub fn error(&self, at: Offset, message: impl Into<String>) -> Error {
        Error::refused(message).at(self.source.place(at))
    }

    pub fn expected(&self, what: &str) -> Error {
        if self.token == Token::End {
            return self.error(self.end, format!("expected {what}, but the input ends"));
        }
        let found = &self.source.text[self.at as usize..self.offset() as usize];
        let message = format!("expected {what}, found `{}`", clip(found, 40));
        self.error(self.at, message)
    }

    /// The text after the current token.
    pub fn ahead(&self) -> &'a str {
        self.rest
    }

    pub fn is(&self, text: &str) -> bool {
        match self.token {
            Token::Mark(word) | Token::Keyword(word) | Token::Name(word) => word == text,
            _ => false,
        }
    }

    pub fn eat(&mut self, text: &str) -> Result<bool> {
        let found = self.is(text);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub fn expect(&mut self, text: &str, hint: &str) -> Result<()> {
        if self.eat(text)? {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`")).hint(hint))
        }
    }

    pub fn integer(&mut self) -> Result<Literal> {
        let at = self.at;
        let sign = if self.eat("-")? {
            Sign::Minus
        } else {
            Sign::Plus
        };
        let Token::Digits(digits) = self.token else {
            let hint = "to negate a variable, write `0 - x`";
            return Err(self.expected("an integer").hint(hint));
        };
        let number = integer(sign, digits).map_err(|problem| {
            let message = format!("`{}` {problem}", clip(digits, 40));
            let hint = "integers are decimal, from -9223372036854775808 to 9223372036854775807, \
                        or 0x and up to 16 hex digits";
            self.error(at, message).hint(hint)
        })?;
        self.advance()?;
        Ok(Literal {
            number,
            is_hexadecimal: digits.starts_with("0x"),
        })
    }

    /// The text of a float, if one stands here.
    pub fn real(&mut self) -> Result<Option<&'a str>> {
        let Ok((rest, text)) = real(&self.source.text[self.at as usize..]) else {
            return Ok(None);
        };
        self.rest = rest;
        self.advance()?;
        Ok(Some(text))
    }
}
