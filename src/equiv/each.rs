//! Proves two modules equal, one function at a time.

use super::side::Side;
use super::solved::{Solved, prove, solve};
use crate::equation::{self, Exports, Settings};
use crate::term::{
    Binding, Declaration, Declared, Item, Statement, Symbol, Term, Value, Visibility, symbol_text,
};
use std::time::Duration;

/// How many bytes of modules may be read again to lift their functions one by one.
const PROOF_WORK: usize = 200 << 20;

/// Where a proof stopped.
pub struct Stop {
    pub reason: String,
    /// Lists of arguments on which the two sides may differ.
    pub suggested: Vec<Vec<i64>>,
}

impl From<String> for Stop {
    fn from(reason: String) -> Stop {
        let suggested = Vec::new();
        Stop { reason, suggested }
    }
}

/// Whether a function's data are known by the same names in all that is lifted from its module.
fn has_named_data(function: &Term, whole: &Term) -> bool {
    function.declarations.values().all(|own| {
        let is_data = matches!(own.declared, Declared::Data(_));
        let is_named = || {
            let mut others = whole.declarations.values();
            others.any(|other| other.name == own.name && other.linkage.binding != Binding::Private)
        };
        !is_data || equation::is_mergeable(own) || is_named()
    })
}

/// The symbols that the code or the data name.
fn named(term: &Term) -> Vec<Symbol> {
    let mut symbols = Vec::new();
    for value in term.walk(term.root).flat_map(|node| term[node].values()) {
        if let Value::Address(symbol) = *value {
            symbols.push(symbol);
        }
    }
    for declaration in term.declarations.values() {
        let Declared::Data(data) = &declaration.declared else {
            continue;
        };
        for item in &data.items {
            if let Item::Address { to, from, .. } = *item {
                symbols.push(to);
                symbols.extend(from);
            }
        }
    }
    symbols
}

/// An alias in use that another module may part from its target, by defining one of the two.
fn separable_alias(term: &Term) -> Option<&Declaration> {
    let mut declarations = named(term)
        .into_iter()
        .map(|symbol| &term.declarations[symbol]);
    declarations.find(|own| match &own.declared {
        Declared::Alias(alias) => own.is_public() || term.declarations[alias.to].is_public(),
        _ => false,
    })
}

/// A function that the code names, and that the linker or the loader may replace.
fn replaceable_callee(term: &Term) -> Option<&Declaration> {
    let is_interposed = term.statements.iter().any(|(statement, _)| {
        matches!(statement, Statement::Flag(name, _) if name == "SemanticInterposition")
    });
    let is_replaceable = |own: &&Declaration| {
        let linkage = own.linkage;
        let is_preemptable =
            is_interposed && linkage.visibility == Visibility::Default && !linkage.dso_local;
        let may_yield = linkage.binding.is_replaceable() || is_preemptable;
        own.is_public() && own.signature().is_some() && may_yield
    };
    let values = term.walk(term.root).flat_map(|node| term[node].values());
    let mut named = values.filter_map(|value| match *value {
        Value::Address(symbol) => Some(&term.declarations[symbol]),
        _ => None,
    });
    named.find(is_replaceable)
}

/// Lifts the functions of two modules one by one, and proves each pair equal.
pub fn prove_each<'a>(
    sides: &'a [Side<'_>; 2],
    exports: &Exports,
    settings: Settings,
    limit: Duration,
) -> Result<(), Stop> {
    // A function that is lifted alone uses the module's own definition.
    let replaceable =
        |side: &'a Side<'_>| replaceable_callee(&side.term).or_else(|| separable_alias(&side.term));
    if let Some(symbol) = sides.iter().find_map(replaceable) {
        let name = symbol_text(&symbol.name);
        return Err(format!("another module may replace `{name}`").into());
    }
    let size: usize = sides.iter().map(|side| side.file.bytes.len()).sum();
    for (done, pair) in exports.obligations.iter().enumerate() {
        if done * size > PROOF_WORK {
            let reason = "the modules are too large; compare one function with --entry";
            return Err(reason.to_string().into());
        }
        let names = [0, 1].map(|side| sides[side].term.declarations[pair[side]].name.as_str());
        let within = |stop: &str| format!("in `{}`, {stop}", symbol_text(names[0]));
        let left = lift_alone(&sides[0], names[0]).map_err(|stop| within(&stop))?;
        let right = lift_alone(&sides[1], names[1]).map_err(|stop| within(&stop))?;
        if let Err(stop) = prove(&left, &right, settings) {
            let suggested = match solve([&left, &right], settings, limit) {
                Solved::Equal => continue,
                Solved::Different(witness) => vec![witness.arguments],
                Solved::Undecided => Vec::new(),
            };
            let reason = within(&stop);
            return Err(Stop { reason, suggested });
        }
    }
    Ok(())
}

/// One function of a side's module, as a term of its own.
fn lift_alone(whole: &Side<'_>, name: &str) -> Result<Term, String> {
    match Side::load(whole.file, Some(name)) {
        Ok(function) if has_named_data(&function.term, &whole.term) => Ok(function.term),
        Ok(_) => Err("private data cannot be paired".into()),
        Err(error) => Err(error.message().into()),
    }
}
