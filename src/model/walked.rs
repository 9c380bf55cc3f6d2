//! What one walk has made of a cut, and the cut that comes of that.

use super::cuts::Position;
use super::run::Arrival;
use super::state::{Register, Slot, State};
use super::system::{Cut, Exit, Segment, Site};
use crate::logic::Expr;
use std::collections::BTreeMap;

pub struct Walked {
    /// The function's start has none.
    pub place: Option<usize>,
    pub state: State,
    pub variables: BTreeMap<Slot, Expr>,
    pub segment: Segment,
    /// For each cut that it reaches, by its place.
    pub arrivals: BTreeMap<usize, Arrival>,
}

impl Walked {
    /// Its variables are not yet pruned.
    pub fn to_cut(&self, all: &[Walked], site: Site, position: Position) -> Cut {
        let mut segment = self.segment.clone();
        for (to, other) in all.iter().enumerate() {
            if let Some(arrival) = other.place.and_then(|place| self.arrivals.get(&place)) {
                let (guard, values) = (arrival.guard, other.values_in(&arrival.state));
                segment.exits.push(Exit { guard, to, values });
            }
        }
        Cut {
            site,
            own: self.variables.values().copied().collect(),
            live: Vec::new(),
            poisons: poisons(&self.variables),
            vectors: vectors(&self.variables),
            clock: self.state.clock,
            memories: self.state.memories(),
            progress: position.progress,
            depth: position.depth,
            segment,
        }
    }

    /// What each of its variables is in a state that arrives.
    fn values_in(&self, arrived: &State) -> Vec<Expr> {
        let mut values: BTreeMap<Slot, Expr> = BTreeMap::new();
        self.state.zip(arrived, &mut |slot, own, theirs| {
            if self.variables.contains_key(&slot) {
                values.insert(slot, theirs);
            }
            own
        });
        values.into_values().collect()
    }
}

fn poisons(variables: &BTreeMap<Slot, Expr>) -> Vec<(Expr, Expr)> {
    let pair = |(slot, &bits): (&Slot, &Expr)| Some((bits, *variables.get(&slot.poison()?)?));
    variables.iter().filter_map(pair).collect()
}

fn vectors(variables: &BTreeMap<Slot, Expr>) -> Vec<Vec<Expr>> {
    let mut lanes: BTreeMap<Register, Vec<Expr>> = BTreeMap::new();
    for (slot, &variable) in variables {
        if let Slot::Lane(register, _, 0) = *slot {
            lanes.entry(register).or_default().push(variable);
        }
    }
    lanes
        .into_values()
        .filter(|own| own.len() > 1 && own.iter().all(|lane| lane.sort() == own[0].sort()))
        .collect()
}
