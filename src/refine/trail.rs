//! Runs a system on symbols, past its cuts.

use crate::logic::{Expr, ExprMap, Substitution, Unknown, any, factor};
use crate::model::{Segment, System};
use std::collections::BTreeMap;

/// Where a run is if `guard` holds, and the values of those variables that it has set.
#[derive(Clone)]
pub struct Position {
    pub cut: usize,
    pub guard: Expr,
    pub store: ExprMap<Expr>,
}

/// All that can happen in some rounds.
#[derive(Clone, Default)]
pub struct Trail {
    /// Its exits mean nothing.
    pub segment: Segment,
    /// Where a run that has not ended is.
    pub positions: Vec<Position>,
}

impl Position {
    pub fn start() -> Position {
        Position {
            cut: 0,
            guard: Expr::truth(true),
            store: ExprMap::default(),
        }
    }

    /// An expression over the variables, as it is here.
    pub fn substitution(&self) -> Substitution {
        Substitution::new(self.store.clone())
    }

    /// The segment that starts here, as the `round`th of its run.
    pub fn segment(&self, system: &System, round: usize) -> Segment {
        let counter = (
            Expr::apply(Unknown::Round, &[], 32),
            Expr::number(32, round as u64),
        );
        let mut substitution = Substitution::new(self.store.clone().into_iter().chain([counter]));
        system.cuts[self.cut]
            .segment
            .mapped(self.guard, &mut |own| substitution.apply(own))
    }

    /// After this segment, which starts here, if it can lead to that cut.
    pub fn after(&self, system: &System, segment: &Segment, cut: usize) -> Option<Position> {
        let exit = segment.exit_to(cut)?;
        let mut store = self.store.clone();
        store.extend(
            system.cuts[cut]
                .own
                .iter()
                .copied()
                .zip(exit.values.iter().copied()),
        );
        Some(Position {
            cut,
            guard: exit.guard,
            store,
        })
    }

    /// One for two at the same cut, of which at most one holds.
    fn joined(&self, other: &Position, system: &System) -> Position {
        let (common, rests) = factor(&[self.guard, other.guard]);
        let value = |position: &Position, variable: Expr| {
            position.store.get(&variable).copied().unwrap_or(variable)
        };
        let both = |&variable: &Expr| {
            (
                variable,
                rests[0].pick(value(self, variable), value(other, variable)),
            )
        };
        Position {
            cut: self.cut,
            guard: common & any(rests.iter().copied()),
            store: system.cuts[self.cut].live.iter().map(both).collect(),
        }
    }
}

impl Trail {
    pub fn at(position: Position) -> Trail {
        Trail {
            segment: Segment::default(),
            positions: vec![position],
        }
    }

    /// Takes each position one segment further. `adapt` may change each segment first.
    pub fn extend(
        &mut self,
        system: &System,
        round: usize,
        adapt: &mut dyn FnMut(Segment) -> Segment,
    ) {
        let mut next: BTreeMap<usize, Position> = BTreeMap::new();
        for position in std::mem::take(&mut self.positions) {
            let segment = adapt(position.segment(system, round));
            for new in segment
                .exits
                .iter()
                .filter_map(|exit| position.after(system, &segment, exit.to))
            {
                let joined = next.get(&new.cut).map(|old| new.joined(old, system));
                next.insert(new.cut, joined.unwrap_or(new));
            }
            append(&mut self.segment, &segment);
        }
        self.positions = next.into_values().collect();
    }

    pub fn is_unfinished(&self) -> Expr {
        any(self.positions.iter().map(|own| own.guard))
    }
}

/// Adds what happens in `later`, less its exits.
pub fn append(segment: &mut Segment, later: &Segment) {
    segment.events.extend(later.events.iter().cloned());
    segment.accesses.extend(later.accesses.iter().cloned());
    segment.remarks.extend(later.remarks.iter().cloned());
    segment.ending = match (segment.ending.take(), &later.ending) {
        (Some(old), Some(new)) => Some(old.or(new)),
        (old, new) => old.or_else(|| new.clone()),
    };
}
