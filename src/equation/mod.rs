//! The equational theory at work: an optimiser, and a checker of equivalence.

mod census;
mod prove;
mod rewrite;
mod simplify;
mod symbolic;
mod witness;

pub use rewrite::Rewrite;

use crate::term::Term;

/// Each pass is linear, and can expose work for the next.
const PASSES: usize = 8;

/// The term after the equations, and the rewrites that were made.
pub fn optimise(term: &Term) -> (Term, Vec<Rewrite>) {
    let (mut rewrites, mut budget) = (Vec::new(), 200 + term.node_count() / 2);
    let mut better = simplify::pass(term, &mut budget, &mut rewrites);
    let mut seen = 0;
    for _ in 1..PASSES {
        if std::mem::replace(&mut seen, rewrites.len()) == rewrites.len() {
            break;
        }
        better = simplify::pass(&better, &mut budget, &mut rewrites);
    }
    (better, rewrites)
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub fuel: u64,
    /// Whether every argument is a number, as a module's are.
    pub only_numbers: bool,
}

pub enum Verdict {
    Equal,
    /// What tells them apart.
    Different(String),
    /// Where the proof stopped.
    Undecided(String),
}

/// Equal only with a proof, and different only with a witness that both have been run on.
pub fn compare(left: &Term, right: &Term, settings: Settings) -> Verdict {
    let same = match left.declarations.is_empty() && right.declarations.is_empty() {
        true => census::alike((left, left.root), (right, right.root), usize::MAX),
        false => crate::term::print(left) == crate::term::print(right),
    };
    if same {
        return Verdict::Equal;
    }
    match prove::prove(left, right, settings) {
        Ok(()) => Verdict::Equal,
        Err(stop) => witness::search(left, right, settings)
            .map_or(Verdict::Undecided(stop), Verdict::Different),
    }
}
