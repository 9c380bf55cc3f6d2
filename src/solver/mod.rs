//! Asks an SMT solver whether some goals follow from some facts.
//!
//! The question is put three times, with more of the meaning each time. A proof counts at any of
//! them. A counterexample counts only once our own evaluator has confirmed it.

mod integers;
mod lemmas;
mod lower;
mod process;
mod race;
mod script;
#[cfg(test)]
mod tests;
mod vectors;

pub use process::Program;

use crate::logic::{Datum, Expr, ExprMap, World, all, evaluate};
use lower::{Lowering, Precision};
use race::Race;
use std::time::{Duration, Instant};

pub enum Answer {
    Holds,
    /// In this world the facts hold, and the goals of these numbers do not.
    Fails(World, Vec<usize>),
    /// With the goals that failed when a part of the meaning was left out.
    Unknown(Trouble, Vec<usize>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Trouble {
    OutOfTime,
    /// Its counterexample is none.
    Imprecise,
    Broken(String),
}

/// How much an answer is worth.
#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    Full,
    /// Once a goal fails with a part of the meaning left out, the whole is tried only briefly.
    Light,
}

const BRIEFLY: Duration = Duration::from_millis(200);

pub struct Solver<'a>(Race<'a>);

impl<'a> Solver<'a> {
    pub fn new(program: &'a Program) -> Solver<'a> {
        Solver(Race::new(program))
    }

    pub fn check(
        &mut self,
        facts: &[Expr],
        goals: &[Expr],
        effort: Effort,
        deadline: Instant,
    ) -> Answer {
        let question = all(facts.iter().copied().chain([!all(goals.iter().copied())]));
        let mut suspects: Vec<usize> = Vec::new();
        let mut trouble = Trouble::Imprecise;
        for precision in Precision::for_question(question) {
            let left: Duration = deadline.saturating_duration_since(Instant::now());
            let share = Instant::now()
                + match precision {
                    Precision::Exact if effort == Effort::Light && !suspects.is_empty() => {
                        left.min(BRIEFLY)
                    }
                    Precision::Shape => left / 3,
                    Precision::Words => left * 2 / 3,
                    Precision::Exact => left,
                };
            let mut lowering = Lowering::new(precision, share);
            let lowered = lowering.question(question);
            let reply = match lowered {
                Some(lowered) if lowered.is_zero() => Ok(None),
                Some(lowered) => self.0.run(lowered, share),
                None => Err(Trouble::OutOfTime),
            };
            let values: ExprMap<Datum> = match reply {
                Ok(Some(values)) => values,
                Ok(None) => return Answer::Holds,
                Err(broken @ Trouble::Broken(_)) => return Answer::Unknown(broken, suspects),
                Err(other) => {
                    trouble = other;
                    continue;
                }
            };
            let mut world: World = lowering.world(&values);
            let roots: Vec<Expr> = goals.iter().copied().chain([question]).collect();
            let truths = evaluate(&roots, &ExprMap::default(), &mut world);
            if truths[goals.len()].holds() {
                return Answer::Fails(world, failed(&truths[..goals.len()]));
            }
            let lowered: Vec<Expr> = goals.iter().map(|&goal| lowering.apply(goal)).collect();
            suspects = failed(&evaluate(&lowered, &values, &mut World::default()));
            trouble = Trouble::Imprecise;
        }
        Answer::Unknown(trouble, suspects)
    }
}

fn failed(truths: &[Datum]) -> Vec<usize> {
    (0..truths.len())
        .filter(|&index| !truths[index].holds())
        .collect()
}

impl std::fmt::Display for Trouble {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Trouble::OutOfTime => out.write_str("the solver ran out of time"),
            Trouble::Imprecise => out.write_str("the solver's counterexample is not a real one"),
            Trouble::Broken(problem) => write!(out, "the solver failed: {problem}"),
        }
    }
}
