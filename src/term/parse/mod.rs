//! The parser: a file is declarations, and then one computation.

mod assembly;
mod atomic;
mod attribute;
mod computation;
mod data;
mod declaration;
mod handler;
mod operation;
mod real;
mod types;

use super::lex::{Cursor, Token};
use super::{Comment, Comp, Symbol, Term};
use crate::error::{Error, Result};
use crate::prim::{Operation, Type};
use crate::source::{self, Language, Source};
use rustc_hash::FxHashMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// Reads a file's bytes as a term. Free variables are allowed.
pub fn parse(name: &str, bytes: &[u8]) -> Result<Term> {
    parse_with_comments(name, bytes).map(|(term, _)| term)
}

pub(super) fn parse_with_comments(name: &str, bytes: &[u8]) -> Result<(Term, Vec<Comment>)> {
    let text = source::decode(bytes).map_err(|error| error.in_file(name))?;
    let text = String::from_utf8_lossy(&text).into_owned();
    let source = Arc::new(Source::new(name, text));
    let (mut term, comments) = file(&source).map_err(|error| {
        let better = match source::recognise(bytes) {
            Language::Cbpv => None,
            found => source::wrong_language(found),
        };
        better.map_or(error, |better| better.in_file(name))
    })?;
    term.resolve()?;
    Ok((term, comments))
}

/// Adds the declarations of `text` to those of a term. They have no place in its source.
pub fn declare(term: &mut Term, text: &str) -> Result<()> {
    let source = Source::new("declarations", text.into());
    let mut symbols: FxHashMap<String, Mention> = FxHashMap::default();
    for (symbol, declaration) in term.declarations.iter() {
        let declared = true;
        symbols.insert(declaration.name.clone(), Mention { symbol, declared });
    }
    let mut parser = Parser {
        cursor: Cursor::new(&source)?,
        term: std::mem::take(term),
        depth: 0,
        symbols,
    };
    let result = parser.declarations();
    *term = std::mem::take(&mut parser.term);
    for declaration in term.declarations.values_mut() {
        declaration.at = 0;
    }
    for (_, at) in &mut term.statements {
        *at = 0;
    }
    result?;
    if parser.cursor.token != Token::End {
        return Err(parser.cursor.expected("a declaration"));
    }
    Ok(())
}

/// The operation that is written `@head`, if it takes so many operands.
pub fn parse_operation(head: &str, operands: usize) -> Result<Operation> {
    let text = format!("@{head}({})", vec!["0"; operands].join(", "));
    let (term, _) = file(&Arc::new(Source::new("primitive", text)))?;
    match &term[term.root] {
        Comp::Op(operation, values) if values.len() == operands => Ok(operation.clone()),
        _ => Err(Error::refused(format!("`@{head}` is not a primitive"))),
    }
}

fn file(source: &Arc<Source>) -> Result<(Term, Vec<Comment>)> {
    let term = Term {
        source: source.clone(),
        ..Term::default()
    };
    let mut parser = Parser {
        cursor: Cursor::new(source)?,
        term,
        depth: 0,
        symbols: FxHashMap::default(),
    };
    parser.declarations()?;
    if parser.cursor.token == Token::End {
        let hint = "the smallest program is `prd 0`";
        return Err(parser.cursor.expected("a computation").hint(hint));
    }
    parser.term.root = parser.computation()?;
    if parser.cursor.token != Token::End {
        return Err(parser.leftover("`to` or the end of the input"));
    }
    Ok((parser.term, parser.cursor.comments))
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    term: Term,
    /// Each symbol mentioned so far.
    symbols: FxHashMap<String, Mention>,
    depth: usize,
}

struct Mention {
    symbol: Symbol,
    /// Whether its declaration has been seen.
    declared: bool,
}

impl Parser<'_> {
    fn integer(&mut self) -> Result<i64> {
        let literal = self.cursor.integer()?;
        if literal.is_hexadecimal {
            self.term.hexadecimal.insert(literal.number);
        }
        Ok(literal.number)
    }

    /// A float's bit pattern, if `ty` is a float type and a float stands here.
    fn real(&mut self, ty: Type) -> Result<Option<i64>> {
        if !ty.is_float() {
            return Ok(None);
        }
        let Some(text) = self.cursor.real()? else {
            return Ok(None);
        };
        let real: Option<f64> = match ty {
            Type::F32 => text.parse::<f32>().ok().map(f64::from),
            _ => text.parse().ok(),
        };
        Ok(real.map(|real| ty.pattern(real)))
    }

    fn bounded(&mut self, range: RangeInclusive<i64>) -> Result<i64> {
        let at = self.cursor.at;
        let number = self.integer()?;
        if !range.contains(&number) {
            let message = format!("this must be from {} to {}", range.start(), range.end());
            return Err(self.cursor.error(at, message));
        }
        Ok(number)
    }

    fn alignment(&mut self) -> Result<u32> {
        let at = self.cursor.at;
        let align = self.bounded(1..=1 << 24)? as u32;
        if align.is_power_of_two() {
            Ok(align)
        } else {
            Err(self.cursor.error(at, "an alignment is a power of two"))
        }
    }
}
