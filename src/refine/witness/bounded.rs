//! Unrolls both sides, and asks the solver for a world in which they differ.

use super::replay::{Replay, Witness};
use super::worlds::{another, layout, plausible, preferences};
use crate::logic::{
    Expr, ExprMap, Op, Role, Substitution, Unknown, World, all, any, below, evaluate,
};
use crate::model::RemarkKind::{Beyond, Excluded, Inexact, Suspect, Undefined};
use crate::model::{Segment, Trust};
use crate::refine::pair::{Facts, Pair};
use crate::refine::sampler::Sampler;
use crate::refine::trace::Runner;
use crate::refine::trail::{Position, Trail};
use crate::solver::{Answer, Effort, Solver};
use std::time::{Duration, Instant};

const MOST_ROUNDS: usize = 1100;

/// How many worlds are tried at one depth.
const TRIES: usize = 4;

pub struct Bounded<'p> {
    pair: &'p Pair<'p>,
    trails: [Trail; 2],
    rounds: usize,
    /// Up to how many rounds there is known to be no difference.
    pub cleared: usize,
    is_exhausted: bool,
}

impl<'p> Bounded<'p> {
    pub fn new(pair: &'p Pair<'p>) -> Bounded<'p> {
        let trails = [(); 2].map(|()| Trail::at(Position::start()));
        Bounded {
            pair,
            trails,
            rounds: 0,
            cleared: 0,
            is_exhausted: false,
        }
    }

    /// Goes on deeper, up to `most_rounds`.
    pub fn search(
        &mut self,
        solver: &mut Solver<'_>,
        most_rounds: usize,
        deadline: Instant,
    ) -> Option<Witness> {
        let mut is_clear = self.cleared == self.rounds;
        while !self.is_exhausted
            && self.rounds < most_rounds.min(MOST_ROUNDS)
            && Instant::now() < deadline
        {
            for _ in 0..(self.rounds / 2).max(1) {
                for (trail, system) in self.trails.iter_mut().zip(&self.pair.systems) {
                    trail.extend(system, self.rounds, &mut |own| own);
                }
                self.rounds += 1;
                if Instant::now() > deadline {
                    return None;
                }
            }
            match self.at_this_depth(solver, deadline) {
                Ok(witness) => return Some(witness),
                Err(has_none) => is_clear &= has_none,
            }
            self.cleared = if is_clear { self.rounds } else { self.cleared };
            self.is_exhausted = self.trails.iter().all(|own| own.positions.is_empty());
        }
        None
    }

    /// That the runs are defined and exact, and then that they do not differ.
    fn formulas(&self) -> (Vec<Expr>, Expr) {
        let pair = self.pair;
        let [source, target] = [&self.trails[0].segment, &self.trails[1].segment];
        let mut facts = vec![
            !source.when(&[Undefined, Suspect, Inexact, Excluded, Beyond]),
            !target.when(&[Suspect, Inexact, Excluded, Beyond]),
        ];
        facts.push(!self.trails[0].is_unfinished());
        facts.push(target.when(&[Undefined]) | !self.trails[1].is_unfinished());
        facts.extend(pair.aliasing(Role::Source, &source.accesses));
        let goals = pair
            .event_goals(source, target)
            .into_iter()
            .chain(pair.ending_goals(source, target))
            .chain(pair.stop_goals(source, target, Expr::truth(true)));
        (
            facts,
            !target.when(&[Undefined]) & all(goals.map(|own| own.holds)),
        )
    }

    /// The error says whether there is none.
    fn at_this_depth(&self, solver: &mut Solver<'_>, deadline: Instant) -> Result<Witness, bool> {
        let pair = self.pair;
        let (mut facts, agree) = self.formulas();
        if pair.scene.trust == Trust::Clang {
            facts.push(self.tags_hold(&self.trails[1].segment));
        }
        let everything = [&facts[..], &[agree]].concat();
        let mut layout = layout(&everything);
        let mut known: Vec<Expr> = facts.iter().map(|&own| layout.apply(own)).collect();
        known.extend(
            plausible(pair, &everything)
                .into_iter()
                .map(|own| layout.apply(own)),
        );
        let agree = layout.apply(agree);
        let mut wishes: Vec<Expr> = Vec::new();
        let mut runner = Runner::new(pair, deadline + Duration::from_secs(1));
        for attempt in 0..TRIES {
            let asked = Facts {
                known: [&known[..], &wishes].concat(),
                spare: Vec::new(),
            };
            let mut world = match pair.check(solver, &asked, &[agree], Effort::Full, deadline) {
                Answer::Fails(world, _) => world,
                Answer::Holds => return Err(attempt == 0),
                Answer::Unknown(..) => return Err(false),
            };
            for wish in preferences(&[&known[..], &[agree]].concat()) {
                let nicer = Facts {
                    known: [&asked.known[..], &[wish]].concat(),
                    spare: Vec::new(),
                };
                let soon = Instant::now()
                    + (deadline.saturating_duration_since(Instant::now()) / 4)
                        .min(Duration::from_secs(1));
                if let Answer::Fails(better, _) =
                    pair.check(solver, &nicer, &[agree], Effort::Full, soon)
                {
                    world = better;
                    break;
                }
            }
            // The layout is the sampler's own, whatever the axioms have made the solver say.
            world
                .values
                .retain(|origin, _| !matches!(origin.unknown, Unknown::Start | Unknown::Owner));
            let mut sampler = Sampler::within(&pair.scene.objects, world.clone());
            if let Some(replay) = Replay::of(pair, &mut runner, &mut sampler, 4 * self.rounds + 100)
            {
                if !replay.traces[0].has_chosen {
                    return Ok(replay.describe(pair, &mut sampler));
                }
                match self.with_other_choices(
                    solver,
                    all(known.iter().copied()) & !agree,
                    &mut world,
                    deadline,
                ) {
                    None => return Ok(replay.describe(pair, &mut sampler)),
                    Some(lesson) => wishes.push(lesson),
                }
            } else {
                wishes.push(another(&known, agree, &mut world));
            }
        }
        Err(false)
    }

    /// That no two of the target's accesses meet against their type tags.
    fn tags_hold(&self, target: &Segment) -> Expr {
        let mut clashes: Vec<Expr> = Vec::new();
        for (index, one) in target.accesses.iter().enumerate().take(60) {
            for other in target.accesses[..index]
                .iter()
                .filter(|other| one.writes || other.writes)
            {
                if one.kinds.iter().any(|own| {
                    own.1.is_ones()
                        && other.kinds.iter().any(|theirs| {
                            theirs.1.is_ones() && self.pair.never_meet(own.0, theirs.0)
                        })
                }) {
                    clashes.push(
                        one.guard
                            & other.guard
                            & crate::model::overlap((one.at, one.size), (other.at, other.size)),
                    );
                }
            }
        }
        !any(clashes)
    }

    /// It is `None` if the runs differ in this world whatever the source chooses. Else it says that
    /// they are to differ under the choices that have just saved the source.
    fn with_other_choices(
        &self,
        solver: &mut Solver<'_>,
        differ: Expr,
        world: &mut World,
        deadline: Instant,
    ) -> Option<Expr> {
        let is_choice =
            |expr: &Expr| matches!(expr.applied(), Some(Unknown::Choice(Role::Source, _)));
        let parts = below([differ]);
        let is_input = |expr: &Expr| {
            let node = expr.node();
            let is_open = matches!(node.op, Op::Apply(_))
                || (node.op == Op::Load && node.operands[0].applied().is_some());
            is_open && !expr.is_array() && !below([*expr]).iter().any(is_choice)
        };
        let inputs: Vec<Expr> = parts.iter().copied().filter(is_input).collect();
        let values = evaluate(&inputs, &ExprMap::default(), world);
        let known = inputs
            .iter()
            .zip(values)
            .map(|(own, value)| own.equals(value.bits().clone().into()))
            .collect();
        let mut saving = match self.pair.check(
            solver,
            &Facts {
                known,
                spare: Vec::new(),
            },
            &[differ],
            Effort::Full,
            deadline,
        ) {
            Answer::Holds => return None,
            Answer::Fails(saving, _) => saving,
            Answer::Unknown(..) => return Some(Expr::truth(false)),
        };
        let choices: Vec<Expr> = parts.into_iter().filter(is_choice).collect();
        let values = evaluate(&choices, &ExprMap::default(), &mut saving);
        Some(
            Substitution::new(
                choices
                    .into_iter()
                    .zip(values.iter().map(|own| own.bits().clone().into())),
            )
            .apply(differ),
        )
    }
}
