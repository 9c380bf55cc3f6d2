//! Whether two files do the same. Each is a term or a module.
//!
//! They are equal only with a proof, and different only with a witness that both have been run on.

mod each;
mod refines;
mod side;
mod solved;
mod wholes;

use crate::equation::{self, Probe, Settings, Shape};
use crate::error::Result;
use crate::machine::{Call, Program};
use crate::samples::constants;
use crate::term::{Declared, Symbol, Term, symbol_text};
use each::{Stop, prove_each};
pub use refines::{Refinement, refines};
pub use side::File;
use side::{Kind, Side};
use solved::{Solved, has_effects, prove, solve};
use std::time::Duration;
pub use wholes::Whole;

/// How many lists of arguments are tried on one function, and how much work on all of them.
const TRIES: usize = 2000;
const SEARCH_WORK: usize = 20_000_000;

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
    let search = |inputs: Inputs| search_function(sides, shape.as_ref()?, inputs, settings.fuel);
    match verdict(prove(terms[0], terms[1], settings), || {
        search(Inputs::Samples)
    }) {
        Verdict::Undecided(stop) => match solve(terms, settings, limit) {
            Solved::Equal => Verdict::Equal,
            Solved::Different(witness) => {
                verdict(Err(stop), || search(Inputs::Only(witness.arguments)))
            }
            Solved::Undecided => Verdict::Undecided(stop),
        },
        decided => decided,
    }
}

/// The arguments on which two functions are run.
enum Inputs {
    Samples,
    Only(Vec<i64>),
}

fn search_function(
    sides: &[Side<'_>; 2],
    shape: &Shape,
    inputs: Inputs,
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
    let (suggested, tries) = match inputs {
        Inputs::Samples => (Vec::new(), tries(terms, 1)),
        Inputs::Only(arguments) => (vec![arguments], 0),
    };
    equation::find_call(&probes, shape, &suggested, &constants, tries, fuel)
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
    let proof: Result<(), Stop> = match &exports.doubt {
        Some(doubt) => Err(doubt.clone().into()),
        None if sides.iter().all(|side| side.kind == Kind::Library) => {
            prove_each(sides, &exports, settings, limit)
        }
        None => prove(terms[0], terms[1], settings).map_err(Stop::from),
    };
    let Err(Stop { reason, suggested }) = proof else {
        return Verdict::Equal;
    };
    let are_terms = !sides.iter().any(Side::may_be_undefined);
    let found = verdict(Err(reason), || {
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
