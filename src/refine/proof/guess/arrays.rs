//! Guesses how the memories of the two sides are related at a node.

use crate::logic::{Expr, Location, Plane};
use crate::model::{Access, Cut, System, variables_in};
use crate::refine::proof::product::Relation;
use indexmap::IndexSet;

/// How many places a loop may keep in registers, each guessed alone.
const MOST_PROMOTED: usize = 4;
/// How many places it may read once, before its first round.
const MOST_HOISTED: usize = 8;

pub fn relations([source, target]: [&Cut; 2]) -> Vec<Relation> {
    let mut relations: Vec<Relation> = Vec::new();
    let is_live = |cut: &Cut, array: Expr| {
        variables_in([array])
            .iter()
            .all(|own| cut.live.contains(own))
    };
    for (own_place, &own) in source.memories.iter().enumerate() {
        let alike = target
            .memories
            .iter()
            .enumerate()
            .filter(|other| (other.0 == 0) == (own_place == 0));
        for (plane, other) in
            alike.flat_map(|other| Plane::ALL.map(|plane| (plane, other.1.0[plane as usize])))
        {
            let array = own.0[plane as usize];
            if source.own.contains(&array) && is_live(target, other) {
                let mut targets = vec![other];
                targets.extend(
                    promoted(source)
                        .into_iter()
                        .filter(|_| own_place == 0)
                        .map(|places| except(other, array, &places)),
                );
                relations.extend(targets.into_iter().map(|target| Relation::Follows {
                    plane,
                    source: own,
                    target,
                }));
            } else if target.own.contains(&other) && is_live(source, array) {
                relations.push(Relation::Equal(other, array));
            }
        }
    }
    let ghosts = |cut: &Cut| {
        cut.live
            .iter()
            .copied()
            .filter(|own| own.is_array() && !cut.own.contains(own))
            .collect::<Vec<Expr>>()
    };
    for own in ghosts(source) {
        let alike = ghosts(target)
            .into_iter()
            .filter(|other| other.sort() == own.sort());
        relations.extend(alike.map(|other| Relation::Equal(other, own)));
    }
    relations
}

/// Where an access is and how many bytes it has, if those are few.
fn place(access: &Access) -> Option<(Location, u32)> {
    let size = access.size.to_u64().filter(|own| (1..=64).contains(own))?;
    Some((access.at, size as u32))
}

/// Sets of places that the source's loop keeps writing, and the target's may hold in registers.
fn promoted(source: &Cut) -> Vec<Vec<(Location, u32)>> {
    let writes = source
        .segment
        .accesses
        .iter()
        .filter(|own| own.writes && source.is_stable(&[own.at.object, own.at.address]));
    let places: IndexSet<(Location, u32)> = writes.filter_map(place).collect();
    let mut sets: Vec<Vec<(Location, u32)>> = places
        .iter()
        .take(MOST_PROMOTED)
        .map(|&own| vec![own])
        .collect();
    sets.extend((places.len() > 1).then(|| places.into_iter().collect()));
    sets
}

/// For a load that the target does before the loop: that the loop has not changed what it reads.
pub fn unchanged(system: &System, source: &Cut) -> Vec<Expr> {
    if !source
        .own
        .contains(&source.memories[0].0[Plane::Data as usize])
    {
        return Vec::new();
    }
    let is_at_hand = |own: &Expr| source.live.contains(own) && !source.own.contains(own);
    let mut places: IndexSet<(Location, u32)> = IndexSet::new();
    for access in system
        .cuts
        .iter()
        .filter(|own| own.depth >= source.depth)
        .flat_map(|own| &own.segment.accesses)
    {
        if !access.writes
            && variables_in([access.at.object, access.at.address])
                .iter()
                .all(is_at_hand)
        {
            places.extend(place(access));
        }
    }
    let mut facts: Vec<Expr> = Vec::new();
    for plane in Plane::ALL {
        let now = source.memories[0].0[plane as usize];
        let earlier =
            std::iter::successors(system.first_value(now), |&own| system.first_value(own));
        for before in earlier.filter(|&own| variables_in([own]).iter().all(is_at_hand)) {
            for &(at, size) in places.iter().take(MOST_HOISTED) {
                let count = if plane == Plane::Object { 1 } else { size };
                facts.push(now.load(at, count).equals(before.load(at, count)));
            }
        }
    }
    facts
}

/// `array`, but at some places as `other` is.
fn except(array: Expr, other: Expr, places: &[(Location, u32)]) -> Expr {
    places.iter().fold(array, |array, &(at, size)| {
        array.store(at, other.load(at, size))
    })
}
