//! `cbpv2ll`, `ll2cbpv` and `cbpv build`.

use super::arguments::{Build, Cbpv2ll, Ll2cbpv};
use super::files::{self, Purpose};
use crate::error::{Error, Result};
use crate::export::Product;
#[cfg(feature = "llvm")]
use crate::import;
#[cfg(feature = "llvm")]
use crate::read::{Poison, Selection};
#[cfg(feature = "llvm")]
use crate::source::Warnings;
use crate::term::Term;
use crate::{equation, export, native, translate};
use std::path::{Path, PathBuf};

pub fn export(arguments: &Cbpv2ll) -> Result<u8> {
    let mut term = files::term(&arguments.files.file)?;
    term.require_closed()?;
    if arguments.lib {
        term = export::with_default_exports(&term)?.into_owned();
    }
    if arguments.optimise {
        term = equation::optimise(&term).0;
    }
    let product = if arguments.lib {
        Product::Library
    } else {
        Product::Program
    };
    let module = translate::to_llvm(&term, arguments.target.as_deref(), product)?;
    match &arguments.header {
        Some(path) if files::is_standard(path) => {
            _ = super::arguments::Output { output: None }.write(&export::header(&term)?)?
        }
        Some(path) => files::replace(path, export::header(&term)?.as_bytes(), Purpose::Data)?,
        None => {}
    }
    arguments.files.to.write(&module)
}

#[cfg(feature = "llvm")]
pub fn lift(arguments: &Ll2cbpv) -> Result<u8> {
    let (name, bytes) = files::read(&arguments.files.file)?;
    if arguments.list {
        let text = super::with_warnings(|warnings| listing(&name, &bytes, warnings))?;
        return arguments.files.to.write(&text);
    }
    let selection = match &arguments.entry {
        Some(entry) => Selection::Entry(entry.clone()),
        None if arguments.lib => Selection::Library,
        None => Selection::Automatic,
    };
    let mut term = super::with_warnings(|warnings| {
        import::import(&name, &bytes, &selection, Poison::Refined, warnings)
    })?;
    if arguments.optimise {
        term = equation::optimise(&term).0;
    }
    arguments.files.to.write(&crate::term::print(&term))
}

/// A line for each function, which says whether it lifts.
#[cfg(feature = "llvm")]
fn listing(name: &str, bytes: &[u8], warnings: &Warnings) -> Result<String> {
    let listed = import::list(name, bytes, warnings)?;
    if listed.iter().all(|function| function.problem.is_none())
        && let Err(error) =
            import::import(name, bytes, &Selection::Library, Poison::Refined, warnings)
    {
        super::note(&format!(
            "note: each function lifts with --entry, but the whole module does not: {}",
            error.message()
        ));
    }
    let mut text = String::new();
    for function in listed {
        let name = crate::error::clip(&function.name, 1000);
        text += &match function.problem {
            Some(problem) => format!("{name}: refused: {problem}\n"),
            None => format!("{name}: lifts\n"),
        };
    }
    Ok(text)
}

#[cfg(not(feature = "llvm"))]
pub fn lift(_: &Ll2cbpv) -> Result<u8> {
    Err(translate::needs_llvm("ll2cbpv"))
}

/// Compiles a term in `folder`, and returns the executable's path.
pub fn executable(term: &Term, folder: &Path) -> Result<PathBuf> {
    let module = folder.join("program.ll");
    let program = folder.join("program");
    native::write(&module, &translate::to_llvm(term, None, Product::Program)?)?;
    native::compile(&[&module], &["-O2"], &program).map(|()| program)
}

pub fn build(arguments: &Build) -> Result<u8> {
    let mut term = files::term(&arguments.file)?;
    let folder = native::scratch()?;
    term.require_closed()?;
    if !arguments.no_opt {
        term = equation::optimise(&term).0;
    }
    let bytes = std::fs::read(executable(&term, folder.path())?).map_err(Error::output)?;
    files::replace(&arguments.output, &bytes, Purpose::Program).map(|()| 0)
}
