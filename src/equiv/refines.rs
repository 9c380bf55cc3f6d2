//! Whether one file may replace another. Each is a term or a module.

use super::side::File;
use super::wholes::Whole;
use crate::equation;
use crate::error::{Error, Result};
use crate::model::{Counterpart, PROGRAM, Question, Symbol, Unit};
use crate::refine::{Proof, Settings, Sides, Verdict};
use crate::source::is_module;
use crate::term::{self, nearest};

pub enum Refinement {
    Function(Verdict),
    /// The verdict on each function, and on all else that the two sides export.
    Whole(Whole),
}

#[cfg(feature = "llvm")]
fn module(file: &File<'_>, is_source: bool) -> Result<Unit> {
    use crate::load::{Variables, load_and_warn};
    let variables = if is_source {
        Variables::InMemoryAndLibraryKnown
    } else {
        Variables::InMemory
    };
    Ok(Unit::of_module(load_and_warn(
        &file.name,
        &file.bytes,
        variables,
        file.warnings,
    )?))
}

#[cfg(not(feature = "llvm"))]
fn module(file: &File<'_>, _: bool) -> Result<Unit> {
    Err(crate::translate::needs_llvm(&format!(
        "reading `{}`",
        file.name
    )))
}

fn is_function(symbol: &&Symbol) -> bool {
    symbol.function().is_some_and(|own| own.is_defined)
}

/// The one function that a module exports.
fn only_function(unit: &Unit) -> Option<&str> {
    if unit.catalogue.find(PROGRAM).is_some() {
        return Some(PROGRAM);
    }
    let mut exported = unit
        .catalogue
        .symbols
        .iter()
        .filter(is_function)
        .filter(|own| !own.is_local);
    exported
        .next()
        .filter(|_| exported.next().is_none())
        .map(|own| own.name.as_str())
}

fn require_function(unit: &Unit, file: &File<'_>, name: &str) -> Result<()> {
    if unit
        .catalogue
        .named(name)
        .is_some_and(|own| own.is_defined() && own.data().is_none())
    {
        return Ok(());
    }
    let names = unit
        .catalogue
        .symbols
        .iter()
        .filter(is_function)
        .map(|own| own.name.as_str());
    let hint = nearest(name, names).map_or("`ll2cbpv --list` names its functions".into(), |near| {
        format!("did you mean `{near}`?")
    });
    Err(Error::refused(format!("it defines no function `{name}`"))
        .hint(hint)
        .in_file(&file.name))
}

pub fn refines(
    files: &[File<'_>; 2],
    entry: Option<&str>,
    settings: &Settings<'_>,
    fuel: u64,
) -> Result<Refinement> {
    let mut units: [Option<Unit>; 2] = [None, None];
    for (side, file) in files
        .iter()
        .enumerate()
        .filter(|own| is_module(&own.1.name, &own.1.bytes))
    {
        let unit = module(file, side == 0)?;
        entry.map_or(Ok(()), |name| require_function(&unit, file, name))?;
        units[side] = Some(unit);
    }
    let only: Option<String> = units
        .iter()
        .flatten()
        .next()
        .and_then(only_function)
        .map(String::from);
    let chosen: Option<&str> = entry.or(only.as_deref());
    for side in 0..2 {
        if units[side].is_none() {
            let term = term::parse(&files[side].name, &files[side].bytes)?;
            let other = units[1 - side].as_ref().filter(|own| own.input().is_some());
            let counterpart = Counterpart {
                catalogue: other.map(|own| &own.catalogue),
                entry: chosen,
            };
            units[side] = Some(Unit::of_term(term, counterpart)?);
        }
    }
    let [Some(source), Some(target)] = &units else {
        unreachable!("each file is a module or a term")
    };
    let sides = Sides {
        units: [source, target],
        names: [&files[0].name, &files[1].name],
    };
    if let (Some(left), Some(right), None) = (source.term(), target.term(), entry) {
        let only_numbers = false;
        if equation::are_alike(left, right)
            || (left.declarations.is_empty()
                && right.declarations.is_empty()
                && equation::prove(
                    left,
                    right,
                    equation::Settings {
                        fuel: fuel / 20,
                        only_numbers,
                    },
                )
                .is_ok())
        {
            return Ok(Refinement::Function(Verdict::Proved(Proof::default())));
        }
    }
    match functions_meant(sides.units, entry, chosen) {
        Some(functions) => Ok(Refinement::Function({
            let question = Question {
                has_thunks: true,
                ..settings.question
            };
            sides.compare_one(
                functions,
                &Settings {
                    question,
                    ..*settings
                },
            )
        })),
        None if sides
            .units
            .iter()
            .any(|own| own.term().is_some() && only_exports(own).is_none()) =>
        {
            Err(
                Error::usage("the module has several functions, and the term exports none")
                    .hint("name the one that the term stands for with --entry"),
            )
        }
        None => Ok(Refinement::Whole(super::wholes::compare(&sides, settings))),
    }
}

/// It is `None` for a term that exports no function.
fn only_exports(unit: &Unit) -> Option<()> {
    unit.catalogue
        .symbols
        .iter()
        .filter(is_function)
        .any(|own| !own.is_local)
        .then_some(())
}

/// The function of each side, unless all are to be compared.
fn functions_meant<'u>(
    units: [&'u Unit; 2],
    entry: Option<&'u str>,
    chosen: Option<&'u str>,
) -> Option<[&'u str; 2]> {
    let of_side = |unit: &'u Unit| match unit.root() {
        Some(root)
            if entry.is_none_or(|name| {
                unit.catalogue
                    .named(name)
                    .is_none_or(|own| !own.is_defined())
            }) && only_exports(unit).is_none() =>
        {
            Some(root)
        }
        _ => entry,
    };
    match units.map(of_side) {
        [None, None] => {
            // Two functions that stand alone are compared whatever their names.
            let [source, target] = units.map(only_function);
            let is_bare = |unit: &&Unit| {
                unit.catalogue
                    .symbols
                    .iter()
                    .all(|own| own.is_local || !own.is_defined() || own.function().is_some())
            };
            source
                .zip(target)
                .filter(|own| (own.0 != own.1 || own.0 == PROGRAM) && units.iter().all(is_bare))
                .map(Into::into)
        }
        [source, target] => Some([source.or(chosen)?, target.or(chosen)?]),
    }
}
