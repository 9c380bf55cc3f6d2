//! All that a run holds at one place, and how two such states become one.

use super::value::{Bytes, Lane, Memory, Value};
use crate::logic::Expr;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Register {
    /// One of the code's own, in one call.
    Own { frame: u32, index: u32 },
    /// A term's argument that waits at this depth.
    Waiting { frame: u32, depth: u32 },
    /// A word of a term's result beyond the first.
    Given(u32),
    /// The followed arguments of which a copy was kept.
    Captured,
    /// The bytes of a followed argument that were written.
    Written(u32),
    /// The exception that is unwinding, and whether nothing has happened since its throw.
    Thrown,
    /// The objects that the last few calls of allocators gave, the latest first.
    Allocated,
    /// What the calls that became jumps still have to do to the result.
    Pending,
}

/// An `alloca`, in one call.
pub type LocalId = u16;

#[derive(Clone, PartialEq)]
pub struct Local {
    pub is_live: Expr,
    pub content: Content,
}

#[derive(Clone, PartialEq)]
pub enum Content {
    /// Every access has a constant offset. So these are just more registers.
    Pieces(Vec<Bytes>),
    /// Every access is known to be to this local.
    Array(Memory),
    /// It lies in the main memory. With whether its address has got out.
    Shared(Expr),
}

#[derive(Clone)]
pub struct State {
    pub registers: FxHashMap<Register, Value>,
    pub locals: BTreeMap<LocalId, Rc<Local>>,
    pub memory: Memory,
    /// How many events there were, and how many up to the last that may have freed an object.
    pub clock: Expr,
    pub epoch: Expr,
    /// Whether every event has come back.
    pub is_running: Expr,
}

/// The place of one expression in a state. The last number is that of a part or a plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Slot {
    Clock,
    Epoch,
    Running,
    Memory(usize),
    Lane(Register, usize, usize),
    Live(LocalId),
    Escaped(LocalId),
    Array(LocalId, usize),
    Piece {
        local: LocalId,
        start: u32,
        part: usize,
    },
}

impl Slot {
    /// If it holds the bits of a value, the one that says whether they are poison.
    pub fn poison(self) -> Option<Slot> {
        match self {
            Slot::Lane(register, lane, 0) => Some(Slot::Lane(register, lane, 1)),
            Slot::Piece {
                local,
                start,
                part: 0,
            } => Some(Slot::Piece {
                local,
                start,
                part: 1,
            }),
            _ => None,
        }
    }

    /// Whether it holds the bits of a value.
    pub fn is_bits(self) -> bool {
        matches!(self, Slot::Lane(_, _, 0) | Slot::Piece { part: 0, .. })
    }
}

/// Where each piece ends.
pub fn ends(pieces: &[Bytes]) -> impl Iterator<Item = u32> {
    pieces.iter().scan(0, |end, piece| {
        *end += piece.size();
        Some(*end)
    })
}

/// The same bytes, with a piece ending at each of `wanted` too.
pub fn split(pieces: &[Bytes], wanted: &BTreeSet<u32>) -> Vec<Bytes> {
    let mut finer: Vec<Bytes> = Vec::new();
    for (piece, end) in pieces.iter().zip(ends(pieces)) {
        let start = end - piece.size();
        let mut from = start;
        for to in wanted.range(start + 1..end).copied().chain([end]) {
            finer.push(piece.slice(from - start, to - from));
            from = to;
        }
    }
    finer
}

type Combine<'a> = &'a mut dyn FnMut(Slot, Expr, Expr) -> Expr;

impl State {
    /// What both states have, with each two expressions combined.
    pub fn zip(&self, other: &State, combine: Combine<'_>) -> State {
        let mut registers: FxHashMap<Register, Value> = FxHashMap::default();
        for (&register, own) in &self.registers {
            if let Some(theirs) = other.registers.get(&register) {
                registers.insert(register, zip_values(register, own, theirs, combine));
            }
        }
        let mut locals: BTreeMap<LocalId, Rc<Local>> = BTreeMap::new();
        for (&id, own) in &self.locals {
            if let Some(both) = other
                .locals
                .get(&id)
                .and_then(|theirs| own.zip(id, theirs, combine))
            {
                locals.insert(id, Rc::new(both));
            }
        }
        State {
            registers,
            locals,
            memory: zip_memories(self.memory, other.memory, Slot::Memory, combine),
            clock: combine(Slot::Clock, self.clock, other.clock),
            epoch: combine(Slot::Epoch, self.epoch, other.epoch),
            is_running: combine(Slot::Running, self.is_running, other.is_running),
        }
    }

    /// This state if `condition` holds, and else the other.
    pub fn or_else(&self, condition: Expr, other: &State) -> State {
        self.zip(other, &mut |_, own, theirs| match own == theirs {
            true => own,
            false => condition.pick(own, theirs),
        })
    }

    pub fn memories(&self) -> Vec<Memory> {
        let mut memories = vec![self.memory];
        for local in self.locals.values() {
            if let Content::Array(memory) = local.content {
                memories.push(memory);
            }
        }
        memories
    }
}

fn zip_values(register: Register, own: &Value, theirs: &Value, combine: Combine<'_>) -> Value {
    let mut both = Value::new();
    for (lane, (own, theirs)) in own.iter().zip(theirs).enumerate() {
        let (own, theirs) = (own.parts(), theirs.parts());
        let part = |part: usize| combine(Slot::Lane(register, lane, part), own[part], theirs[part]);
        both.push(Lane::from_parts(std::array::from_fn(part)));
    }
    both
}

fn zip_memories(
    own: Memory,
    theirs: Memory,
    slot: impl Fn(usize) -> Slot,
    combine: Combine<'_>,
) -> Memory {
    Memory(std::array::from_fn(|plane| {
        combine(slot(plane), own.0[plane], theirs.0[plane])
    }))
}

impl Local {
    fn zip(&self, local: LocalId, other: &Local, combine: Combine<'_>) -> Option<Local> {
        let content = match (&self.content, &other.content) {
            (Content::Pieces(own), Content::Pieces(theirs)) => {
                Content::Pieces(zip_pieces(local, own, theirs, combine))
            }
            (&Content::Array(own), &Content::Array(theirs)) => Content::Array(zip_memories(
                own,
                theirs,
                |plane| Slot::Array(local, plane),
                combine,
            )),
            (&Content::Shared(own), &Content::Shared(theirs)) => {
                Content::Shared(combine(Slot::Escaped(local), own, theirs))
            }
            _ => return None,
        };
        let is_live = combine(Slot::Live(local), self.is_live, other.is_live);
        Some(Local { is_live, content })
    }
}

fn zip_pieces(local: LocalId, own: &[Bytes], theirs: &[Bytes], combine: Combine<'_>) -> Vec<Bytes> {
    let mut sides = [own.to_vec(), theirs.to_vec()];
    if own != theirs {
        let all: BTreeSet<u32> = ends(own).chain(ends(theirs)).collect();
        sides = [split(own, &all), split(theirs, &all)];
    }
    let mut both: Vec<Bytes> = Vec::new();
    let mut start = 0;
    for (own, theirs) in sides[0].iter().zip(&sides[1]) {
        both.push(own.zip(*theirs, |part, own, theirs| {
            combine(Slot::Piece { local, start, part }, own, theirs)
        }));
        start += own.size();
    }
    both
}

impl State {
    /// Gives a piece's plane a cell for each byte.
    pub fn widen(&mut self, slot: Slot) {
        let Slot::Piece { local, start, part } = slot else {
            return;
        };
        let Some(Content::Pieces(pieces)) = self
            .locals
            .get_mut(&local)
            .map(|own| &mut Rc::make_mut(own).content)
        else {
            return;
        };
        let mut offset = 0;
        for piece in pieces {
            if offset == start
                && let Some(&plane) = crate::logic::Plane::ALL.get(part)
            {
                piece.planes[part] = piece.plane(plane);
            }
            offset += piece.size();
        }
    }
}
