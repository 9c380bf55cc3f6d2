//! Drops the relations that some move does not keep, until the rest are inductive.

use super::context::Step;
use super::guess;
use super::product::{Manner, Relation};
use super::state::{Induction, PATIENCE, remove};
use crate::logic::Expr;
use crate::model::variables_in;
use crate::refine::pair::Facts;
use crate::solver::Answer;
use std::collections::BTreeSet;
use std::time::Duration;

impl Induction<'_, '_, '_> {
    /// Drops each relation that a move from this node does not keep.
    pub fn settle(&mut self, node: usize) -> Result<(), String> {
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
            if self.weaken(to, &made)? {
                self.unsettled.insert(to);
                self.unchecked.insert(to);
                self.unsettled.insert(node);
                return Ok(());
            }
        }
        Ok(())
    }

    /// Returns whether it dropped any. Only if not do all the others hold.
    fn weaken(&mut self, node: usize, made: &Step) -> Result<bool, String> {
        let mut has_dropped = false;
        'anew: loop {
            let (mut goals, _) = made.arrive(&self.product.nodes[node].relations);
            if self.manner == Manner::InStep
                && drop_needless(&mut self.product.nodes[node].relations, &goals)
            {
                return Ok(true);
            }
            let mut facts = made.facts.clone();
            self.simplify(&mut facts, &mut goals)?;
            loop {
                let failed = self.doubtful(&facts, &goals, PATIENCE)?;
                let relations = &mut self.product.nodes[node].relations;
                if failed.is_empty() {
                    return Ok(has_dropped);
                }
                // The other goals rest on how the arrays were taken to be, before and after.
                if let Some(&first) = failed.iter().find(|&&own| relations[own].is_of_arrays()) {
                    relations.remove(first);
                    return Ok(true);
                }
                let dropped: Vec<Relation> = failed.iter().map(|&own| relations[own]).collect();
                remove(relations, &failed);
                remove(&mut goals, &failed);
                let weaker = guess::unless_poison(self.pair, &dropped, relations);
                has_dropped = true;
                if !weaker.is_empty() {
                    relations.extend(weaker);
                    continue 'anew;
                }
            }
        }
    }

    /// The numbers of those goals that are not shown to hold. It may leave out some of them, but
    /// is empty only if all hold.
    fn doubtful(
        &mut self,
        facts: &Facts,
        goals: &[Expr],
        patience: Duration,
    ) -> Result<Vec<usize>, String> {
        match self.ask(facts, goals, Some(patience))? {
            Answer::Holds => Ok(Vec::new()),
            Answer::Fails(_, failed) => Ok(failed),
            Answer::Unknown(_, suspects) if !suspects.is_empty() => Ok(suspects),
            Answer::Unknown(..) if goals.len() == 1 => Ok(vec![0]),
            Answer::Unknown(..) => {
                let (first, second) = goals.split_at(goals.len() / 2);
                let patience = patience.mul_f32(0.7).max(PATIENCE / 3);
                let mut failed = self.doubtful(facts, first, patience)?;
                failed.extend(
                    self.doubtful(facts, second, patience)?
                        .into_iter()
                        .map(|own| own + first.len()),
                );
                Ok(failed)
            }
        }
    }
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
