//! How far the source goes for one segment of the target in a run, and how well that fits.

use super::product::{Cuts, Move, Plan, Policy};
use crate::logic::{Datum, Expr, Role};
use crate::refine::pair::Pair;
use crate::refine::trace::{End, Moment, Trace};
use std::collections::BTreeMap;

/// The most segments of the source that one of the target may stand for.
pub const LONGEST_PATH: usize = 72;

/// What a plan says at one moment of each side.
pub enum Next {
    Move(Move),
    /// It has no policy for the target's way to this cut.
    Undecided(usize),
    /// The source goes round this cut for too long.
    TooLong(usize),
    Impossible,
    /// The run was not followed so far.
    Unknown,
}

pub fn has_ended(trace: &Trace) -> bool {
    matches!(trace.end, End::Returned(..) | End::Stopped)
}

fn most_frequent(cuts: &[usize]) -> usize {
    let count = |cut: &&usize| cuts.iter().filter(|own| own == cut).count();
    cuts.iter().max_by_key(count).copied().unwrap_or(0)
}

impl Plan {
    /// `traces` are the source's and the target's, and `at` the moment of each.
    pub fn next(&self, traces: &[Trace; 2], at: [usize; 2]) -> Next {
        let cuts: Cuts = [0, 1].map(|side| traces[side].moments[at[side]].cut);
        let arrival: Option<&Moment> = traces[1].moments.get(at[1] + 1);
        if arrival.is_none() && !has_ended(&traces[1]) {
            return Next::Unknown;
        }
        let exit = arrival.map(|own| own.cut);
        let policy = exit.and_then(|exit| self.policies.get(&(cuts, exit)));
        let mut path: Vec<usize> = Vec::new();
        let mut last = &traces[0].moments[at[0]];
        for moment in &traces[0].moments[at[0] + 1..] {
            if policy
                .is_some_and(|own| path.iter().filter(|&&cut| cut == own.cut).count() == own.count)
            {
                break;
            }
            if self.absorbed.contains(&moment.cut)
                && (exit.is_none() || policy.is_some() || path.is_empty())
            {
                path.push(moment.cut);
                return Next::Move(Move {
                    exit,
                    waits: true,
                    path,
                });
            }
            if let (Some(exit), None) = (exit, policy) {
                return Next::Undecided(exit);
            }
            if path.len() == LONGEST_PATH {
                return Next::TooLong(most_frequent(&path));
            }
            path.push(moment.cut);
            last = moment;
        }
        let has_arrived = policy.is_some_and(|own| {
            path.iter().filter(|&&cut| cut == own.cut).count() == own.count && last.cut == own.cut
        });
        match arrival {
            Some(arrival) if has_arrived && arrival.clock == last.clock => Next::Move(Move {
                exit,
                waits: false,
                path,
            }),
            Some(_) if has_arrived => Next::Impossible,
            _ if !has_ended(&traces[0]) => Next::Unknown,
            None => Next::Move(Move {
                exit,
                waits: false,
                path,
            }),
            Some(arrival) if policy.is_none() => Next::Undecided(arrival.cut),
            Some(_) => Next::Impossible,
        }
    }
}

/// Each policy that the source's next moments allow, with how many of them it takes.
pub fn options(source: &Trace, at: usize) -> Vec<(Policy, usize)> {
    let mut counts: BTreeMap<usize, usize> = BTreeMap::new();
    let mut options: Vec<(Policy, usize)> = Vec::new();
    for (moment, distance) in source.moments[at + 1..].iter().zip(1..=LONGEST_PATH) {
        let count = counts.entry(moment.cut).or_default();
        *count += 1;
        options.push((
            Policy {
                cut: moment.cut,
                count: *count,
            },
            distance,
        ));
    }
    let cut = source.moments[at].cut;
    options.extend((cut != 0).then_some((Policy { cut, count: 0 }, 0)));
    options
}

/// How well some moments of the source go with those of the target beside them.
pub fn likeness(pair: &Pair<'_>, moments: &[[&Moment; 2]]) -> usize {
    let numbers = |role: Role| {
        let cut = pair.cut(role, moments[0][role as usize].cut);
        cut.live
            .iter()
            .copied()
            .filter(|own| !own.is_array() && own.width() > 1)
            .collect::<Vec<Expr>>()
    };
    let agree = |source: &Expr, target: &Expr| {
        let width = source.width().min(target.width());
        moments.iter().all(
            |[own, other]| match (own.store.get(source), other.store.get(target)) {
                (Some(Datum::Bits(left)), Some(Datum::Bits(right))) => {
                    left.extract(0, width) == right.extract(0, width)
                }
                _ => false,
            },
        )
    };
    let [sources, targets] = Role::BOTH.map(numbers);
    // A value that is always the same agrees with much by chance, so all those count as one.
    let explained = |side: usize, own: &[Expr], has_twin: &dyn Fn(&Expr) -> bool| {
        let value = |variable: &Expr, index: usize| {
            moments[index][side].store.get(variable).map(Datum::bits)
        };
        let varies = |own: &&Expr| {
            moments.len() < 3 || (1..moments.len()).any(|index| value(own, index) != value(own, 0))
        };
        let (varying, fixed): (Vec<&Expr>, Vec<&Expr>) =
            own.iter().filter(|own| has_twin(own)).partition(varies);
        varying.len() + fixed.len().min(1)
    };
    let agreeing = explained(0, &sources, &|own| {
        targets.iter().any(|other| agree(own, other))
    }) + explained(1, &targets, &|other| {
        sources.iter().any(|own| agree(own, other))
    });
    let write_alike = moments
        .iter()
        .all(|[own, other]| own.written == other.written);
    let are_as_deep = pair.cut(Role::Source, moments[0][0].cut).depth
        == pair.cut(Role::Target, moments[0][1].cut).depth;
    2 * agreeing + 4 * usize::from(write_alike) + usize::from(are_as_deep)
}
