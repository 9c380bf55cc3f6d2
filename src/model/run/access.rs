//! Loads, stores, copies and address arithmetic.

use super::locals::{overwritten, pieces_at};
use super::path::{Class, Run, Scoped, Tagged};
use crate::ir::{BinaryOp, Flag, Flags};
use crate::logic::{Expr, Location, Op, Plane, Role, Substitution, Unknown, any};
use crate::model::catalogue::Symbol;
use crate::model::integer::{overflows, overflows_signed};
use crate::model::objects::{Gap, alone, owner, start};
use crate::model::scene::{AccessKind, Trust};
use crate::model::state::{Content, LocalId};
use crate::model::system::{Access, RemarkKind};
use crate::model::value::{Bytes, Lane, Memory};

/// Into how many cases a pointer is split, to tell which local it points into.
const MOST_CASES: usize = 16;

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
}

/// One lane of a value in memory.
#[derive(Clone, Copy)]
pub struct Field {
    pub offset: u32,
    pub bits: u32,
    pub is_pointer: bool,
}

/// Where some bytes are held.
#[derive(Clone, Copy)]
enum Home {
    Pieces(LocalId, u32),
    Array(LocalId, Expr),
    Constant(Memory, Expr),
    Main(Location),
    /// The access is undefined, or the walk is to be made again.
    Nowhere,
}

impl Home {
    fn plus(self, distance: u32) -> Home {
        match self {
            Home::Pieces(id, offset) => Home::Pieces(id, offset + distance),
            Home::Array(id, offset) => Home::Array(id, offset.plus(distance.into())),
            Home::Constant(image, offset) => Home::Constant(image, offset.plus(distance.into())),
            Home::Main(at) => Home::Main(at.plus(distance.into())),
            Home::Nowhere => Home::Nowhere,
        }
    }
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

pub fn overlap(one: (Location, Expr), other: (Location, Expr)) -> Expr {
    let distance = one.0.address - other.0.address;
    let meets = distance.less(other.1) | (-distance).less(one.1);
    one.0.object.equals(other.0.object) & meets & one.1.is_nonzero() & other.1.is_nonzero()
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
    fn touch(&mut self, pointer: Lane, size: Expr, writes: bool, tags: &Tags) -> Vec<(Expr, Home)> {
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
            return Home::Constant(image, offset);
        }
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

    /// Holds the type tag of an access to a local against those of all others to it.
    fn check_local_tag(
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
                    .map_or(Expr::truth(false), |own| own.is_live);
                let is_it = object.equals(crate::model::objects::object(number));
                reasons.push(is_it);
                ended.push(is_it & !is_live);
            }
        }
        any(reasons) & !any(ended)
    }

    fn record(&mut self, pointer: Lane, size: Expr, writes: bool, tags: &Tags) {
        let mut kinds: Vec<(AccessKind, Expr)> = self.kinds_by_origin(pointer);
        if let Some(ty) = &tags.ty {
            if self.role == Role::Target && self.scene.trust != Trust::Nothing {
                self.scene.notes.insert("type tags");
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
            self.scene.notes.insert("scopes");
        }
    }

    fn content(&self, id: LocalId) -> &Content {
        &self.state.locals[&id].content
    }

    /// The array of a home that has one, and the place in it.
    fn array_of(&self, home: Home) -> Option<(Memory, Location)> {
        match home {
            Home::Main(at) => Some((self.state.memory, at)),
            Home::Constant(image, offset) => Some((image, alone(offset))),
            Home::Array(id, offset) => match *self.content(id) {
                Content::Array(memory) => Some((memory, alone(offset))),
                _ => None,
            },
            Home::Pieces(..) | Home::Nowhere => None,
        }
    }

    fn read(&self, home: Home, size: u32, object_cells: u32) -> Vec<Bytes> {
        match (home, self.array_of(home)) {
            (_, Some((memory, at))) => vec![memory.read(at, size, object_cells)],
            (Home::Pieces(id, offset), _) if let Content::Pieces(pieces) = self.content(id) => {
                pieces_at(pieces, offset, size)
            }
            _ => vec![Bytes::of(Lane::of(Expr::zero(size * 8)))],
        }
    }

    /// Changes the array of a home, if `condition` holds.
    fn change_array(
        &mut self,
        condition: Expr,
        home: Home,
        change: impl FnOnce(Memory, Location) -> Memory,
    ) {
        let Some((old, at)) = self.array_of(home) else {
            return;
        };
        let new = Memory::pick(condition, change(old, at), old);
        match home {
            Home::Array(id, _) => {
                self.change_local(id, |local| local.content = Content::Array(new))
            }
            _ => self.state.memory = new,
        }
    }

    fn write(&mut self, condition: Expr, home: Home, parts: &[Bytes]) {
        if let Home::Pieces(id, offset) = home {
            let size: u32 = parts.iter().map(|own| own.size()).sum();
            let mut parts = parts.to_vec();
            if !condition.is_ones() {
                let old = Bytes::concat(&self.read(home, size, size));
                parts =
                    vec![Bytes::concat(&parts).zip(old, |_, new, old| condition.pick(new, old))];
            }
            return self.change_local(id, |local| {
                if let Content::Pieces(pieces) = &mut local.content {
                    *pieces = overwritten(pieces, offset, &parts);
                }
            });
        }
        let mut distance = 0;
        for &part in parts {
            let part = self.leaving_registers(condition, home, part);
            self.change_array(condition, home, |memory, at| {
                memory.write(at.plus(distance), part)
            });
            distance += u64::from(part.size());
        }
    }

    /// Bytes that go to an array, where what they hold can no longer be followed.
    fn leaving_registers(&mut self, condition: Expr, home: Home, mut bytes: Bytes) -> Bytes {
        self.let_out(bytes.planes[0]);
        self.capture(condition, bytes.origin);
        if !self.scene.has_poison && matches!(home, Home::Main(_)) {
            let poison = &mut bytes.planes[Plane::Poison as usize];
            let is_poison = std::mem::replace(poison, Expr::truth(false)).is_nonzero();
            self.remark(RemarkKind::Suspect, condition & is_poison, "stores poison");
        }
        bytes
    }

    /// Reads some fields of the `size` bytes at a pointer.
    pub fn load(&mut self, pointer: Lane, size: u32, fields: &[Field], tags: &Tags) -> Vec<Lane> {
        let mut lanes: Vec<Lane> = Vec::new();
        for (condition, home) in self.touch(pointer, Expr::word(size.into()), false, tags) {
            for (index, field) in fields.iter().enumerate() {
                let parts = self.read(
                    home.plus(field.offset),
                    field.bits.div_ceil(8),
                    field.is_pointer.into(),
                );
                let lane = Bytes::concat(&parts).lane(field.bits);
                let lane = if field.is_pointer {
                    lane
                } else {
                    self.as_number(lane)
                };
                match lanes.get_mut(index) {
                    Some(others) => *others = Lane::pick(condition, lane, *others),
                    None => lanes.push(lane),
                }
            }
        }
        lanes
    }

    pub fn store(&mut self, pointer: Lane, parts: &[Bytes], tags: &Tags) {
        let size: u32 = parts.iter().map(|own| own.size()).sum();
        for (condition, home) in self.touch(pointer, Expr::word(size.into()), true, tags) {
            self.write(condition, home, parts);
        }
    }

    pub fn fill(&mut self, pointer: Lane, byte: Lane, length: Expr, tags: &Tags) {
        for (condition, home) in self.touch(pointer, length, true, tags) {
            let cell = self.leaving_registers(condition, home, Bytes::of(byte));
            match (home, length.to_u64()) {
                (_, Some(0)) => {}
                (Home::Pieces(..), Some(length)) => self.write(
                    condition,
                    home,
                    &[Bytes::concat(&vec![cell; length as usize])],
                ),
                _ => self.change_array(condition, home, |memory, at| {
                    Memory(std::array::from_fn(|plane| {
                        memory.0[plane].fill(at, length, cell.planes[plane])
                    }))
                }),
            }
        }
    }

    /// As `memmove`. `tags` are those of the two accesses, the write's first.
    pub fn copy(&mut self, to: Lane, from: Lane, length: Expr, tags: &[Tags; 2]) {
        if length.is_zero() {
            return;
        }
        let sources = self.touch(from, length, false, &tags[1]);
        for (is_target, target) in self.touch(to, length, true, &tags[0]) {
            for &(is_source, source) in &sources {
                self.copy_between(is_target & is_source, target, source, length);
            }
        }
    }

    /// The copy of a `byval` argument. The caller makes it, so the callee's promises do not cover it.
    pub fn copy_argument(&mut self, to: Lane, from: Lane, length: Expr, tags: &Tags) {
        let promises = std::mem::take(&mut self.scene.promises[self.role as usize]);
        self.copy(to, from, length, &[tags.clone(), tags.clone()]);
        self.scene.promises[self.role as usize] = promises;
    }

    fn copy_between(&mut self, condition: Expr, target: Home, source: Home, length: Expr) {
        let size = length.to_u64().unwrap_or(0) as u32;
        match (target, source, self.array_of(source)) {
            (Home::Nowhere, ..) | (_, Home::Nowhere, _) => {}
            (_, _, None) => self.write(condition, target, &self.read(source, size, size)),
            (Home::Pieces(..), _, Some((memory, at))) => {
                let word = |start: u32| {
                    memory.read(
                        at.plus(start.into()),
                        (size - start).min(8),
                        (size - start).min(8),
                    )
                };
                let words: Vec<Bytes> = (0..size).step_by(8).map(word).collect();
                self.write(condition, target, &words);
            }
            (_, _, Some((from, source))) => self.change_array(condition, target, |memory, at| {
                memory.zip(from, |own, from| own.copy(at, length, from, source))
            }),
        }
    }

    /// That the two places of a `memcpy` are the same or apart.
    pub fn require_apart(&mut self, to: Lane, from: Lane, length: Expr) {
        let meet = overlap((locate(to), length), (locate(from), length));
        self.undefined(
            meet & !to.bits.equals(from.bits),
            "copies between places that overlap",
        );
    }

    /// A `getelementptr` that adds each index times its stride. The indices have 64 bits.
    pub fn offset(&mut self, base: Lane, steps: &[(Lane, u64)], flags: Flags) -> Lane {
        let is_signed = flags.has(Flag::InBounds) || flags.has(Flag::Nusw);
        let mut causes: Vec<Expr> = Vec::new();
        let mut address = base.bits;
        let mut total = Expr::word(0);
        for &(index, stride) in steps {
            let stride = Expr::word(stride);
            let distance = index.bits * stride;
            if is_signed {
                causes.push(overflows_signed(BinaryOp::Mul, index.bits, stride));
            }
            if flags.has(Flag::InBounds) {
                let is_inside =
                    self.is_in_bounds(base, address) & self.is_in_bounds(base, address + distance);
                causes.push(distance.is_nonzero() & !is_inside);
            } else if is_signed {
                causes.push(overflows_signed(BinaryOp::Add, total, distance));
                causes.push((address + distance).less(address) ^ distance.sign());
            }
            if flags.has(Flag::Nuw) && flags.has(Flag::InBounds) {
                causes.push(index.bits.sign() & stride.is_nonzero());
            } else if flags.has(Flag::Nuw) {
                causes.push(
                    overflows(BinaryOp::Mul, index.bits, stride)
                        | overflows(BinaryOp::Add, address, distance),
                );
            }
            address = address + distance;
            total = total + distance;
        }
        let operands: Vec<Lane> = steps.iter().map(|own| own.0).chain([base]).collect();
        let moved = Lane {
            object: base.object,
            origin: base.origin,
            ..self.derived(address, &operands)
        };
        self.with_poison(moved, any(causes), &operands)
    }

    /// Whether an address is in the object of `base`, or just past it.
    fn is_in_bounds(&mut self, base: Lane, address: Expr) -> Expr {
        let object = locate(base).object;
        self.scene
            .objects
            .holds(Location { object, address }, Expr::word(0))
    }
}
