//! A proof that is being made, and how it asks the solver.

use super::context::Context;
use super::product::{Cuts, Manner, Product};
use super::{guess, rewrites};
use crate::logic::{Expr, Op, Role, Substitution, Unknown, below};
use crate::refine::pair::{Facts, Pair, settle};
use crate::refine::trace::Runner;
use crate::solver::{Answer, Effort, Solver, Trouble};
use std::collections::BTreeSet;
use std::time::{Duration, Instant};

/// How long the solver has for a question whose answer the proof can do without.
pub const PATIENCE: Duration = Duration::from_millis(2500);

pub struct Induction<'i, 'p, 's> {
    pub pair: &'p Pair<'p>,
    solver: &'i mut Solver<'s>,
    pub product: Product<'p>,
    pub runner: Runner<'p>,
    pub manner: Manner,
    pub deadline: Instant,
    /// The nodes whose moves are to be checked again, by their numbers.
    pub unsettled: BTreeSet<usize>,
    pub unchecked: BTreeSet<usize>,
}

impl<'i, 'p, 's> Induction<'i, 'p, 's> {
    pub fn new(
        pair: &'p Pair<'p>,
        solver: &'i mut Solver<'s>,
        mut product: Product<'p>,
        manner: Manner,
        deadline: Instant,
    ) -> Self {
        for (&cuts, node) in product.nodes.iter_mut().skip(1) {
            node.relations = guess::relations(pair, cuts, &node.samples, &mut product.worlds);
        }
        let all: BTreeSet<usize> = (0..product.nodes.len()).collect();
        let runner = Runner::new(pair, deadline);
        Induction {
            pair,
            solver,
            product,
            runner,
            manner,
            deadline,
            unsettled: all.clone(),
            unchecked: all,
        }
    }

    pub fn cuts(&self, node: usize) -> Cuts {
        *self
            .product
            .nodes
            .get_index(node)
            .expect("it is the number of a node")
            .0
    }

    pub fn context(&self, node: usize) -> Context<'p> {
        let choice = if let Manner::General { choice } = self.manner {
            choice
        } else {
            0
        };
        Context::new(
            self.pair,
            self.cuts(node),
            &self.product.nodes[node].relations,
            choice,
        )
    }

    /// Adds to a failure the loops at which it was found.
    pub fn placed(&self, node: usize, failure: &str) -> String {
        let cuts = self.cuts(node);
        match Role::BOTH
            .into_iter()
            .find(|&role| cuts[role as usize] != 0)
        {
            Some(role) => format!(
                "{failure}, after the loop head at {} in {}",
                self.pair.cut(role, cuts[role as usize]).site,
                self.pair.name(role)
            ),
            None => failure.into(),
        }
    }

    pub fn ask(
        &mut self,
        facts: &Facts,
        goals: &[Expr],
        patience: Option<Duration>,
    ) -> Result<Answer, String> {
        match patience {
            Some(patience) => self.ask_for(patience, Effort::Light, facts, goals),
            None => self.ask_for(
                self.deadline.saturating_duration_since(Instant::now()),
                Effort::Full,
                facts,
                goals,
            ),
        }
    }

    pub fn ask_for(
        &mut self,
        patience: Duration,
        effort: Effort,
        facts: &Facts,
        goals: &[Expr],
    ) -> Result<Answer, String> {
        let deadline = self.deadline.min(Instant::now() + patience);
        match self.pair.check(self.solver, facts, goals, effort, deadline) {
            Answer::Unknown(trouble @ Trouble::Broken(_), _) => Err(trouble.to_string()),
            Answer::Unknown(..) if Instant::now() >= self.deadline => {
                Err(Trouble::OutOfTime.to_string())
            }
            answer => Ok(answer),
        }
    }

    /// Rewrites the facts and the goals of a move, where it is shown that sums do not overflow.
    pub fn simplify(&mut self, facts: &mut Facts, goals: &mut [Expr]) -> Result<(), String> {
        let (known, mut settled) = settle(&facts.known);
        for goal in goals.iter_mut() {
            *goal = settled.apply(*goal);
        }
        let mut proposals = rewrites::proposals(goals);
        let is_heavy = |own: &Expr| {
            own.is_array() || matches!(own.node().op, Op::Float(..) | Op::Apply(Unknown::Start))
        };
        let is_light = |fact: &Expr| !below([*fact]).iter().any(is_heavy);
        let light = Facts {
            known: known.iter().copied().filter(is_light).collect(),
            spare: Vec::new(),
        };
        if proposals.is_empty() {
            return Ok(());
        }
        proposals.extend(rewrites::proposals(&known));
        proposals.sort_unstable();
        proposals.dedup();
        loop {
            let equations: Vec<Expr> = proposals.iter().map(|own| own.0.equals(own.1)).collect();
            let failed = match self.ask(&light, &equations, Some(PATIENCE / 2))? {
                Answer::Holds => break,
                Answer::Fails(_, failed) => failed,
                Answer::Unknown(_, suspects) if !suspects.is_empty() => suspects,
                Answer::Unknown(..) => return Ok(()),
            };
            remove(&mut proposals, &failed);
        }
        let mut done: Vec<(Expr, Expr)> = Vec::new();
        for (old, new) in proposals {
            done.push((old, Substitution::new(done.clone()).apply(new)));
        }
        let mut substitution = Substitution::new(done);
        facts.known = known
            .iter()
            .map(|&own| substitution.apply(own))
            .chain(light.known)
            .collect();
        facts.spare = facts
            .spare
            .iter()
            .map(|&own| substitution.apply(settled.apply(own)))
            .collect();
        for goal in goals {
            *goal = substitution.apply(*goal);
        }
        Ok(())
    }
}

/// `places` are in order.
pub fn remove<T>(items: &mut Vec<T>, places: &[usize]) {
    let mut index = 0..;
    items.retain(|_| {
        index
            .next()
            .is_none_or(|own| places.binary_search(&own).is_err())
    });
}
