//! Guesses how the memories of the two sides are related at a node.

use crate::logic::{Expr, Location, Op, Plane, below, rebuild};
use crate::model::{Access, Cut, variables_in};
use crate::refine::pair::Pair;
use crate::refine::proof::product::Relation;
use indexmap::IndexSet;

/// How many places a loop may keep in registers, each guessed alone.
const MOST_PROMOTED: usize = 4;

fn is_stable(cut: &Cut, exprs: &[Expr]) -> bool {
    variables_in(exprs.iter().copied())
        .iter()
        .all(|own| !cut.own.contains(own))
}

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

/// Sets of places that the source's loop keeps writing, and the target's may hold in registers.
fn promoted(source: &Cut) -> Vec<Vec<(Location, u32)>> {
    let place = |access: &Access| {
        Some((
            access.at,
            u32::try_from(access.size.to_u64()?)
                .ok()
                .filter(|&own| own <= 64)?,
        ))
    };
    let writes = source
        .segment
        .accesses
        .iter()
        .filter(|own| own.writes && is_stable(source, &[own.at.object, own.at.address]));
    let places: IndexSet<(Location, u32)> = writes.filter_map(place).collect();
    let mut sets: Vec<Vec<(Location, u32)>> = places
        .iter()
        .take(MOST_PROMOTED)
        .map(|&own| vec![own])
        .collect();
    sets.extend((places.len() > 1).then(|| places.into_iter().collect()));
    sets
}

/// `array`, but at some places as `other` is.
fn except(array: Expr, other: Expr, places: &[(Location, u32)]) -> Expr {
    places.iter().fold(array, |array, &(at, size)| {
        array.store(at, other.load(at, size))
    })
}

/// For a loop that the target does with one fill or copy: that the source has done a part of that.
/// The first are about arrays, and the second about the bounds of that part.
pub fn partly_done(pair: &Pair<'_>, [source, target]: [&Cut; 2]) -> (Vec<Relation>, Vec<Expr>) {
    let mut relations: Vec<Relation> = Vec::new();
    let mut facts: Vec<Expr> = Vec::new();
    let moving = source
        .segment
        .accesses
        .iter()
        .filter(|own| own.writes && !is_stable(source, &[own.at.address]));
    for (next, whole) in moving.flat_map(|own| {
        target
            .segment
            .accesses
            .iter()
            .map(move |other| (own, other))
    }) {
        if !whole.writes
            || whole.size == next.size
            || whole.at.object != next.at.object
            || !is_stable(target, &[whole.at.address])
        {
            continue;
        }
        let done = next.at.address - whole.at.address;
        for write in below(target.segment.roots()) {
            let node = write.node();
            if matches!(node.op, Op::Fill | Op::Copy)
                && Location::after_array(&node.operands) == whole.at
            {
                let mut operands = node.operands.clone();
                operands[3] = done;
                let alike = source.own.iter().filter(|own| own.sort() == write.sort());
                relations.extend(alike.map(|&own| Relation::Equal(own, rebuild(&node, &operands))));
            }
        }
        let bulk = target
            .segment
            .accesses
            .iter()
            .filter(|own| own.size == whole.size);
        let mut so_far: Vec<Expr> = bulk
            .map(|own| pair.scene.objects.holds(own.at, done))
            .collect();
        let tests = super::terms::tests_in(target.segment.remarks.iter().map(|own| own.when));
        so_far.extend(tests.into_iter().flat_map(|own| [own, !own]));
        facts.extend(so_far.into_iter().map(|own| done.is_nonzero().implies(own)));
        facts.extend([done.at_most(whole.size), done.less(whole.size)]);
    }
    (relations, facts)
}
