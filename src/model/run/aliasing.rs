//! What an access promises not to meet: by `noalias`, by its type tag and by its scopes.

use super::path::{Run, Scoped, Tagged};
use crate::logic::{Expr, Location, Role, any};
use crate::model::objects::owner;
use crate::model::scene::{AccessKind, Trust, Unchecked};
use crate::model::state::LocalId;
use crate::model::system::{Access, RemarkKind};
use crate::model::value::Lane;

/// A scope's number is a multiple of this, plus how often its segment has declared it.
pub const GENERATIONS: u64 = 1 << 12;

/// What an instruction says of its access.
#[derive(Clone, Default)]
pub struct Tags {
    pub align: u64,
    pub ty: Option<AccessKind>,
    /// Each is a domain and a scope.
    pub scopes: Vec<(u64, u64)>,
    pub apart: Vec<(u64, u64)>,
    /// Whether a call that was followed into promises that there is no such access.
    pub is_forbidden: bool,
    /// Whether it is that of `llvm.load.relative`.
    pub is_relative: bool,
}

impl Run<'_, '_> {
    pub fn record(&mut self, pointer: Lane, size: Expr, writes: bool, tags: &Tags) {
        let mut kinds: Vec<(AccessKind, Expr)> = self.kinds_by_origin(pointer);
        if let Some(ty) = &tags.ty {
            if self.role == Role::Target && self.scene.trust != Trust::Nothing {
                self.scene.unchecked.insert(Unchecked::TypeTags);
            }
            kinds.push((ty.clone(), Expr::truth(true)));
        }
        let number = |(kind, when)| (self.scene.kinds.insert_full(kind).0 as u32, when);
        let kinds: Vec<(u32, Expr)> = kinds.into_iter().map(number).collect();
        let access = Access {
            guard: self.is_here(),
            at: locate(pointer),
            size,
            writes,
            kinds,
        };
        if !tags.scopes.is_empty() || !tags.apart.is_empty() {
            self.check_scopes(Scoped {
                access: access.clone(),
                scopes: tags.scopes.clone(),
                apart: tags.apart.clone(),
            });
        }
        self.segment.accesses.push(access);
    }

    /// Holds an access against the earlier ones of its segment, by `!alias.scope` and `!noalias`.
    fn check_scopes(&mut self, new: Scoped) {
        let excludes = |one: &Scoped, other: &Scoped| {
            let is_covered = |domain: u64| {
                one.scopes
                    .iter()
                    .all(|own| own.0 != domain || other.apart.contains(own))
            };
            one.scopes.iter().any(|own| is_covered(own.0))
        };
        let mut clashes: Vec<Expr> = Vec::new();
        for old in &self.knowledge.scoped {
            let [one, other] = [&old.access, &new.access];
            if (one.writes || other.writes) && (excludes(old, &new) || excludes(&new, old)) {
                clashes.push(one.guard & overlap((one.at, one.size), (other.at, other.size)));
            }
        }
        self.broken(any(clashes), "breaks `!noalias`");
        self.remark(
            RemarkKind::Inexact,
            Expr::truth(self.role == Role::Source),
            "has `!noalias`",
        );
        self.scene.has_scopes |= self.role == Role::Source;
        let is_old = |own: &(u64, u64)| own.1.is_multiple_of(GENERATIONS);
        if self.knowledge.is_past_cut && new.scopes.iter().chain(&new.apart).any(is_old) {
            self.note_scopes();
        }
        self.knowledge.scoped.push(new);
    }

    /// There are scopes here that are not checked.
    pub fn note_scopes(&mut self) {
        self.scene.has_scopes |= self.role == Role::Source;
        self.remark(
            RemarkKind::Inexact,
            Expr::truth(self.role == Role::Source),
            "has `!noalias`",
        );
        if self.role == Role::Target && !self.is_trusted() {
            self.scene.unchecked.insert(Unchecked::Scopes);
        }
    }

    /// Holds the type tag of an access to a local against those of all others to it.
    pub fn check_local_tag(
        &mut self,
        local: LocalId,
        offset: Expr,
        size: Expr,
        writes: bool,
        tags: &Tags,
    ) {
        let Some(kind) = tags
            .ty
            .clone()
            .filter(|_| self.role == Role::Source || self.scene.trust == Trust::Nothing)
        else {
            return;
        };
        let bounds = offset.to_u64().zip(size.to_u64());
        let span = bounds.map_or(0..u64::MAX, |(start, size)| {
            start..start.saturating_add(size)
        });
        let new = Tagged {
            local,
            span,
            kind,
            writes,
        };
        let meets = |old: &Tagged| {
            old.local == local && old.span.start < new.span.end && new.span.start < old.span.end
        };
        let mut earlier = self.knowledge.tagged.iter().filter(|old| meets(old));
        let may_clash =
            earlier.any(|old| (writes || old.writes) && old.kind.never_meets(&new.kind));
        self.remark(
            RemarkKind::Suspect,
            Expr::truth(may_clash),
            "accesses a local at two types",
        );
        self.knowledge.tagged.insert(new);
    }
}

pub fn overlap(one: (Location, Expr), other: (Location, Expr)) -> Expr {
    let distance = one.0.address - other.0.address;
    let meets = distance.less(other.1) | (-distance).less(one.1);
    one.0.object.equals(other.0.object) & meets & one.1.is_nonzero() & other.1.is_nonzero()
}

/// The object that a pointer may access, and its address.
pub fn locate(pointer: Lane) -> Location {
    let object = pointer
        .object
        .is_nonzero()
        .pick(pointer.object, owner(pointer.bits));
    Location {
        object,
        address: pointer.bits,
    }
}
