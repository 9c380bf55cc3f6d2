//! Proves each half of a trip, function by function.

use super::report::{Finding, Standing};
use crate::error::Result;
use crate::load::{self, Variables};
use crate::model::{Counterpart, PROGRAM, Unit};
use crate::refine::{Settings, Sides, Verdict};
use crate::term::Term;
use indexmap::IndexMap;

fn module(name: &str, bytes: &[u8], variables: Variables<'_>) -> Result<Unit> {
    Ok(Unit::of_module(load::load(name, bytes, variables)?))
}

fn term(term: &Term, other: &Unit, entry: Option<&str>) -> Result<Unit> {
    let catalogue = Some(&other.catalogue);
    Unit::of_term(term.clone(), Counterpart { catalogue, entry })
}

fn functions(unit: &Unit) -> Vec<String> {
    let symbols = unit.catalogue.symbols.iter();
    let defined = symbols.filter(|own| own.function().is_some_and(|own| own.is_defined));
    defined.map(|own| own.name.clone()).collect()
}

/// The module against its term, and the term against what is exported from it.
pub fn of_module(
    name: &str,
    bytes: &[u8],
    lifted: &Term,
    exported: &str,
    settings: &Settings<'_>,
) -> Result<Vec<Finding>> {
    let original = module(name, bytes, Variables::InMemoryAndLibraryKnown)?;
    let copy = module(name, exported.as_bytes(), Variables::InMemory)?;
    let lifted = term(lifted, &original, None)?;
    let names = functions(&original);
    let there = Sides {
        units: [&original, &lifted],
        names: ["the original", "the term"],
    };
    let back = Sides {
        units: [&lifted, &copy],
        names: ["the term", "the export"],
    };
    let [there, back] = [there, back].map(|sides| sides.compare_each(&names, settings));
    Ok(findings(there, back))
}

/// The term against its module, and the module against the term that is lifted from it.
pub fn of_term(
    original: &Term,
    exported: &str,
    lifted: &Term,
    settings: &Settings<'_>,
) -> Result<Vec<Finding>> {
    let copy = module(
        &original.source.name,
        exported.as_bytes(),
        Variables::InMemory,
    )?;
    let [original, lifted] = [
        term(original, &copy, Some(PROGRAM))?,
        term(lifted, &copy, Some(PROGRAM))?,
    ];
    let mut names = functions(&original);
    names.retain(|own| {
        original.term().is_some_and(|term| {
            term.functions()
                .any(|(symbol, _)| term.declarations[symbol].name == *own)
        })
    });
    let there = Sides {
        units: [&original, &copy],
        names: ["the term", "the export"],
    };
    let back = Sides {
        units: [&copy, &lifted],
        names: ["the export", "the lifted term"],
    };
    let [there, back] = [there, back].map(|sides| {
        let mut verdicts = sides.compare_each(&names, settings);
        if copy.catalogue.find(PROGRAM).is_some() {
            let roots = sides.units.map(|own| own.root().unwrap_or(PROGRAM));
            verdicts.insert("the program".into(), sides.compare_one(roots, settings));
        }
        verdicts
    });
    Ok(findings(there, back))
}

fn findings(there: IndexMap<String, Verdict>, back: IndexMap<String, Verdict>) -> Vec<Finding> {
    let finding = |((function, there), back): ((String, Verdict), Verdict)| {
        let standing = match (there, back) {
            (Verdict::Different(witness), _) | (_, Verdict::Different(witness)) => {
                Standing::Different(witness.text)
            }
            (Verdict::Undecided(reason), _) | (_, Verdict::Undecided(reason)) => {
                Standing::Unproved(reason)
            }
            (Verdict::Proved(_), Verdict::Proved(_)) => Standing::Proved,
        };
        Finding { function, standing }
    };
    there
        .into_iter()
        .zip(back.into_values())
        .map(finding)
        .collect()
}
