//! `cbpv2ll`, `ll2cbpv` and `cbpv build`.

use super::arguments::{Build, Cbpv2ll, Ll2cbpv};
use super::files::{self, Purpose};
use crate::error::{Error, Result};
use crate::export::{DebugInfo, Product};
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
    let debug = DebugInfo::when(arguments.debug);
    let module = translate::to_llvm(&term, arguments.target.as_deref(), product, debug)?;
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

/// What goes to clang beside the term.
pub struct Linking {
    debug: DebugInfo,
    files: Vec<PathBuf>,
    flags: Vec<String>,
}

impl Linking {
    pub fn plain() -> Linking {
        Linking {
            debug: DebugInfo::Omitted,
            files: Vec::new(),
            flags: vec!["-O2".into()],
        }
    }

    fn of(arguments: &Build, files: Vec<PathBuf>) -> Linking {
        let mut flags: Vec<String> = vec![format!("-O{}", arguments.level())];
        flags.extend(arguments.debug.then(|| "-g".into()));
        flags.extend(arguments.includes.iter().map(|own| format!("-I{own}")));
        flags.extend(arguments.folders.iter().map(|own| format!("-L{own}")));
        flags.extend(arguments.libraries.iter().map(|own| format!("-l{own}")));
        Linking {
            debug: DebugInfo::when(arguments.debug),
            files,
            flags,
        }
    }
}

/// Compiles a term in `folder`, and returns the executable's path.
pub fn executable(term: &Term, linking: &Linking, folder: &Path) -> Result<PathBuf> {
    let module = folder.join("program.ll");
    let program = folder.join("program");
    let text = translate::to_llvm(term, None, Product::Program, linking.debug)?;
    native::write(&module, &text)?;
    let mut inputs: Vec<&Path> = vec![&module];
    inputs.extend(linking.files.iter().map(PathBuf::as_path));
    let flags: Vec<&str> = linking.flags.iter().map(String::as_str).collect();
    native::compile(&inputs, &flags, &program).map(|()| program)
}

/// Takes out the term: the file that says so by its name, or else the first.
fn take_term(paths: &mut Vec<PathBuf>) -> Result<PathBuf> {
    let is_term =
        |path: &PathBuf| files::is_standard(path) || path.extension() == Some("cbpv".as_ref());
    let term = paths.remove(paths.iter().position(is_term).unwrap_or(0));
    if paths.iter().any(is_term) {
        let hint = "compile each of the others with `cbpv2ll --lib`, and give its .ll file here";
        return Err(Error::usage("a program is built from one term").hint(hint));
    }
    Ok(term)
}

fn check_not_overwritten(linked: &[PathBuf], output: &Path) -> Result<()> {
    if let Ok(target) = output.canonicalize()
        && linked
            .iter()
            .any(|own| own.canonicalize().is_ok_and(|own| own == target))
    {
        let error = Error::usage("this is both an input and the output");
        let hint = "give `-o` a name for the executable";
        return Err(error.in_file(&output.to_string_lossy()).hint(hint));
    }
    Ok(())
}

pub fn build(arguments: &Build) -> Result<u8> {
    let mut others = arguments.files.clone();
    let mut term = files::term(&take_term(&mut others)?)?;
    check_not_overwritten(&others, &arguments.output)?;
    let folder = native::scratch()?;
    term.require_closed()?;
    if !arguments.no_opt && !arguments.debug && arguments.level() != "0" {
        term = equation::optimise(&term).0;
    }
    let program = executable(&term, &Linking::of(arguments, others), folder.path())?;
    let bytes = std::fs::read(program).map_err(Error::output)?;
    files::replace(&arguments.output, &bytes, Purpose::Program).map(|()| 0)
}
