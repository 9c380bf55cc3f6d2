//! Runs both sides in one world, and decides whether that is a witness.

use super::describe::describe;
use super::parting::{Parting, byte_at, has_clash, is_nan, parting};
use crate::logic::{Bits, Expr, ExprMap, Oracle, Origin, Role, Unknown, evaluate};
use crate::model::{Progress, Trust};
use crate::refine::pair::Pair;
use crate::refine::sampler::Sampler;
use crate::refine::trace::{End, Runner, Seen, Trace};
use std::time::{Duration, Instant};

#[derive(Clone, Debug)]
pub struct Witness {
    pub text: String,
    /// The words of its arguments.
    pub arguments: Vec<i64>,
}

/// A difference that needs no run.
impl From<String> for Witness {
    fn from(text: String) -> Witness {
        let arguments = Vec::new();
        Witness { text, arguments }
    }
}

pub struct Replay {
    pub traces: [Trace; 2],
    pub parting: Parting,
}

impl Replay {
    /// The runs in this world, if they part, and both are just as LLVM has them.
    ///
    /// The source may have made choices for poison, and could have made others.
    pub fn of(
        pair: &Pair<'_>,
        runner: &mut Runner<'_>,
        world: &mut Sampler<'_>,
        most_rounds: usize,
    ) -> Option<Replay> {
        let mut replay = Replay::once(pair, runner, world, most_rounds)?;
        if let Parting::Event(number) | Parting::Memory(Some(number), _) = replay.parting {
            // If that call does not come back, nothing after it can spoil the witness.
            let mut stopping = world.clone();
            let returns = Origin::new(Unknown::Returns, &[Bits::new(64, number as u128)], 1);
            stopping.world.values.insert(returns, false.into());
            if !replay.is_valid() {
                replay = Replay::once(pair, runner, &mut stopping, most_rounds)?;
                *world = stopping;
            }
        }
        if !replay.is_valid() {
            return None;
        }
        let mut contrary = world.clone();
        contrary.is_contrary = true;
        let other = Replay::once(pair, runner, &mut contrary, most_rounds)?;
        let parting = match other.parting.clone() {
            Parting::Memory(event, spot) => Parting::Memory(event, contrary.usual_spot(spot)),
            parting => parting,
        };
        let is_same = other.is_valid()
            && parting == replay.parting
            && other.outcome(&mut contrary) == replay.outcome(world);
        is_same.then_some(replay)
    }

    fn once(
        pair: &Pair<'_>,
        runner: &mut Runner<'_>,
        world: &mut Sampler<'_>,
        most_rounds: usize,
    ) -> Option<Replay> {
        let source = runner.run(Role::Source, world, most_rounds);
        if matches!(source.end, End::Undefined(..) | End::Void | End::Unfinished)
            && source.events.is_empty()
        {
            return None;
        }
        let traces = [source, runner.run(Role::Target, world, most_rounds)];
        if world.has_given_up {
            return None;
        }
        let clashes = traces.each_ref().map(|own| has_clash(pair, own));
        let parting = match (parting(pair, &traces, world), clashes) {
            (_, [true, _]) => return None,
            (_, [_, true]) if pair.scene.trust != Trust::Nothing => return None,
            (None, [_, true]) => Parting::Aliasing,
            (found, _) => found?,
        };
        Some(Replay { traces, parting })
    }

    fn is_valid(&self) -> bool {
        let [source, target] = &self.traces;
        let is_defined = matches!(
            source.end,
            End::Returned(..) | End::Stopped | End::Recurs(_, Progress::Free)
        );
        let is_exact = !source.is_inexact && !target.is_inexact && !matches!(target.end, End::Void);
        is_defined && is_exact && self.parting != Parting::Unsure
    }

    /// What the source shows where the runs part. It must not depend on what LLVM leaves open.
    fn outcome(&self, world: &mut dyn Oracle) -> Vec<Option<Bits>> {
        let source = &self.traces[0];
        let is_local =
            |word: &Seen| (1..crate::model::objects::FIRST_ALLOCATED).contains(&word.object);
        let plain = |words: &[Seen]| {
            words
                .iter()
                .map(|own| (!is_nan(own) && !is_local(own)).then(|| own.bits.clone()))
                .collect()
        };
        let byte = |memory, spot, world: &mut dyn Oracle| {
            vec![Some(Bits::new(8, byte_at(memory, spot, world)[0].into()))]
        };
        match (&self.parting, &source.end) {
            (Parting::Event(number), _) => source
                .events
                .get(*number)
                .map_or(Vec::new(), |own| plain(&own.words)),
            (Parting::Memory(Some(number), spot), _) => source.events[*number]
                .memory
                .as_ref()
                .map_or(Vec::new(), |own| byte(own, *spot, world)),
            (Parting::Memory(None, spot), End::Returned(_, memory)) => byte(memory, *spot, world),
            (_, End::Returned(words, _)) => plain(words),
            _ => Vec::new(),
        }
    }

    pub fn describe(&self, pair: &Pair<'_>, world: &mut Sampler<'_>) -> Witness {
        world.is_noting = true;
        for (role, trace) in Role::BOTH.into_iter().zip(&self.traces) {
            Runner::new(pair, Instant::now() + Duration::from_secs(5)).run(
                role,
                world,
                trace.moments.len(),
            );
        }
        world.is_noting = false;
        let words: Vec<Expr> = pair.scene.inputs.iter().map(|own| own.bits).collect();
        let values = evaluate(&words, &ExprMap::default(), world);
        Witness {
            text: describe(pair, &self.traces, &self.parting, world),
            arguments: values.iter().map(|own| own.word() as i64).collect(),
        }
    }
}
