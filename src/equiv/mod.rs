//! Whether two files do the same. Each is a term or a module.
//!
//! They are equal only with a proof, and different only with a witness that both have been run on.

mod refines;
mod side;
mod solved;
mod wholes;

use crate::equation::{self, Exports, Probe, Settings, Shape};
use crate::error::Result;
use crate::machine::{Call, Program};
use crate::samples::constants;
use crate::term::{
    Binding, Declaration, Declared, Item, Statement, Symbol, Term, Value, Visibility, symbol_text,
};
pub use refines::{Refinement, refines};
pub use side::File;
use side::{Kind, Side};
use solved::{Solved, has_effects, solve};
use std::time::Duration;
pub use wholes::Whole;

/// How many lists of arguments are tried on one function, and how much work on all of them.
const TRIES: usize = 2000;
const SEARCH_WORK: usize = 20_000_000;
/// How many bytes of modules may be read again to lift their functions one by one.
const PROOF_WORK: usize = 200 << 20;

pub enum Verdict {
    Equal,
    /// What tells them apart.
    Different(String),
    /// Where the proof stopped.
    Undecided(String),
}

/// With `entry`, compares that function of each module. Else compares all that they export.
pub fn compare(
    files: &[File<'_>; 2],
    entry: Option<&str>,
    fuel: u64,
    limit: Duration,
) -> Result<Verdict> {
    let sides = [Side::load(&files[0], entry)?, Side::load(&files[1], entry)?];
    let only_numbers = sides.iter().any(|side| side.kind != Kind::Term);
    let settings = Settings { fuel, only_numbers };
    let is_function = sides
        .iter()
        .any(|side| matches!(side.kind, Kind::Function(_)));
    if !is_function {
        return Ok(wholes(&sides, settings, limit));
    }
    if entry.is_some() || !sides.iter().all(Side::may_be_undefined) {
        return Ok(functions(&sides, settings, limit));
    }
    match (Side::library(&files[0]), Side::library(&files[1])) {
        (Ok(left), Ok(right)) => Ok(wholes(&[left, right], settings, limit)),
        (Err(error), _) | (_, Err(error)) => Ok(match functions(&sides, settings, limit) {
            Verdict::Equal => {
                let problem = error.message().lines().next().unwrap_or_default();
                Verdict::Undecided(format!("{problem}; compare one function with --entry"))
            }
            verdict => verdict,
        }),
    }
}

fn prove(left: &Term, right: &Term, settings: Settings) -> Result<(), String> {
    if left.flushes_denormals() != right.flushes_denormals() {
        return Err("only one side may take a denormal float for zero".into());
    }
    equation::prove(left, right, settings)
}

fn verdict(proof: Result<(), String>, search: impl FnOnce() -> Option<String>) -> Verdict {
    match proof {
        Ok(()) => Verdict::Equal,
        Err(stop) => search().map_or(Verdict::Undecided(stop), Verdict::Different),
    }
}

/// Large terms get fewer tries, since each run starts by setting up their data.
fn tries(terms: [&Term; 2], calls: usize) -> usize {
    let mut size = 0;
    for term in terms {
        size += term.node_count();
        for declaration in term.declarations.values() {
            if let Declared::Data(data) = &declaration.declared {
                size += 16 + data.size() as usize / 16;
            }
        }
    }
    (SEARCH_WORK / size / calls).clamp(4, TRIES)
}

/// At least one side is a function that was lifted alone.
fn functions(sides: &[Side<'_>; 2], settings: Settings, limit: Duration) -> Verdict {
    let shape = match (&sides[0].kind, &sides[1].kind) {
        (Kind::Function(left), Kind::Function(right)) => left.common(right),
        (Kind::Function(shape), _) | (_, Kind::Function(shape)) => Some(shape.clone()),
        _ => None,
    };
    let terms = [&sides[0].term, &sides[1].term];
    let search =
        |suggested: &[Vec<i64>]| search_function(sides, shape.as_ref()?, suggested, settings.fuel);
    match verdict(prove(terms[0], terms[1], settings), || search(&[])) {
        Verdict::Undecided(stop) => match solve(terms, settings, limit) {
            Solved::Equal => Verdict::Equal,
            Solved::Different(witness) => verdict(Err(stop), || search(&[witness.arguments])),
            Solved::Undecided => Verdict::Undecided(stop),
        },
        decided => decided,
    }
}

/// Runs the two functions on the `suggested` arguments, or else on samples.
fn search_function(
    sides: &[Side<'_>; 2],
    shape: &Shape,
    suggested: &[Vec<i64>],
    fuel: u64,
) -> Option<String> {
    let checked = [sides[0].checked()?, sides[1].checked()?];
    let terms = [&*checked[0], &*checked[1]];
    let programs = terms.map(Program::new);
    let probes = [0, 1].map(|side| Probe {
        call: Call {
            program: &programs[side],
            function: None,
            data: &[],
        },
        may_be_undefined: sides[side].may_be_undefined(),
    });
    let constants = constants(&[&sides[0].term, &sides[1].term]);
    let tries = if suggested.is_empty() {
        tries(terms, 1)
    } else {
        0
    };
    equation::find_call(&probes, shape, suggested, &constants, tries, fuel)
}

/// Each side is a whole program or library.
fn wholes(sides: &[Side<'_>; 2], settings: Settings, limit: Duration) -> Verdict {
    let terms = [&sides[0].term, &sides[1].term];
    if equation::are_alike(terms[0], terms[1]) {
        return Verdict::Equal;
    }
    let exports = equation::match_exports(terms);
    if let Some(difference) = exports.difference {
        return Verdict::Different(difference);
    }
    let mut suggested: Vec<Vec<i64>> = Vec::new();
    let proof = match &exports.doubt {
        Some(doubt) => Err(doubt.clone()),
        None if sides.iter().all(|side| side.kind == Kind::Library) => {
            prove_each(sides, &exports, settings, limit, &mut suggested)
        }
        None => prove(terms[0], terms[1], settings),
    };
    let are_terms = !sides.iter().any(Side::may_be_undefined);
    let found = verdict(proof, || {
        if are_terms && let Some(witness) = equation::find_context(terms[0], terms[1], settings) {
            return Some(witness);
        }
        search_exports(sides, &suggested, settings.fuel)
    });
    if !matches!(found, Verdict::Undecided(_)) || !are_terms || exports.doubt.is_some() {
        return found;
    }
    match solve(terms, settings, limit) {
        Solved::Equal => Verdict::Equal,
        Solved::Different(witness) if !terms.into_iter().any(has_effects) => {
            Verdict::Different(witness.text)
        }
        _ => found,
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

/// Lifts the functions of two modules one by one, and proves each pair equal. Arguments on which a
/// pair may differ go to `suggested`.
fn prove_each<'a>(
    sides: &'a [Side<'_>; 2],
    exports: &Exports,
    settings: Settings,
    limit: Duration,
    suggested: &mut Vec<Vec<i64>>,
) -> Result<(), String> {
    // A function that is lifted alone uses the module's own definition.
    let replaceable =
        |side: &'a Side<'_>| replaceable_callee(&side.term).or_else(|| separable_alias(&side.term));
    if let Some(symbol) = sides.iter().find_map(replaceable) {
        let name = symbol_text(&symbol.name);
        return Err(format!("another module may replace `{name}`"));
    }
    let size: usize = sides.iter().map(|side| side.file.bytes.len()).sum();
    for (done, pair) in exports.obligations.iter().enumerate() {
        if done * size > PROOF_WORK {
            return Err("the modules are too large; compare one function with --entry".into());
        }
        let names = [0, 1].map(|side| sides[side].term.declarations[pair[side]].name.as_str());
        let within = |stop: &str| format!("in `{}`, {stop}", symbol_text(names[0]));
        let left = lift_alone(&sides[0], names[0]).map_err(|stop| within(&stop))?;
        let right = lift_alone(&sides[1], names[1]).map_err(|stop| within(&stop))?;
        if let Err(stop) = prove(&left, &right, settings) {
            match solve([&left, &right], settings, limit) {
                Solved::Equal => continue,
                Solved::Different(witness) => suggested.push(witness.arguments),
                Solved::Undecided => {}
            }
            return Err(within(&stop));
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

/// What the two functions of a pair both take and give.
fn common_shape(terms: [&Term; 2], pair: [Symbol; 2]) -> Option<Shape> {
    shape(terms[0], pair[0])?.common(&shape(terms[1], pair[1])?)
}

fn shape(term: &Term, function: Symbol) -> Option<Shape> {
    let signature = term.declarations[function].signature()?;
    let shape = Shape {
        params: signature.words().collect(),
        results: signature.result_words(),
    };
    signature.variadic.is_none().then_some(shape)
}

/// Runs each side as it stands, and then calls each function that both export.
fn search_exports(sides: &[Side<'_>; 2], suggested: &[Vec<i64>], fuel: u64) -> Option<String> {
    let checked = [sides[0].checked()?, sides[1].checked()?];
    let terms = [&*checked[0], &*checked[1]];
    let exports = equation::match_exports(terms);
    let programs = terms.map(Program::new);
    let data: [Vec<Symbol>; 2] =
        [0, 1].map(|side| exports.data.iter().map(|pair| pair[side]).collect());
    let constants = constants(&[&sides[0].term, &sides[1].term]);
    let tries = tries(terms, exports.functions.len().max(1));
    let search = |functions: [Option<Symbol>; 2], shape: &Shape| {
        let probes = [0, 1].map(|side| Probe {
            call: Call {
                program: &programs[side],
                function: functions[side],
                data: &data[side],
            },
            may_be_undefined: true,
        });
        equation::find_call(&probes, shape, suggested, &constants, tries, fuel)
    };
    if let Some(witness) = search([None, None], &Shape::default()) {
        return Some(witness);
    }
    // That was the run of `main`, from which a return is the same as an exit.
    let main = terms[0].c_main().map(|(symbol, _)| symbol);
    for &pair in &exports.functions {
        if Some(pair[0]) != main
            && let Some(shape) = common_shape(terms, pair)
            && let Some(witness) = search(pair.map(Some), &shape)
        {
            if exports.functions.len() == 1 {
                return Some(witness);
            }
            let name = symbol_text(&terms[0].declarations[pair[0]].name);
            return Some(format!("in `{name}` {witness}"));
        }
    }
    None
}
