//! Loads, stores, fills and copies.

use super::aliasing::{Tags, locate, overlap};
use super::homes::Home;
use super::locals::{overwritten, pieces_at};
use super::path::Run;
use crate::logic::{Expr, Location, Plane};
use crate::model::objects::alone;
use crate::model::state::{Content, LocalId};
use crate::model::system::RemarkKind;
use crate::model::value::{Bytes, Lane, Memory};

/// One lane of a value in memory.
#[derive(Clone, Copy)]
pub struct Field {
    pub offset: u32,
    pub bits: u32,
    pub is_pointer: bool,
}

impl Run<'_, '_> {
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
}
