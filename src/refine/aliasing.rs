//! The promises that accesses do not alias, as formulas.

use super::matching::anywhere;
use super::pair::Pair;
use crate::logic::{Expr, Location, Plane, Role, Sort, Unknown, all, any};
use crate::model::objects::{is_local, owner};
use crate::model::{Access, AccessKind, Segment, Trust};

impl Pair<'_> {
    /// The kinds of access that one side's code has, and of those the ones that write.
    fn kinds(&self, role: Role, only_writes: bool) -> Vec<u32> {
        let cuts = self.systems[role as usize].cuts.iter();
        let accesses = cuts
            .flat_map(|own| &own.segment.accesses)
            .filter(|own| own.writes || !only_writes);
        let mut kinds: Vec<u32> = accesses
            .flat_map(|own| &own.kinds)
            .map(|own| own.0)
            .collect();
        kinds.sort_unstable();
        kinds.dedup();
        kinds.retain(|&kind| self.is_checked(role, kind));
        kinds
    }

    /// Whether a side is held to the promise that an access of this kind makes.
    pub fn is_checked(&self, role: Role, kind: u32) -> bool {
        let is_typed = matches!(self.scene.kinds[kind as usize], AccessKind::Typed(_));
        role == Role::Source
            || self.scene.trust == Trust::Nothing
            || (self.scene.trust == Trust::Clang && !is_typed)
    }

    pub fn never_meet(&self, one: u32, other: u32) -> bool {
        self.scene.kinds[one as usize].never_meets(&self.scene.kinds[other as usize])
    }

    /// That these accesses keep their promises not to alias.
    ///
    /// A run does just if each kind can be given the set of bytes that it writes, and no access of
    /// a kind that never meets it touches those. For the source these sets are unknowns. The
    /// target's are made from them.
    pub fn aliasing(&self, role: Role, accesses: &[Access]) -> Vec<Expr> {
        if accesses.iter().all(|own| own.kinds.is_empty()) {
            return Vec::new();
        }
        let [present, writing] = [false, true].map(|only_writes| self.kinds(role, only_writes));
        let sources = self.kinds(Role::Source, true);
        let written = |kind: u32, at: Location, count: u32| {
            let is_part = |&&own: &&u32| {
                own == kind
                    || (role == Role::Target
                        && self.scene.kinds[own as usize]
                            .is_within(&self.scene.kinds[kind as usize]))
            };
            let cells = |&own: &u32| {
                Expr::unknown(Unknown::Writers(own), &[], Sort::Array(1)).load(at, count)
            };
            sources
                .iter()
                .filter(is_part)
                .map(cells)
                .fold(Expr::zero(count), |all, own| all | own)
        };
        let mut facts: Vec<Expr> = Vec::new();
        for access in accesses {
            let (at, count, is_meant) = match access.size.to_u64() {
                Some(size @ 1..=64) => (access.at, size as u32, access.guard),
                _ => (
                    anywhere(),
                    1,
                    access.guard
                        & crate::model::overlap(
                            (anywhere(), Expr::word(1)),
                            (access.at, access.size),
                        ),
                ),
            };
            for &(kind, when) in access
                .kinds
                .iter()
                .filter(|own| self.is_checked(role, own.0))
            {
                if access.writes
                    && (role == Role::Source
                        || present.iter().any(|&own| self.never_meet(own, kind)))
                {
                    facts
                        .push((is_meant & when).implies(!(!written(kind, at, count)).is_nonzero()));
                }
                for &other in writing.iter().filter(|&&own| self.never_meet(own, kind)) {
                    facts.push((is_meant & when).implies(!written(other, at, count).is_nonzero()));
                }
            }
        }
        facts
    }

    /// That no call changes what the source accesses through a `noalias` argument which it hides.
    pub fn shielding(&self, source: &Segment) -> Vec<Expr> {
        let mut facts: Vec<Expr> = Vec::new();
        for event in &source.events {
            let (Some((mask, after)), Some(before)) = (event.shielded, event.memory) else {
                continue;
            };
            for access in &source.accesses {
                let Some(size @ 1..=64) = access.size.to_u64() else {
                    continue;
                };
                let is_hidden = |&(kind, when): &(u32, Expr)| match self.scene.kinds[kind as usize]
                {
                    AccessKind::Based(index) => when & mask.bit(index),
                    _ => Expr::truth(false),
                };
                let is_meant = event.guard & access.guard & any(access.kinds.iter().map(is_hidden));
                let is_kept = |plane: Plane| {
                    let count = if plane == Plane::Object {
                        1
                    } else {
                        size as u32
                    };
                    let [old, new] =
                        [before, after].map(|own| own.0[plane as usize].load(access.at, count));
                    old.equals(new)
                };
                facts.extend(
                    (!is_meant.is_zero()).then(|| is_meant.implies(all(Plane::ALL.map(is_kept)))),
                );
            }
        }
        facts
    }
}

/// That each access lies in the object that owns its address, if that has been there from the start.
/// Another may have the address of one that has ended.
pub fn ownership(accesses: &[Access], has_lifetimes: bool) -> Vec<Expr> {
    let fact = |own: &Access| {
        let is_lasting =
            own.at.object.sign() | is_local(own.at.object) & Expr::truth(!has_lifetimes);
        (own.guard & is_lasting).implies(owner(own.at.address).equals(own.at.object))
    };
    accesses.iter().map(fact).collect()
}
