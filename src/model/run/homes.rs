//! Checks an access, and finds where its bytes are held.

use super::aliasing::{Tags, locate};
use super::path::{Class, Run};
use crate::logic::{Expr, Location, Op, Role, Substitution, Unknown, any};
use crate::model::catalogue::Symbol;
use crate::model::objects::{Gap, object, start};
use crate::model::state::{Content, LocalId};
use crate::model::system::{Access, RemarkKind};
use crate::model::value::{Lane, Memory};

/// Into how many cases a pointer is split, to tell which local it points into.
const MOST_CASES: usize = 16;

/// Where some bytes are held.
#[derive(Clone, Copy)]
pub enum Home {
    Pieces(LocalId, u32),
    Array(LocalId, Expr),
    Constant(Memory, Expr),
    Main(Location),
    /// The access is undefined, or the walk is to be made again.
    Nowhere,
}

impl Home {
    pub fn plus(self, distance: u32) -> Home {
        match self {
            Home::Pieces(id, offset) => Home::Pieces(id, offset + distance),
            Home::Array(id, offset) => Home::Array(id, offset.plus(distance.into())),
            Home::Constant(image, offset) => Home::Constant(image, offset.plus(distance.into())),
            Home::Main(at) => Home::Main(at.plus(distance.into())),
            Home::Nowhere => Home::Nowhere,
        }
    }
}

impl Run<'_, '_> {
    pub fn constant_at(&mut self, object: Expr) -> Option<Memory> {
        let number = object.to_u64()? as u16;
        let symbol = self.scene.objects.symbol(self.role, number)?;
        let source = self
            .scene
            .objects
            .symbol(Role::Source, number)
            .and_then(Symbol::data);
        let is_fixed = symbol.data()?.is_constant || source.is_some_and(|own| own.never_changes);
        let is_fixed = is_fixed && !symbol.is_replaceable;
        is_fixed.then(|| self.scene.objects.image(self.role, number))?
    }

    /// Whether it may be a local or a constant, as far as its choices tell.
    fn may_be_special(&mut self, object: Expr, budget: &mut usize) -> bool {
        match object.parts(&Op::Pick) {
            Some(parts) if *budget > 0 => {
                *budget -= 1;
                self.may_be_special(parts[1], budget) | self.may_be_special(parts[2], budget)
            }
            _ => self.local_of(object).is_some() || self.constant_at(object).is_some(),
        }
    }

    /// The pointer under each of some conditions, of which just one holds.
    fn cases(&mut self, pointer: Lane) -> Vec<(Expr, Lane)> {
        let mut budget = MOST_CASES;
        let is_worth_it = self.may_be_special(pointer.object, &mut budget) && budget > 0;
        let Some(parts) = pointer.object.parts(&Op::Pick).filter(|_| is_worth_it) else {
            return vec![(Expr::truth(true), pointer)];
        };
        let mut cases: Vec<(Expr, Lane)> = Vec::new();
        for (truth, object) in [(true, parts[1]), (false, parts[2])] {
            let bits = Substitution::new([(parts[0], Expr::truth(truth))]).apply(pointer.bits);
            let condition = parts[0].equals(Expr::truth(truth));
            let inner = self.cases(Lane {
                bits,
                object,
                ..pointer
            });
            cases.extend(inner.into_iter().map(|(own, lane)| (own & condition, lane)));
        }
        cases
    }

    /// Checks an access, and finds where its bytes are under each of some conditions.
    pub fn touch(
        &mut self,
        pointer: Lane,
        size: Expr,
        writes: bool,
        tags: &Tags,
    ) -> Vec<(Expr, Home)> {
        let guard = self.guard;
        self.guard = guard & size.is_nonzero();
        self.defined(pointer, "accesses memory at");
        let mut homes: Vec<(Expr, Home)> = Vec::new();
        for (condition, pointer) in self.cases(pointer) {
            self.guard = guard & size.is_nonzero() & condition;
            let at = locate(pointer);
            self.undefined(
                !self.scene.objects.holds(at, size),
                "accesses memory outside its object",
            );
            self.undefined(
                !self.scene.objects.is_aligned(at.address, tags.align),
                "makes a misaligned access",
            );
            homes.push((condition, self.home(pointer, size, writes, tags)));
        }
        self.guard = guard;
        homes
    }

    fn home(&mut self, pointer: Lane, size: Expr, writes: bool, tags: &Tags) -> Home {
        let at = locate(pointer);
        let offset = at.address - start(at.object);
        if let Some(id) = self.local_of(at.object) {
            if !tags.scopes.is_empty() {
                self.note_scopes();
            }
            self.check_local_tag(id, offset, size, writes, tags);
            return self.local_home(id, at, size, writes);
        }
        if writes {
            self.undefined(
                !self.scene.objects.is_writable(at.object),
                "writes to a constant",
            );
            self.note_effect();
        } else if let Some(image) = self.constant_at(at.object) {
            self.doubt_distances(at.object, tags);
            return Home::Constant(image, offset);
        }
        self.note_read();
        self.exclude_hidden(pointer.object);
        if !at.object.sign().is_ones() {
            self.share(at.address);
        }
        self.undefined(
            !self.is_live(at.object),
            "accesses an object that was freed",
        );
        self.check_usage(pointer, size, writes, tags.is_forbidden);
        self.record(pointer, size, writes, tags);
        Home::Main(at)
    }

    /// A pointer that the code has not taken from a hidden global does not point into one.
    fn exclude_hidden(&mut self, reached: Expr) {
        if self.role == Role::Target || reached.constant().is_some() {
            return;
        }
        let objects = &self.scene.objects;
        let is_hidden = |&number: &u16| {
            objects
                .symbol(Role::Source, number)
                .and_then(Symbol::data)
                .is_some_and(|own| own.is_hidden)
        };
        let hidden = objects.globals().filter(is_hidden);
        let is_in_one = any(hidden.map(|own| reached.equals(object(own))));
        self.remark(RemarkKind::Excluded, is_in_one, "");
    }

    /// The objects of a run lie too far apart for a table of short distances between them.
    fn doubt_distances(&mut self, table: Expr, tags: &Tags) {
        let has_distances = table
            .to_u64()
            .is_some_and(|own| self.scene.objects.near.contains_key(&(own as u16)));
        let is_wrong = has_distances && !tags.is_relative;
        self.remark(
            RemarkKind::Inexact,
            Expr::truth(is_wrong),
            "reads a distance",
        );
    }

    fn local_home(&mut self, id: LocalId, at: Location, size: Expr, writes: bool) -> Home {
        let Some(local) = self.state.locals.get(&id).cloned() else {
            self.leave_model(Gap("an access to a local of a call that has ended".into()));
            return Home::Nowhere;
        };
        self.undefined(!local.is_live, "accesses a local outside its lifetime");
        let offset = at.address - start(at.object);
        match (&local.content, offset.to_u64(), size.to_u64()) {
            (Content::Shared(_), ..) => {
                let guard = self.is_here();
                self.segment.accesses.push(Access {
                    guard,
                    at,
                    size,
                    writes,
                    kinds: Vec::new(),
                });
                Home::Main(at)
            }
            (Content::Array(_), ..) => Home::Array(id, offset),
            (_, Some(offset), Some(length)) => match offset.checked_add(length) {
                Some(end) if end <= self.knowledge.declared(id).size => {
                    Home::Pieces(id, offset as u32)
                }
                _ => Home::Nowhere,
            },
            _ => {
                self.knowledge.demote(id, Class::Array);
                Home::Nowhere
            }
        }
    }

    /// Whether an object is still there.
    pub fn is_live(&self, object: Expr) -> Expr {
        if self.scene.objects.extent(object).is_some() {
            return Expr::truth(true);
        }
        let epoch = self.state.epoch;
        let mut reasons = vec![
            !epoch.is_nonzero(),
            Expr::apply(Unknown::Live, &[epoch, object], 1),
        ];
        let promised = self.scene.promises[Role::Source as usize].params.iter();
        for (promise, input) in promised.zip(&self.scene.inputs) {
            if promise.dereferenceable > 0 {
                reasons.push(input.object.equals(object));
            }
        }
        let mut ended: Vec<Expr> = Vec::new();
        for (&number, id) in &self.knowledge.objects {
            if self.knowledge.shared.contains(id) {
                let is_live = self
                    .state
                    .locals
                    .get(id)
                    .map_or(Expr::truth(false), |own| self.is_open(own));
                let is_it = object.equals(crate::model::objects::object(number));
                reasons.push(is_it);
                ended.push(is_it & !is_live);
            }
        }
        any(reasons) & !any(ended)
    }
}
