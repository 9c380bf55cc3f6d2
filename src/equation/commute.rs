//! A match of a match: the outer one moves to each end of the inner, where its arm is often known.
//!
//! An arm that only one end chooses moves there. One that several choose is copied if it is small,
//! or else becomes a definition that they call, if that takes no more steps than the match did.

use super::census::{Census, SMALL};
use super::rewrite::{Rewrite, Rule};
use crate::prim::Operation;
use crate::term::{Arm, Comp, Node, Pattern, Term, Value, Var};
use std::borrow::Cow;

/// The most forms that are searched for the ends of the inner match.
const SEARCHED: usize = 200;

/// A computation with which the inner match may end.
#[derive(Clone, Copy)]
enum End {
    /// It produces a value that fits the outer arm of this index.
    Chooses(Node, Value, usize),
    Unknown(Node),
}

struct Commuter<'a> {
    term: Term,
    census: Census,
    budget: &'a mut usize,
    /// Stack memory and the mark of a `setjmp` would not outlast a new definition that made them.
    uses_frames: bool,
}

/// The result is only for the simplifier, which resolves the matches that this moves.
pub fn commute<'a>(
    term: &'a Term,
    budget: &mut usize,
    rewrites: &mut Vec<Rewrite>,
) -> Cow<'a, Term> {
    let is_candidate = |&node: &Node| outer_match(term, node).is_some();
    let candidates: Vec<Node> = term.nodes().filter(is_candidate).collect();
    if candidates.is_empty() {
        return Cow::Borrowed(term);
    }
    let mut commuter = Commuter {
        term: term.clone(),
        census: Census::of(term),
        budget,
        uses_frames: term.nodes().any(|node| uses_its_frame(term, node)),
    };
    for node in candidates {
        if commuter.rewrite(node).is_some() {
            let at = term.at(node);
            rewrites.push(Rewrite {
                rule: Rule::MatchOfMatch,
                at,
            });
        }
    }
    Cow::Owned(commuter.term)
}

fn uses_its_frame(term: &Term, node: Node) -> bool {
    match &term[node] {
        Comp::Op(Operation::Call(_), operands) => match operands[0] {
            Value::Address(callee) => term.declarations[callee].returns_twice(),
            _ => false,
        },
        Comp::Op(operation, _) => operation.is_alloca(),
        _ => false,
    }
}

/// The parts of `first to x in @match x …`.
fn outer_match(term: &Term, node: Node) -> Option<(Node, Var, Node)> {
    let Comp::To(first, var, next) = term[node] else {
        return None;
    };
    matches!(term[next], Comp::Match(value, _) if value == Value::Var(var))
        .then_some((first, var, next))
}

impl Commuter<'_> {
    /// The ends of `first`, if it branches and some of them choose an arm.
    fn ends(&self, first: Node, arms: &[Arm]) -> Option<Vec<End>> {
        let mut ends: Vec<End> = Vec::new();
        let mut waiting = vec![first];
        let mut branches = false;
        for _ in 0..SEARCHED {
            let Some(node) = waiting.pop() else {
                let chooses = ends.iter().any(|end| matches!(end, End::Chooses(..)));
                return (branches && chooses).then_some(ends);
            };
            let comp = &self.term[node];
            branches |= matches!(comp, Comp::If0(..) | Comp::Match(..));
            match *comp {
                Comp::To(_, _, next) | Comp::Letrec(_, next) => waiting.push(next),
                Comp::If0(_, zero, other) => waiting.extend([zero, other]),
                Comp::Match(_, ref inner) => waiting.extend(inner.iter().map(|arm| arm.body)),
                Comp::Op(ref operation, _) if operation.unwinds() => {}
                Comp::Prd(value) if let Some(closest) = self.closest(value) => {
                    let index = arms.iter().position(|arm| arm.pattern.fits(closest))?;
                    ends.push(End::Chooses(node, value, index));
                }
                _ => ends.push(End::Unknown(node)),
            }
        }
        None
    }

    fn closest(&self, value: Value) -> Option<Pattern> {
        match value {
            Value::Data(parts) => Some(Pattern::Data(self.term.data(parts).0)),
            Value::Int(number) => Some(Pattern::Int(number)),
            Value::Thunk(_) => Some(Pattern::Any),
            Value::Var(_) | Value::Free(..) | Value::Address(_) => None,
        }
    }

    fn used_binders(&self, arm: &Arm) -> Vec<Var> {
        let binders = arm.binders.iter().copied();
        binders
            .filter(|&var| self.census.vars[var].uses > 0)
            .collect()
    }

    fn rewrite(&mut self, node: Node) -> Option<()> {
        let (first, var, next) = outer_match(&self.term, node)?;
        if self.census.vars[var].uses != 1 {
            return None;
        }
        let mut arms: Vec<Arm> = self.term[next].arms().to_vec();
        let ends = self.ends(first, &arms)?;
        let unknown = ends
            .iter()
            .filter(|end| matches!(end, End::Unknown(_)))
            .count();
        let mut choosers = vec![unknown; arms.len()];
        for end in &ends {
            if let End::Chooses(.., index) = *end {
                choosers[index] += 1;
            }
        }

        let mut cost = 0;
        let mut joined: Vec<usize> = Vec::new();
        for (index, arm) in arms.iter().enumerate().filter(|own| choosers[own.0] > 1) {
            let size = self.term.walk(arm.body).take(SMALL as usize + 1).count();
            if size <= SMALL as usize {
                cost += size * (choosers[index] - 1);
            } else if unknown == 0 && !self.uses_frames && self.used_binders(arm).len() <= 1 {
                joined.push(index);
            } else {
                return None;
            }
        }
        *self.budget = self.budget.checked_sub(cost)?;

        let mut joins: Vec<(Var, Node)> = Vec::new();
        for index in joined {
            joins.push(self.join(&mut arms[index]));
        }
        let at = self.term.at(next);
        for end in ends {
            match end {
                End::Chooses(end, value, index) => {
                    let arm = self.take(&arms[index], &mut choosers[index]);
                    self.term[end] = Comp::Match(value, vec![arm]);
                }
                End::Unknown(end) => {
                    let pairs = arms.iter().zip(&mut choosers);
                    let own: Vec<Arm> = pairs.map(|(arm, left)| self.take(arm, left)).collect();
                    let result = self.term.binder(self.term.name(var), self.term.var_at(var));
                    let moved = self.term.add(self.term[end].clone(), self.term.at(end));
                    let matching = self.term.add(Comp::Match(Value::Var(result), own), at);
                    self.term[end] = Comp::To(moved, result, matching);
                }
            }
        }
        self.term[node] = Comp::Letrec(joins, first);
        Some(())
    }

    /// Moves an arm's body to a definition, which the arm then calls.
    fn join(&mut self, arm: &mut Arm) -> (Var, Node) {
        let used = self.used_binders(arm);
        let name = self.term.named("join", arm.at);
        let definition = self.term.popping(&used, arm.body);
        let mut passed: Vec<Value> = Vec::new();
        for binder in arm.binders.iter_mut().filter(|own| used.contains(own)) {
            *binder = self.term.binder(self.term.name(*binder), arm.at);
            passed.push(Value::Var(*binder));
        }
        let force = self.term.add(Comp::Force(Value::Var(name)), arm.at);
        arm.body = self.term.pushing(passed, force);
        (name, definition)
    }

    /// The arm for one of the ends that are `left` to have it. The last gets the arm itself.
    fn take(&mut self, arm: &Arm, left: &mut usize) -> Arm {
        *left -= 1;
        if *left == 0 {
            return arm.clone();
        }
        let whole = self
            .term
            .add(Comp::Match(Value::Int(0), vec![arm.clone()]), arm.at);
        let copy = self.term.duplicate(whole);
        self.term[copy].arms()[0].clone()
    }
}
