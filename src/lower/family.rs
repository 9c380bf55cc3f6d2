//! The data and the arrays that may meet in one place.
//!
//! Each place in the term that makes data or an array starts a family, and two families that reach
//! one slot become one. This is Steensgaard's analysis, so it stays linear however many constructors
//! there are. All the members of a family hold the same field in the same way.

use crate::graph::Partition;
use crate::term::Constructor;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// A place that holds a value: a variable, a parameter, a result, a field or the cells of arrays.
pub type Slot = usize;

pub type Family = usize;

#[derive(Default)]
pub struct Members {
    pub constructors: IndexMap<Constructor, Fields, FxBuildHasher>,
    /// What its arrays hold.
    pub cells: Slot,
    /// Whether `@array` makes one of them, and whether `@bytes` does.
    pub has_cells: bool,
    pub has_bytes: bool,
}

pub struct Fields {
    pub slots: Vec<Slot>,
    /// If not, only a pattern names the constructor.
    pub is_made: bool,
}

#[derive(Default)]
pub struct Families {
    /// Only a family that stands for those merged with it has any.
    members: Vec<Members>,
    merged: Partition,
}

impl Members {
    pub fn has_arrays(&self) -> bool {
        self.has_cells || self.has_bytes
    }

    pub fn made(&self) -> impl Iterator<Item = (Constructor, &[Slot])> {
        let made = self.constructors.iter().filter(|(_, own)| own.is_made);
        made.map(|(&constructor, own)| (constructor, &own.slots[..]))
    }

    /// Whether they are all constructors with no fields.
    pub fn are_atoms(&self) -> bool {
        !self.has_arrays() && self.made().all(|(_, fields)| fields.is_empty())
    }
}

impl Families {
    pub fn add(&mut self, cells: Slot) -> Family {
        self.members.push(Members {
            cells,
            ..Members::default()
        });
        self.merged.add()
    }

    pub fn of(&mut self, family: Family) -> &mut Members {
        &mut self.members[self.merged.find(family)]
    }

    /// Returns the pairs of slots that are now one.
    pub fn merge(&mut self, one: Family, other: Family) -> Vec<(Slot, Slot)> {
        if self.merged.find(one) == self.merged.find(other) {
            return Vec::new();
        }
        let mut large = std::mem::take(self.of(one));
        let mut small = std::mem::take(self.of(other));
        if large.constructors.len() < small.constructors.len() {
            std::mem::swap(&mut large, &mut small);
        }
        large.has_cells |= small.has_cells;
        large.has_bytes |= small.has_bytes;
        let mut pairs = vec![(large.cells, small.cells)];
        for (constructor, fields) in small.constructors {
            let Some(kept) = large.constructors.get_mut(&constructor) else {
                large.constructors.insert(constructor, fields);
                continue;
            };
            kept.is_made |= fields.is_made;
            pairs.extend(kept.slots.iter().copied().zip(fields.slots));
        }
        self.merged.merge(one, other);
        *self.of(one) = large;
        pairs
    }

    /// For each family, the one that stands for it; and for each of those, its members.
    pub fn finish(mut self) -> (Vec<Family>, Vec<Members>) {
        let all = 0..self.members.len();
        (all.map(|own| self.merged.find(own)).collect(), self.members)
    }
}
