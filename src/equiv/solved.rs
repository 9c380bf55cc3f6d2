//! Proofs that two terms are equal: by the equations, or by a solver, as each refining the other.

use crate::equation::{self, Settings};
use crate::model::{Counterpart, Question, Unit};
use crate::refine::{self, Sides, Verdict, Witness};
use crate::solver::Program;
use crate::term::{Comp, Term};
use std::time::Duration;

pub enum Solved {
    Equal,
    /// The terms' own machines have not run it.
    Different(Witness),
    Undecided,
}

/// Whether the two sides' computations are all that there is to compare.
fn is_plain(term: &Term) -> bool {
    let mut declarations = term.declarations.values();
    term.hooks().is_empty() && !declarations.any(|own| own.is_public() && own.signature().is_some())
}

pub fn has_effects(term: &Term) -> bool {
    let is_effect = |node| matches!(&term[node], Comp::Op(operation, _) if operation.prim().is_none_or(|own| own.is_effect()));
    term.walk(term.root).any(is_effect)
}

/// By the equations alone.
pub fn prove(left: &Term, right: &Term, settings: Settings) -> Result<(), String> {
    if left.flushes_denormals() != right.flushes_denormals() {
        return Err("only one side may take a denormal float for zero".into());
    }
    equation::prove(left, right, settings)
}

/// With no solver installed, nothing is decided.
pub fn solve(terms: [&Term; 2], settings: Settings, limit: Duration) -> Solved {
    let unit = |term: &Term| {
        Unit::of_term(term.clone(), Counterpart::default())
            .ok()
            .filter(|_| is_plain(term))
    };
    let (Ok(program), [Some(left), Some(right)]) = (Program::find(), terms.map(unit)) else {
        return Solved::Undecided;
    };
    let question = Question {
        counts_stuck: true,
        has_thunks: !settings.only_numbers,
    };
    let settings = refine::Settings {
        program: &program,
        question,
        limit,
        progress: &|_, _, _| {},
    };
    let names = terms.map(|own| own.source.name.as_str());
    for sides in [
        Sides {
            units: [&left, &right],
            names,
        },
        Sides {
            units: [&right, &left],
            names: [names[1], names[0]],
        },
    ] {
        let [Some(source), Some(target)] = sides.units.map(Unit::root) else {
            return Solved::Undecided;
        };
        match sides.compare_one([source, target], &settings) {
            Verdict::Proved(_) => {}
            Verdict::Different(witness) => return Solved::Different(witness),
            Verdict::Undecided(_) => return Solved::Undecided,
        }
    }
    Solved::Equal
}
