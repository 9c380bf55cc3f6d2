//! Unrolls both sides, and asks the solver for a world in which they differ.

use super::replay::{Replay, Witness};
use crate::logic::{
    Bits, Expr, ExprMap, Location, OBJECT_BITS, Op, Part, Plane, Role, Substitution, Unknown,
    World, all, any, below, evaluate,
};
use crate::model::RemarkKind::{Beyond, Excluded, Inexact, Suspect, Undefined};
use crate::model::{Segment, Trust};
use crate::refine::pair::{Facts, Pair};
use crate::refine::sampler::{OFFSET, Sampler};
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

/// Lays the objects out as a [`Sampler`] does.
fn layout(roots: &[Expr]) -> Substitution {
    let mut done: Vec<(Expr, Expr)> = Vec::new();
    for expr in below(roots.iter().copied()) {
        let first = || Substitution::new(done.clone()).apply(expr.node().operands[0]);
        let value = match expr.applied() {
            Some(Unknown::Start) => {
                Expr::concat([Expr::number(32, OFFSET), first()]).zero_extend(64)
            }
            Some(Unknown::Owner) => first().extract(32, OBJECT_BITS),
            _ => continue,
        };
        done.push((expr, value));
    }
    Substitution::new(done)
}

/// What a real program's memory is like, beyond what a proof needs to know of it.
fn plausible(pair: &Pair<'_>, roots: &[Expr]) -> Vec<Expr> {
    let objects = &pair.scene.objects;
    let mut facts: Vec<Expr> = Vec::new();
    let points_to = |address: Expr, object: Expr| {
        let is_near = address.extract(32, 32).equals(object.zero_extend(32))
            & address.extract(28, 4).equals(Expr::number(4, 1));
        !address.is_nonzero()
            | (is_near & objects.holds(Location { object, address }, Expr::word(0)))
    };
    for (lane, _) in pair
        .scene
        .inputs
        .iter()
        .zip(&pair.scene.shape.params)
        .filter(|own| *own.1 == crate::prim::Type::Ptr)
    {
        facts.push(points_to(lane.bits, lane.object));
    }
    for expr in below(roots.iter().chain(&facts.clone()).copied()) {
        let node = expr.node();
        match node.op {
            Op::Apply(Unknown::Size) => {
                let object = node.operands[0];
                facts.push(
                    expr.at_most(Expr::word(OFFSET / 2))
                        & (object.is_nonzero() | !expr.is_nonzero()),
                );
            }
            Op::Apply(Unknown::Live) => facts.push(expr),
            Op::Apply(Unknown::Result(index, Part::Object)) if expr.width() == OBJECT_BITS => {
                let address =
                    Expr::apply(Unknown::Result(index, Part::Address), &node.operands, 64);
                facts.push(points_to(address, expr) & expr.sign());
            }
            Op::Apply(Unknown::Length) => facts.extend(string_ends(expr)),
            _ => {}
        }
    }
    for number in objects.globals() {
        let object = crate::model::objects::object(number);
        let size = Expr::apply(Unknown::Size, &[object], 64);
        let is_function = objects
            .either_symbol(number)
            .is_some_and(|own| own.function().is_some());
        facts.push(size.equals(if is_function {
            Expr::word(1)
        } else {
            objects.size(object)
        }));
        facts
            .push(Expr::apply(Unknown::Writable, &[object], 1).equals(objects.is_writable(object)));
    }
    facts
}

/// That a length is that of a short string.
fn string_ends(length: Expr) -> Vec<Expr> {
    const LONGEST: u64 = 6;
    let operands = &length.node().operands;
    let is_end = |distance: u64| {
        !operands[0]
            .load(Location::after_array(operands).plus(distance), 1)
            .is_nonzero()
    };
    let mut facts = vec![length.at_most(Expr::word(LONGEST))];
    for distance in 0..=LONGEST {
        let here = Expr::word(distance);
        facts.push(
            here.at_most(length)
                .implies(is_end(distance).equals(here.equals(length))),
        );
    }
    facts
}

/// What makes a witness easy to read and to try, the most wanted first.
fn preferences(roots: &[Expr]) -> Vec<Expr> {
    let mut clean: Vec<Expr> = Vec::new();
    let mut small: Vec<Expr> = Vec::new();
    for expr in below(roots.iter().copied()) {
        let node = expr.node();
        match node.op {
            Op::Apply(
                Unknown::Argument(_, Part::Poison)
                | Unknown::Result(_, Part::Poison)
                | Unknown::Pure(_, Part::Poison),
            ) => clean.push(!expr),
            Op::Apply(Unknown::Memory(Plane::Poison)) => {}
            Op::Load
                if node.operands[0].width() == 1
                    && below([node.operands[0]])
                        .iter()
                        .any(|own| own.applied() == Some(Unknown::Memory(Plane::Poison))) =>
            {
                for array in below([node.operands[0]])
                    .into_iter()
                    .filter(|own| own.applied() == Some(Unknown::Memory(Plane::Poison)))
                {
                    clean.push(
                        !array
                            .load(Location::after_array(&node.operands), expr.width())
                            .is_nonzero(),
                    );
                }
            }
            Op::Apply(Unknown::Argument(_, Part::Number)) if expr.width() > 8 => {
                small.push(expr.plus(16).less(Expr::number(expr.width(), 80)))
            }
            Op::Apply(Unknown::Argument(_, Part::Object)) => {
                small.push(expr.extract(13, 2).equals(Expr::number(2, 2)))
            }
            Op::Apply(Unknown::Size) => small.push(expr.at_most(Expr::word(4096))),
            _ => {}
        }
    }
    let clean = all(clean);
    let mut wishes = vec![clean & all(small), clean];
    wishes.dedup();
    wishes.retain(|own| !own.is_ones());
    wishes
}

/// That the arguments are not as in this world, and that no float among them is a NaN.
fn another(facts: &[Expr], agree: Expr, world: &mut World) -> Expr {
    let mut arguments = below(facts.iter().copied().chain([agree]));
    arguments.retain(|own| {
        matches!(
            own.applied(),
            Some(Unknown::Argument(
                _,
                Part::Number | Part::Float | Part::Address
            ))
        )
    });
    let values = evaluate(&arguments, &ExprMap::default(), world);
    let is_same =
        |(own, value): (&Expr, &crate::logic::Datum)| own.equals(Bits::clone(value.bits()).into());
    let floats = below([agree])
        .into_iter()
        .filter_map(|own| match own.node().op {
            Op::Float(op, format) => Some(
                crate::model::Real {
                    bits: own,
                    format: op.result(format)?,
                }
                .is_nan(),
            ),
            _ => None,
        });
    !all(arguments.iter().zip(&values).map(is_same)) & !any(floats)
}
