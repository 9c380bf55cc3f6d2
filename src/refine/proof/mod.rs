//! A proof of refinement, by a bisimulation between the cuts of two systems.
//!
//! ```text
//! sample runs ── align ──> product ── guess ──> relations ── weaken ──> inductive ones
//!                             ▲                                               │
//!                             └─────────── the missing moves <──── cover ─────┘
//! and then: goals, progress
//! ```
//!
//! A **node** of the product is a cut of each side. A **move** takes the target one segment on, and
//! the source along a path of as many as match that. What `align` and `guess` make may be
//! wrong: the other four check it.

mod align;
mod context;
mod cover;
mod goals;
mod guess;
mod pacing;
mod product;
mod progress;
mod rewrites;
mod state;
mod weaken;

use super::pair::Pair;
use crate::model::Unchecked;
use crate::solver::{Solver, Trouble};
use product::{Manner, Plan};
use state::Induction;
use std::time::Instant;
use weaken::Turn;

/// How many ways to pair the loops are tried, and how many to make the source's choices.
const ALIGNMENTS: usize = 3;
const CHOICES: usize = 8;

/// The error says where the proof stopped.
pub fn prove(pair: &Pair<'_>, solver: &mut Solver<'_>, deadline: Instant) -> Result<(), String> {
    let objects = &pair.scene.objects;
    if let Some(conflict) = &objects.conflict {
        return Err(conflict.clone());
    }
    if objects
        .shared_aligns
        .values()
        .any(|own| matches!(own, [Some(source), Some(target)] if target < source))
    {
        return Err("a local whose address gets out has lost some of its alignment".into());
    }
    if pair.scene.unchecked.contains(&Unchecked::Scopes) && !pair.scene.has_scopes {
        return Err(
            "new `!noalias` that spans a loop, a call or a local is outside the model".into(),
        );
    }
    // A term has the loops of its module, and needs no runs to pair them.
    let [source, target] = pair.systems.each_ref().map(|own| own.cuts.len());
    if source > 1 && source == target && pair.subject.units.iter().any(|own| own.term().is_some()) {
        let product = align::Runs::none(pair).product(&Plan::default());
        let soon = Instant::now()
            + deadline
                .saturating_duration_since(Instant::now())
                .mul_f32(0.7);
        if Induction::new(pair, solver, product, Manner::InStep, soon)
            .run()
            .is_ok()
        {
            return Ok(());
        }
    }
    let runs = align::Runs::sample(pair, deadline)?;
    let choices = if context::has_choices(pair) {
        CHOICES
    } else {
        1
    };
    let mut first_failure: Option<String> = None;
    for plan in runs.plans(ALIGNMENTS) {
        for choice in 0..choices {
            if first_failure.is_some() && Instant::now() > deadline {
                break;
            }
            let product = runs.product(&plan);
            match Induction::new(pair, solver, product, Manner::General { choice }, deadline).run()
            {
                Ok(()) => return Ok(()),
                Err(failure) => _ = first_failure.get_or_insert(failure),
            }
        }
    }
    Err(first_failure.unwrap_or_else(|| "the loops of the two sides cannot be paired".into()))
}

impl Induction<'_, '_, '_> {
    fn run(mut self) -> Result<(), String> {
        if self.manner != Manner::InStep {
            self.stabilise(&[Turn::Plain])?;
            self.unsettled.extend(0..self.product.nodes.len());
        }
        self.stabilise(&[Turn::Plain, Turn::Arrays, Turn::Rest])?;
        for node in 0..self.product.nodes.len() {
            self.check_goals(node)?;
        }
        progress::check(&mut self)
    }

    /// Drops relations and adds moves, until each move keeps the relations of these turns.
    fn stabilise(&mut self, due: &[Turn]) -> Result<(), String> {
        loop {
            if Instant::now() > self.deadline {
                return Err(Trouble::OutOfTime.to_string());
            } else if let Some(node) = self.unsettled.pop_first() {
                self.settle(node, due)?;
            } else if let Some(node) = self.unchecked.pop_first() {
                self.cover(node)?;
            } else {
                return Ok(());
            }
        }
    }
}
