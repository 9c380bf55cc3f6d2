//! One side of a comparison, as a term.

use crate::equation::Shape;
use crate::error::Result;
use crate::read::Poison;
use crate::source::{Warnings, is_module};
use crate::term::{self, Term};
use std::borrow::Cow;

pub struct File<'a> {
    pub name: String,
    pub bytes: Vec<u8>,
    /// It gets those that lifting the file gives.
    #[cfg_attr(not(feature = "llvm"), expect(dead_code))]
    pub warnings: &'a Warnings,
}

#[derive(PartialEq)]
pub enum Kind {
    Term,
    /// The program of a module that `cbpv2ll` wrote.
    Program,
    /// One function of a module.
    Function(Shape),
    /// All of a module.
    Library,
}

/// What to take from a module.
#[derive(Clone, Copy)]
enum Part<'a> {
    Automatic,
    Function(&'a str),
    Library,
}

pub struct Side<'a> {
    pub file: &'a File<'a>,
    part: Part<'a>,
    pub kind: Kind,
    pub term: Term,
}

#[cfg(feature = "llvm")]
fn lift(file: &File<'_>, part: Part<'_>, poison: Poison) -> Result<(Kind, Term)> {
    use crate::read::Selection;
    use crate::recovered::Start;
    let selection = match part {
        Part::Automatic => Selection::Automatic,
        Part::Function(name) => Selection::Entry(name.into()),
        Part::Library => Selection::Library,
    };
    let recovered =
        crate::import::recover(&file.name, &file.bytes, &selection, poison, file.warnings)?;
    let kind = match &recovered.start {
        Start::Function(entry) => Kind::Function(Shape {
            params: entry.params.clone(),
            results: entry.results.clone(),
        }),
        Start::Program(_) => Kind::Program,
        Start::Nothing => Kind::Library,
    };
    Ok((kind, crate::lift::lift(recovered)?))
}

#[cfg(not(feature = "llvm"))]
fn lift(file: &File<'_>, _: Part<'_>, _: Poison) -> Result<(Kind, Term)> {
    Err(crate::translate::needs_llvm(&format!(
        "lifting `{}`",
        file.name
    )))
}

impl<'a> Side<'a> {
    pub fn load(file: &'a File<'a>, entry: Option<&'a str>) -> Result<Side<'a>> {
        Side::with(file, entry.map_or(Part::Automatic, Part::Function))
    }

    pub fn library(file: &'a File<'a>) -> Result<Side<'a>> {
        Side::with(file, Part::Library)
    }

    fn with(file: &'a File<'a>, part: Part<'a>) -> Result<Side<'a>> {
        let (kind, term) = if is_module(&file.name, &file.bytes) {
            lift(file, part, Poison::Refined)?
        } else {
            (Kind::Term, term::parse(&file.name, &file.bytes)?)
        };
        Ok(Side {
            file,
            part,
            kind,
            term,
        })
    }

    /// Whether LLVM gives some of its runs no meaning.
    pub fn may_be_undefined(&self) -> bool {
        matches!(self.kind, Kind::Function(_) | Kind::Library)
    }

    /// A term that is stuck, or produces a thunk, on each such run.
    pub fn checked(&self) -> Option<Cow<'_, Term>> {
        if !self.may_be_undefined() {
            return Some(Cow::Borrowed(&self.term));
        }
        lift(self.file, self.part, Poison::Marked)
            .ok()
            .map(|(_, term)| Cow::Owned(term))
    }
}
