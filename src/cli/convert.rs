//! `cbpv2ll`, `ll2cbpv` and `cbpv build`.

use super::arguments::{Build, Cbpv2ll, Ll2cbpv};
use super::files;
use crate::error::{Error, Result};
use crate::term::Term;
use crate::{equation, export, native, translate};
use std::path::{Path, PathBuf};

fn optimised(term: Term, wanted: bool) -> Term {
    if wanted {
        equation::optimise(&term).0
    } else {
        term
    }
}

pub fn export(arguments: &Cbpv2ll) -> Result<u8> {
    let mut term = files::term(&arguments.files.file)?;
    term.require_closed()?;
    if arguments.lib {
        term = export::with_default_exports(&term)?.into_owned();
    }
    let term = optimised(term, arguments.optimise);
    let module = translate::to_llvm(&term, arguments.target.as_deref(), arguments.lib)?;
    match &arguments.header {
        Some(path) if files::is_standard(path) => {
            _ = super::arguments::Output { output: None }.write(&export::header(&term)?)?
        }
        Some(path) => files::replace(path, export::header(&term)?.as_bytes(), false)?,
        None => {}
    }
    arguments.files.to.write(&module)
}

#[cfg(feature = "llvm")]
pub fn lift(arguments: &Ll2cbpv) -> Result<u8> {
    use crate::read::{self, Selection};
    let (name, bytes) = files::read(&arguments.files.file)?;
    if arguments.list {
        let line = |listed: read::Listed| {
            format!(
                "{}: {}\n",
                crate::error::clip(&listed.name, 1000),
                listed
                    .problem
                    .map_or("lifts".into(), |problem| format!("refused: {problem}"))
            )
        };
        let listed = crate::llvm::with_module(&name, &bytes, read::list)?;
        if listed.iter().all(|listed| listed.problem.is_none())
            && let Err(error) =
                translate::from_llvm(&name, &bytes, &Selection::Library, read::Poison::Refined)
        {
            super::note(&format!(
                "note: each function lifts with --entry, but the whole module does not: {}",
                error.message()
            ));
        }
        return arguments
            .files
            .to
            .write(&listed.into_iter().map(line).collect::<String>());
    }
    let selection = arguments.entry.clone().map_or(
        if arguments.lib {
            Selection::Library
        } else {
            Selection::Automatic
        },
        Selection::Entry,
    );
    arguments.files.to.write(&crate::term::print(&optimised(
        translate::from_llvm(&name, &bytes, &selection, read::Poison::Refined)?,
        arguments.optimise,
    )))
}

#[cfg(not(feature = "llvm"))]
pub fn lift(_: &Ll2cbpv) -> Result<u8> {
    Err(translate::needs_llvm("ll2cbpv"))
}

/// Compiles a term in `folder`, and returns the executable's path.
pub fn executable(term: &Term, folder: &Path) -> Result<PathBuf> {
    let (module, program) = (folder.join("program.ll"), folder.join("program"));
    native::write(&module, &translate::to_llvm(term, None, false)?)?;
    native::compile(&[&module], &["-O2"], &program).map(|()| program)
}

pub fn build(arguments: &Build) -> Result<u8> {
    let (term, folder) = (files::term(&arguments.file)?, native::scratch()?);
    term.require_closed()?;
    let bytes = std::fs::read(executable(
        &optimised(term, !arguments.no_opt),
        folder.path(),
    )?)
    .map_err(Error::output)?;
    files::replace(&arguments.output, &bytes, true).map(|()| 0)
}
