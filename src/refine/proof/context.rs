//! The two sides at a node, where its relations hold, and the steps that they can take from there.

use super::product::{Cuts, Move, Relation};
use crate::logic::{Expr, ExprMap, Role, Substitution, Unknown, below};
use crate::model::{RemarkKind, Segment, is_variable};
use crate::refine::aliasing::ownership;
use crate::refine::matching::{anywhere, plane_refines};
use crate::refine::pair::{Facts, Pair};
use crate::refine::trail::{Position, Trail, append};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// How many segments past a move the source is taken to be defined.
const LOOKAHEAD: usize = 3;

const ASSUMED: [RemarkKind; 2] = [RemarkKind::Undefined, RemarkKind::Excluded];

pub struct Context<'p> {
    pair: &'p Pair<'p>,
    /// Where each side is. The relations that are equations have gone into the stores.
    pub start: [Position; 2],
    /// The other relations.
    pub facts: Vec<Expr>,
    pub target: Segment,
    /// Which way of making the source's choices is tried.
    choice: usize,
    /// For each path of the source, where it leads and the segment that starts there.
    paths: FxHashMap<Vec<usize>, Option<Rc<(Position, Segment)>>>,
}

/// One move from a node.
pub struct Step {
    pub facts: Facts,
    /// All that the source does in it.
    pub source: Segment,
    /// The values of both sides' variables after it.
    pub store: ExprMap<Expr>,
}

pub fn has_choices(pair: &Pair<'_>) -> bool {
    pair.systems[0]
        .cuts
        .iter()
        .any(|cut| cut.segment.remarks(RemarkKind::Chose).next().is_some())
}

fn choices_in(segment: &Segment, role: Role) -> Vec<Expr> {
    let mut all = below(segment.roots());
    all.retain(|own| matches!(own.applied(), Some(Unknown::Choice(by, _)) if by == role));
    all
}

/// Solves the equations among the relations for as many variables as it can.
fn solve(relations: &[Relation]) -> (ExprMap<Expr>, Vec<Expr>) {
    let mut store: ExprMap<Expr> = ExprMap::default();
    let mut facts: Vec<Expr> = Vec::new();
    let mut followed: Vec<Expr> = Vec::new();
    for relation in relations {
        let sides = match *relation {
            Relation::Holds(fact) => {
                facts.push(fact);
                continue;
            }
            Relation::Equal(variable, value) => [variable, value],
            Relation::Follows { plane, source, .. }
                if followed.contains(&source.0[plane as usize]) =>
            {
                continue;
            }
            Relation::Follows {
                plane,
                source,
                target,
            } => {
                followed.push(source.0[plane as usize]);
                [source.0[plane as usize], target]
            }
        };
        let mut substitution = Substitution::new(store.clone());
        let [left, right] = sides.map(|own| substitution.apply(own));
        // An array that follows may be made of parts of itself. On the right it then means any array.
        let is_solved = |&(variable, value): &(Expr, Expr)| {
            is_variable(variable)
                && (matches!(relation, Relation::Follows { .. })
                    || !below([value]).contains(&variable))
        };
        if let Some((variable, value)) = [(left, right), (right, left)].into_iter().find(is_solved)
        {
            let mut substitution = Substitution::new([(variable, value)]);
            for own in store.values_mut() {
                *own = substitution.apply(*own);
            }
            store.insert(variable, value);
        } else if !left.is_array() {
            facts.push(left.equals(right));
        }
    }
    let mut substitution = Substitution::new(store.clone());
    let facts = facts
        .into_iter()
        .map(|own| substitution.apply(own))
        .collect();
    (store, facts)
}

/// A relation that is about any byte is so about those that the source is going to access.
fn instances(facts: &[Expr], source: impl FnOnce() -> Segment) -> Vec<Expr> {
    let byte = anywhere();
    let mut general: Vec<Expr> = facts.to_vec();
    general.retain(|&own| below([own]).contains(&byte.address));
    if general.is_empty() {
        return general;
    }
    let mut instances: Vec<Expr> = Vec::new();
    for access in source().accesses {
        let mut there = Substitution::new([
            (byte.object, access.at.object),
            (byte.address, access.at.address),
        ]);
        instances.extend(general.iter().map(|&own| there.apply(own)));
    }
    instances
}

impl<'p> Context<'p> {
    pub fn new(
        pair: &'p Pair<'p>,
        cuts: Cuts,
        relations: &[Relation],
        choice: usize,
    ) -> Context<'p> {
        let (store, mut facts) = solve(relations);
        let start = cuts.map(|cut| Position {
            cut,
            guard: Expr::truth(true),
            store: store.clone(),
        });
        let target = start[1].segment(&pair.systems[1], 0);
        let instances = instances(&facts, || start[0].segment(&pair.systems[0], 0));
        facts.extend(instances);
        facts.extend(pair.systems.iter().map(|own| own.premises));
        facts.push(!target.when(&[RemarkKind::Excluded]));
        Context {
            pair,
            start,
            facts,
            target,
            choice,
            paths: FxHashMap::default(),
        }
    }

    /// Makes the source's choices. It may make them in any way, so it follows the target's.
    fn choose(&self, segment: Segment) -> Segment {
        if segment.remarks(RemarkKind::Chose).next().is_none() {
            return segment;
        }
        let mut theirs = choices_in(&self.target, Role::Target);
        let mut chosen: Vec<(Expr, Expr)> = Vec::new();
        for own in choices_in(&segment, Role::Source) {
            let bits = Substitution::new(chosen.clone()).apply(own.node().operands[0]);
            let twin = theirs
                .iter()
                .position(|other| other.node().operands[0] == bits);
            let others = self.stand_ins(own.width());
            let value = match (self.choice, twin) {
                (0, Some(place)) => theirs.remove(place),
                (0, None) => bits,
                (index, _) => others
                    .get((index - 1 + chosen.len()) % others.len().max(1))
                    .copied()
                    .unwrap_or(bits),
            };
            chosen.push((own, value));
        }
        let mut substitution = Substitution::new(chosen);
        segment.mapped(Expr::truth(true), &mut |own| substitution.apply(own))
    }

    /// What the target gives out, and what it makes of its own choices.
    fn stand_ins(&self, width: u32) -> Vec<Expr> {
        let words = self
            .target
            .ending
            .iter()
            .flat_map(|own| &own.words)
            .chain(self.target.events.iter().flat_map(|own| &own.words));
        let mut found: Vec<Expr> = words
            .map(|own| own.lane.bits.resize_signed(width))
            .take(2)
            .collect();
        let mut chosen: Vec<Expr> = choices_in(&self.target, Role::Target);
        for expr in below(self.target.roots()) {
            if expr.node().operands.iter().any(|own| chosen.contains(own)) {
                chosen.push(expr);
            }
        }
        found.extend(
            chosen
                .into_iter()
                .filter(|own| !own.is_array() && own.width() == width),
        );
        found.extend([Expr::zero(width), Expr::ones(width)]);
        found
    }

    /// It is `None` if the source cannot take the path.
    fn along(&mut self, path: &[usize]) -> Option<Rc<(Position, Segment)>> {
        if let Some(known) = self.paths.get(path) {
            return known.clone();
        }
        let system = &self.pair.systems[0];
        let position = match path.split_last() {
            None => Some(self.start[0].clone()),
            Some((&cut, before)) => self
                .along(before)
                .and_then(|own| own.0.after(system, &own.1, cut)),
        };
        let reached = position.map(|position| {
            let segment = self.choose(position.segment(system, path.len()));
            Rc::new((position, segment))
        });
        self.paths.insert(path.to_vec(), reached.clone());
        reached
    }

    /// When the target's segment leads there.
    pub fn target_takes(&self, exit: Option<usize>) -> Expr {
        match exit {
            Some(cut) => self
                .target
                .exit_to(cut)
                .map_or(Expr::truth(false), |own| own.guard),
            None => self.target.stops(),
        }
    }

    pub fn source_takes(&mut self, step: &Move) -> Expr {
        match self.along(&step.path) {
            Some(end) if step.exit.is_none() && !step.waits => end.0.guard & end.1.stops(),
            Some(end) => end.0.guard,
            None => Expr::truth(false),
        }
    }

    /// Adds that the source is defined on a path, and in the segment that follows it.
    pub fn assume_defined(&mut self, path: &[usize], facts: &mut Facts) {
        for reached in (0..=path.len())
            .filter_map(|length| self.along(&path[..length]))
            .collect::<Vec<_>>()
        {
            facts.known.push(!reached.1.when(&ASSUMED));
            facts
                .spare
                .extend(self.pair.aliasing(Role::Source, &reached.1.accesses));
        }
    }

    /// It is `None` if the move cannot be made.
    pub fn step(&mut self, step: &Move) -> Option<Step> {
        let end = self.along(&step.path)?;
        let guard = self.target_takes(step.exit) & self.source_takes(step);
        if guard.is_zero() {
            return None;
        }
        let mut facts = Facts {
            known: [&self.facts[..], &[guard]].concat(),
            spare: Vec::new(),
        };
        self.assume_defined(&step.path, &mut facts);
        let mut source = Segment::default();
        let ends = step.exit.is_none() && !step.waits;
        for length in 0..step.path.len() + usize::from(ends) {
            append(&mut source, &self.along(&step.path[..length])?.1);
        }
        facts.spare.extend(self.pair.shielding(&source));
        let mut store = end.0.store.clone();
        if let Some(exit) = step
            .exit
            .filter(|_| !step.waits)
            .and_then(|cut| self.target.exit_to(cut))
        {
            store.extend(
                self.pair
                    .cut(Role::Target, exit.to)
                    .own
                    .iter()
                    .copied()
                    .zip(exit.values.iter().copied()),
            );
        }
        Some(Step {
            facts,
            source,
            store,
        })
    }

    /// The facts that a move's goals seldom need: where objects lie, and that the source is defined
    /// further on.
    pub fn add_remote_facts(&mut self, step: &Move, made: &mut Step) {
        let Some(end) = self.along(&step.path) else {
            return;
        };
        let has_lifetimes = self.pair.scene.objects.has_lifetimes;
        made.facts
            .spare
            .extend(ownership(&made.source.accesses, has_lifetimes));
        made.facts
            .spare
            .extend(ownership(&end.1.accesses, has_lifetimes));
        if step.exit.is_some() {
            let mut trail = Trail::at(end.0.clone());
            for round in 0..LOOKAHEAD {
                trail.extend(&self.pair.systems[0], step.path.len() + round, &mut |own| {
                    self.choose(own)
                });
            }
            made.facts.spare.push(!trail.segment.when(&ASSUMED));
        }
    }
}

impl Step {
    /// What each relation of the node that it leads to comes to, and how the variables are there.
    pub fn arrive(&self, relations: &[Relation]) -> (Vec<Expr>, Substitution) {
        let mut before = Substitution::new(self.store.clone());
        let mut followed: ExprMap<Expr> = ExprMap::default();
        for relation in relations {
            if let Relation::Follows {
                plane,
                source,
                target,
            } = *relation
            {
                followed
                    .entry(source.0[plane as usize])
                    .or_insert_with(|| before.apply(target));
            }
        }
        let mut after = Substitution::new(self.store.clone().into_iter().chain(followed));
        let goal = |relation: &Relation| match *relation {
            Relation::Holds(fact) => after.apply(fact),
            Relation::Equal(variable, value) => match [variable, value].map(|own| after.apply(own))
            {
                [left, right] if left.is_array() => {
                    left.load(anywhere(), 1).equals(right.load(anywhere(), 1))
                }
                [left, right] => left.equals(right),
            },
            Relation::Follows {
                plane,
                mut source,
                target,
            } => {
                source.0 = source.0.map(|own| before.apply(own));
                plane_refines(plane, source, before.apply(target))
            }
        };
        (relations.iter().map(goal).collect(), after)
    }
}
