//! The equational theory at work: an optimiser, and a checker of equivalence.

mod census;
mod commute;
mod context;
mod exports;
mod probe;
mod prove;
mod rewrite;
mod simplify;
mod symbolic;
mod witness;

pub use exports::{Exports, is_mergeable, match_exports};
pub use probe::{Probe, Shape, find_call};
pub use rewrite::Rewrite;
pub use witness::search as find_context;

use crate::term::Term;

/// Each pass is linear, and can expose work for the next.
const PASSES: usize = 8;

/// The term after the equations, and the rewrites that were made.
pub fn optimise(term: &Term) -> (Term, Vec<Rewrite>) {
    let mut rewrites: Vec<Rewrite> = Vec::new();
    let mut budget = 200 + term.node_count() / 2;
    let mut better = pass(term, &mut budget, &mut rewrites);
    let mut seen = 0;
    for _ in 1..PASSES {
        if rewrites.len() == seen {
            break;
        }
        seen = rewrites.len();
        better = pass(&better, &mut budget, &mut rewrites);
    }
    (better, rewrites)
}

fn pass(term: &Term, budget: &mut usize, rewrites: &mut Vec<Rewrite>) -> Term {
    let commuted = commute::commute(term, budget, rewrites);
    simplify::pass(&commuted, budget, rewrites)
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub fuel: u64,
    /// Whether every argument is a number, as a module's are.
    pub only_numbers: bool,
}

/// Proves that two terms do the same when they are run, or says where the proof stopped.
pub fn prove(left: &Term, right: &Term, settings: Settings) -> Result<(), String> {
    if are_alike(left, right) {
        return Ok(());
    }
    prove::prove(left, right, settings)
}

/// Whether two terms are the same text.
pub fn are_alike(left: &Term, right: &Term) -> bool {
    let is_bare = |term: &Term| term.declarations.is_empty() && term.statements.is_empty();
    if is_bare(left) && is_bare(right) {
        census::alike((left, left.root), (right, right.root), usize::MAX)
    } else {
        crate::term::print(left) == crate::term::print(right)
    }
}
