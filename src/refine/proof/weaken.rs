//! Drops the relations that some move does not keep, until the rest are inductive.

use super::context::Step;
use super::guess;
use super::product::{Manner, Relation};
use super::state::{Induction, PATIENCE, remove};
use crate::logic::{Expr, Plane, below};
use crate::model::variables_in;
use crate::refine::pair::Facts;
use crate::solver::{Answer, Effort};
use std::collections::BTreeSet;
use std::time::Duration;

/// The order in which relations are checked. Each drop starts the check again.
#[derive(Clone, Copy, PartialEq)]
pub enum Turn {
    /// Most wrong guesses are about counters, and cost little to refute.
    Plain,
    Arrays,
    /// What reads an array rests on how the arrays are taken to be, before and after.
    Rest,
}

impl Turn {
    fn of(relation: &Relation, goal: Expr) -> Turn {
        let sides = match *relation {
            _ if relation.is_of_arrays() => return Turn::Arrays,
            Relation::Equal(_, own) | Relation::Holds(own) => [own, goal],
            Relation::Follows { .. } => return Turn::Arrays,
        };
        let is_costly = |own: &Expr| own.is_array() || own.node().op.is_hard();
        if below(sides).iter().any(is_costly) {
            Turn::Rest
        } else {
            Turn::Plain
        }
    }
}

impl Induction<'_, '_, '_> {
    /// Drops each relation whose turn is due, and that a move from this node does not keep.
    pub fn settle(&mut self, node: usize, due: &[Turn]) -> Result<(), String> {
        let cuts = self.cuts(node);
        let mut context = self.context(node);
        for step in self.product.nodes[node].moves.clone() {
            let Some(to) = step
                .leads_to(cuts)
                .and_then(|own| self.product.nodes.get_index_of(&own))
            else {
                continue;
            };
            let Some(made) = context.step(&step) else {
                continue;
            };
            if self.weaken(to, &made, due)? {
                self.unsettled.insert(to);
                self.unchecked.insert(to);
                self.unsettled.insert(node);
                return Ok(());
            }
        }
        Ok(())
    }

    /// Returns whether it dropped any. Only if not do all the others hold.
    fn weaken(&mut self, node: usize, made: &Step, due: &[Turn]) -> Result<bool, String> {
        let relations = &mut self.product.nodes[node].relations;
        let (mut goals, _) = made.arrive(relations);
        if self.manner == Manner::InStep && drop_needless(relations, &goals) {
            return Ok(true);
        }
        let mut facts = made.facts.clone();
        self.simplify(&mut facts, &mut goals)?;
        let relations = self.product.nodes[node].relations.iter();
        let turns: Vec<Turn> = relations
            .zip(&goals)
            .map(|(own, &goal)| Turn::of(own, goal))
            .collect();
        for &turn in due {
            let is_due = |(&goal, &own): (&Expr, &Turn)| goal | Expr::truth(own != turn);
            let goals: Vec<Expr> = goals.iter().zip(&turns).map(is_due).collect();
            let has_dropped = match turn {
                Turn::Arrays => self.weaken_arrays(node, &facts, &goals)?,
                _ => self.weaken_numbers(node, &facts, goals)?,
            };
            if has_dropped {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Drops only the first that fails, since the next may take its place.
    fn weaken_arrays(
        &mut self,
        node: usize,
        facts: &Facts,
        goals: &[Expr],
    ) -> Result<bool, String> {
        let Some(&first) = self.doubtful(facts, goals, PATIENCE, Effort::Full)?.first() else {
            return Ok(false);
        };
        drop_array(&mut self.product.nodes[node].relations, first);
        // Every way here was checked with the source's memory taken to be as that relation has it.
        let cuts = self.cuts(node);
        for (from, (&start, own)) in self.product.nodes.iter().enumerate() {
            if own
                .moves
                .iter()
                .any(|step| step.leads_to(start) == Some(cuts))
            {
                self.unsettled.insert(from);
            }
        }
        Ok(true)
    }

    fn weaken_numbers(
        &mut self,
        node: usize,
        facts: &Facts,
        mut goals: Vec<Expr>,
    ) -> Result<bool, String> {
        let mut dropped: Vec<Relation> = Vec::new();
        loop {
            let failed = self.doubtful(facts, &goals, PATIENCE, Effort::Light)?;
            let relations = &mut self.product.nodes[node].relations;
            if failed.is_empty() {
                relations.extend(guess::unless_poison(self.pair, &dropped, relations));
                return Ok(!dropped.is_empty());
            }
            dropped.extend(failed.iter().map(|&own| relations[own]));
            remove(relations, &failed);
            remove(&mut goals, &failed);
        }
    }

    /// The numbers of those goals that are not shown to hold. It may leave out some of them, but
    /// is empty only if all hold.
    fn doubtful(
        &mut self,
        facts: &Facts,
        goals: &[Expr],
        patience: Duration,
        effort: Effort,
    ) -> Result<Vec<usize>, String> {
        let open: Vec<usize> = (0..goals.len())
            .filter(|&own| !goals[own].is_ones())
            .collect();
        match self.ask_for(patience, effort, facts, goals)? {
            Answer::Holds => Ok(Vec::new()),
            Answer::Fails(_, failed) => Ok(failed),
            Answer::Unknown(_, suspects) if !suspects.is_empty() => Ok(suspects),
            Answer::Unknown(..) if open.len() == 1 => Ok(open),
            Answer::Unknown(..) => {
                let (first, second) = goals.split_at(open[open.len() / 2]);
                let patience = patience.mul_f32(0.7).max(PATIENCE / 3);
                let mut failed = self.doubtful(facts, first, patience, effort)?;
                let later = self.doubtful(facts, second, patience, effort)?;
                failed.extend(later.into_iter().map(|own| own + first.len()));
                Ok(failed)
            }
        }
    }
}

/// A memory that differs in its data is taken to differ in its other planes too. There the source
/// could follow the target, but would forget its own poison.
fn drop_array(relations: &mut Vec<Relation>, place: usize) {
    let mut dropped = vec![place];
    if let Relation::Follows { source: memory, .. } = relations[place] {
        let choices = |wanted: Plane| {
            let is_one = |&index: &usize| matches!(relations[index], Relation::Follows { plane, source, .. } if (plane, source) == (wanted, memory));
            (0..relations.len()).filter(is_one).collect::<Vec<usize>>()
        };
        if choices(Plane::Data).first() == Some(&place) {
            let others = [Plane::Poison, Plane::Undef, Plane::Object].map(choices);
            dropped.extend(others.iter().filter(|own| own.len() > 1).map(|own| own[0]));
        }
    }
    dropped.sort_unstable();
    remove(relations, &dropped);
}

/// Drops the equations of a variable that has one which plainly holds. Returns whether it did.
fn drop_needless(relations: &mut Vec<Relation>, goals: &[Expr]) -> bool {
    let variables = |relation: &Relation| match *relation {
        Relation::Equal(variable, value) => variables_in([variable, value]),
        _ => BTreeSet::new(),
    };
    let plain = relations.iter().zip(goals).filter(|own| own.1.is_ones());
    let settled: BTreeSet<Expr> = plain.flat_map(|own| variables(own.0)).collect();
    let is_needless = |&index: &usize| {
        !goals[index].is_ones() && !variables(&relations[index]).is_disjoint(&settled)
    };
    let needless: Vec<usize> = (0..goals.len()).filter(is_needless).collect();
    remove(relations, &needless);
    !needless.is_empty()
}
