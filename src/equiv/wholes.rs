//! Whether all that one side exports may replace what the other does.

use crate::model::objects::Objects;
use crate::model::{Key, Kind, Symbol, Unit};
use crate::refine::{Proof, Settings, Sides, Verdict};
use indexmap::IndexMap;
use std::collections::BTreeSet;

pub struct Whole {
    pub functions: IndexMap<String, Verdict>,
    pub verdict: Verdict,
}

impl Whole {
    /// The verdict, if there is one function and no more to say.
    pub fn only_verdict(&self) -> Option<&Verdict> {
        let (_, own) = self
            .functions
            .first()
            .filter(|_| self.functions.len() == 1)?;
        Some(if matches!(own, Verdict::Proved(_)) {
            &self.verdict
        } else {
            own
        })
        .filter(|own| std::mem::discriminant(*own) == std::mem::discriminant(&self.verdict))
    }
}

fn is_function(symbol: &Symbol) -> bool {
    symbol.function().is_some_and(|own| own.is_defined)
}

/// The verdict if the target lacks a symbol that the source keeps.
fn missing(symbol: &Symbol, [source, target]: [&str; 2]) -> Verdict {
    let name = &symbol.name;
    let text = format!("{source} defines `{name}`, but {target} does not");
    // An unoptimised build of Rust exports the instances of generic functions.
    let is_rust = name.starts_with("_R") || (name.starts_with("_ZN") && name.contains("17h"));
    match symbol.is_local || is_rust {
        true => Verdict::Undecided(text),
        false => Verdict::Different(text.into()),
    }
}

pub fn compare(sides: &Sides<'_>, settings: &Settings<'_>) -> Whole {
    let [source, target] = sides.units.map(|own| &own.catalogue);
    let is_shared = |symbol: &&Symbol| {
        is_function(symbol)
            && target.named(&symbol.name).is_some_and(is_function)
            && symbol.name != crate::model::ROOT
    };
    let names: Vec<String> = source
        .symbols
        .iter()
        .filter(is_shared)
        .map(|own| own.name.clone())
        .collect();
    let mut functions = sides.compare_each(&names, settings);
    let is_local = |name: &str| source.named(name).is_none_or(|own| own.is_local);
    sides.follow_unproved(&mut functions, is_local, settings);
    for (name, verdict) in &mut functions {
        // An optimiser may fit a local function to the calls that it has.
        if let (Verdict::Different(witness), true) = (&*verdict, is_local(name)) {
            *verdict = Verdict::Undecided(format!(
                "no other module can name it, so this call may never be made: {}",
                witness.text
            ));
        }
    }
    let verdict = overall(sides, &functions);
    Whole { functions, verdict }
}

fn overall(sides: &Sides<'_>, functions: &IndexMap<String, Verdict>) -> Verdict {
    if let Some((name, _)) = functions
        .iter()
        .find(|own| matches!(own.1, Verdict::Different(_)))
    {
        return Verdict::Different(format!("in `{name}`").into());
    }
    let mut needed: BTreeSet<String> = match exported(sides) {
        Ok(needed) => needed,
        Err(verdict) => return verdict,
    };
    let mut proof = Proof::default();
    while let Some(name) = needed.pop_first() {
        let Some(Verdict::Proved(own)) = functions.get(&name) else {
            return Verdict::Undecided(format!("`{name}` is not proved"));
        };
        proof.assumed.insert(name);
        proof.unchecked.extend(&own.unchecked);
        needed.extend(own.assumed.difference(&proof.assumed).cloned());
    }
    Verdict::Proved(proof)
}

/// Holds the symbols that the source exports against the target's, and gives the functions that
/// other modules can reach.
fn exported(sides: &Sides<'_>) -> Result<BTreeSet<String>, Verdict> {
    let catalogues = sides.units.map(|own| &own.catalogue);
    let [source, target] = catalogues;
    let undecided =
        |name: &str, problem: &str| Err(Verdict::Undecided(format!("`{name}` {problem}")));
    if let Some(problem) = outside_symbols(sides.units) {
        return Err(Verdict::Undecided(problem.into()));
    }
    crate::logic::scope(|| {
        let mut objects = Objects::new(catalogues);
        let mut needed: BTreeSet<String> = BTreeSet::new();
        let is_exported = |symbol: &Symbol| {
            !symbol.is_local && symbol.is_defined() && !symbol.name.starts_with("llvm.")
        };
        if let Some(new) = target
            .symbols
            .iter()
            .find(|own| is_exported(own) && !source.named(&own.name).is_some_and(is_exported))
            && !new.is_discardable
        {
            return undecided(
                &new.name,
                &format!("is exported only by {}", sides.names[1]),
            );
        }
        for (index, symbol) in source
            .symbols
            .iter()
            .enumerate()
            .filter(|own| is_exported(own.1) || own.1.is_retained)
        {
            let Some(other) = target
                .find(&symbol.name)
                .filter(|&own| target.symbols[own].is_defined())
            else {
                if symbol.is_discardable {
                    continue;
                }
                return Err(missing(symbol, sides.names));
            };
            let theirs = &target.symbols[other];
            if (symbol.is_local, symbol.is_replaceable, &symbol.placement)
                != (theirs.is_local, theirs.is_replaceable, &theirs.placement)
                || (theirs.is_discardable && !symbol.is_discardable)
            {
                return undecided(&symbol.name, "has another linkage or section");
            }
            let addresses = [
                (crate::logic::Role::Source, index),
                (crate::logic::Role::Target, other),
            ]
            .map(|(role, own)| objects.global(role, own));
            match addresses {
                [Ok(own), Ok(other)] if own == other => {}
                [Err(gap), _] | [_, Err(gap)] => {
                    return Err(Verdict::Undecided(format!(
                        "{} is outside the model",
                        gap.0
                    )));
                }
                _ => return undecided(&symbol.name, "stands for another address"),
            }
            if let (Kind::Data(own), Kind::Data(other), Key::Name(_)) =
                (&symbol.kind, &theirs.kind, source.key(index))
                && let (Some(image), Some(theirs)) = (&own.image, &other.image)
                && image.addresses.is_empty()
                && theirs.addresses.is_empty()
                && image.bytes != theirs.bytes
                && !symbol.is_local
            {
                return Err(Verdict::Different(
                    format!(
                        "`{}` does not start out the same on both sides",
                        symbol.name
                    )
                    .into(),
                ));
            }
            needed.extend(is_function(symbol).then(|| symbol.name.clone()));
        }
        match objects.conflict {
            Some(conflict) => Err(Verdict::Undecided(conflict)),
            None => Ok(needed.union(&objects.assumed).cloned().collect()),
        }
    })
}

/// What differs that is no symbol.
fn outside_symbols(units: [&Unit; 2]) -> Option<&'static str> {
    let [source, target] = units.map(|own| &own.catalogue);
    if source.hooks != target.hooks {
        Some("the constructors or destructors are not the same")
    } else if source.assembly != target.assembly {
        Some("the modules' own assembly is not the same")
    } else {
        None
    }
}
