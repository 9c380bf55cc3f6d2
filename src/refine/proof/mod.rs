//! A proof of refinement, by a bisimulation between the cuts of two systems.
//!
//! ```text
//! sample runs ── align ──> product ── guess ──> relations ── induct ──> those that are kept
//!                             ▲                                  │
//!                             └───── the moves that are missing ─┘ then the goals, and progress
//! ```
//!
//! A **node** of the product is a cut of each side. A **move** takes the target one segment on, and
//! the source along a path of as many as match that. Only `induct` and `progress` need be right:
//! all that the others make is checked there.

mod align;
mod arrays;
mod context;
mod guess;
mod induct;
mod linear;
mod product;
mod progress;
mod rewrites;

use super::pair::Pair;
use crate::solver::Solver;
use std::time::Instant;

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
    if pair.scene.notes.contains("scopes") && !pair.scene.has_scopes {
        return Err(
            "new `!noalias` that spans a loop, a call or a local is outside the model".into(),
        );
    }
    let runs = align::Runs::sample(pair)?;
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
            match induct::Induction::new(pair, solver, product, choice, deadline).run() {
                Ok(()) => return Ok(()),
                Err(failure) => _ = first_failure.get_or_insert(failure),
            }
        }
    }
    Err(first_failure.unwrap_or_else(|| "the loops of the two sides cannot be paired".into()))
}
