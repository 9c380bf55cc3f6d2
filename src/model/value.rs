//! What a register holds, and what some bytes of memory do.

use crate::ir::Format;
use crate::logic::{Expr, Location, OBJECT_BITS, Part, Plane, Sort, Unknown, any};
use crate::prim::Type;
use smallvec::SmallVec;

/// How many origins of a pointer are told apart. All but the last are words of the arguments.
pub const FOLLOWED: u32 = 32;
/// The origin of what a call has allocated.
pub const ALLOCATED: u32 = FOLLOWED - 1;

/// One integer, float or pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lane {
    /// Under poison they are what the operation gives without its flags. Unset ones are zeros.
    pub bits: Expr,
    pub poison: Expr,
    /// The bits that are `undef`.
    pub undef: Expr,
    /// The object that a pointer may access. With 0 it is whichever lies at the address.
    pub object: Expr,
    /// One bit for the argument on which a pointer is based, if that has promises.
    pub origin: Expr,
}

/// The lanes and members of a value, in order.
pub type Value = SmallVec<[Lane; 1]>;

/// Some neighbouring bytes. A plane of poison or of objects may have one cell that stands for all.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Bytes {
    pub planes: [Expr; 4],
    pub origin: Expr,
}

/// An array for each [`Plane`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Memory(pub [Expr; 4]);

/// A lane as a term holds it: in 64 bits, with its sign. Functions are compared by these.
#[derive(Clone, Copy)]
pub struct Word {
    pub lane: Lane,
    pub ty: Type,
}

impl Lane {
    pub fn of(bits: Expr) -> Lane {
        Lane {
            bits,
            poison: Expr::truth(false),
            undef: Expr::zero(bits.width()),
            object: Expr::zero(OBJECT_BITS),
            origin: Expr::zero(FOLLOWED),
        }
    }

    pub fn undefined(width: u32) -> Lane {
        Lane {
            undef: Expr::ones(width),
            ..Lane::of(Expr::zero(width))
        }
    }

    pub fn pointer(at: Location) -> Lane {
        Lane {
            object: at.object,
            ..Lane::of(at.address)
        }
    }

    /// A word from outside, whose parts are the unknowns that `part` names.
    pub fn unknown(ty: Type, operands: &[Expr], part: impl Fn(Part) -> Unknown) -> Lane {
        let kind = match ty {
            Type::Int(_) => Part::Number,
            Type::Ptr => Part::Address,
            Type::F32 | Type::F64 => Part::Float,
        };
        let mut lane = Lane::of(Expr::apply(part(kind), operands, ty.bits())).widened();
        lane.poison = Expr::apply(part(Part::Poison), operands, 1);
        if ty == Type::Ptr {
            lane.object = Expr::apply(part(Part::Object), operands, OBJECT_BITS);
        }
        lane
    }

    pub fn width(self) -> u32 {
        self.bits.width()
    }

    pub fn parts(self) -> [Expr; 5] {
        [self.bits, self.poison, self.undef, self.object, self.origin]
    }

    pub fn from_parts([bits, poison, undef, object, origin]: [Expr; 5]) -> Lane {
        Lane {
            bits,
            poison,
            undef,
            object,
            origin,
        }
    }

    /// With its bits, and which of them are unset, moved in the same way.
    pub fn moved(self, change: impl Fn(Expr) -> Expr) -> Lane {
        Lane {
            bits: change(self.bits),
            undef: change(self.undef),
            ..self
        }
    }

    pub fn poisoned(self, when: Expr) -> Lane {
        Lane {
            poison: self.poison | when,
            ..self
        }
    }

    pub fn without_poison(self) -> Lane {
        Lane {
            poison: Expr::truth(false),
            ..self
        }
    }

    /// The same bits, but no pointer.
    pub fn number(self) -> Lane {
        Lane {
            object: Expr::zero(OBJECT_BITS),
            origin: Expr::zero(FOLLOWED),
            ..self
        }
    }

    pub fn pick(condition: Expr, then: Lane, otherwise: Lane) -> Lane {
        let (then, otherwise) = (then.parts(), otherwise.parts());
        Lane::from_parts(std::array::from_fn(|part| {
            condition.pick(then[part], otherwise[part])
        }))
    }

    /// The lowest first.
    pub fn concat(lanes: &[Lane]) -> Lane {
        if let [only] = lanes {
            return *only;
        }
        Lane {
            poison: any(lanes.iter().map(|lane| lane.poison)),
            undef: Expr::concat(lanes.iter().map(|lane| lane.undef)),
            ..Lane::of(Expr::concat(lanes.iter().map(|lane| lane.bits)))
        }
    }

    /// One of at most 64 bits, as a word.
    pub fn widened(self) -> Lane {
        match self.width() {
            1 => self.moved(|own| own.zero_extend(64)),
            _ => self.moved(|own| own.sign_extend(64)),
        }
    }

    /// What an operation at this type reads of a word.
    pub fn cut(self, ty: Type) -> Lane {
        match ty {
            Type::Ptr => self,
            _ => self.moved(|own| own.extract(0, ty.bits())).number(),
        }
    }
}

impl Word {
    pub fn format(self) -> Option<Format> {
        format_of(self.ty)
    }
}

pub fn format_of(ty: Type) -> Option<Format> {
    match ty {
        Type::F32 => Some(Format::Single),
        Type::F64 => Some(Format::Double),
        _ => None,
    }
}

impl Bytes {
    /// The bits that fill up its last byte are unset.
    pub fn of(lane: Lane) -> Bytes {
        let lane = match lane.width().next_multiple_of(8) - lane.width() {
            0 => lane,
            spare => Lane::concat(&[lane, Lane::undefined(spare)]),
        };
        Bytes {
            planes: [lane.bits, lane.poison, lane.undef, lane.object],
            origin: lane.origin,
        }
    }

    pub fn size(self) -> u32 {
        self.planes[0].width() / 8
    }

    /// With a cell for each byte.
    pub fn plane(self, plane: Plane) -> Expr {
        let own = self.planes[plane as usize];
        own.repeated(self.size() * plane.cell_bits() / own.width())
    }

    /// A pointer has the object of its first byte.
    pub fn lane(self, width: u32) -> Lane {
        let [bits, poison, undef, object] = self.planes;
        Lane {
            bits: bits.extract(0, width),
            poison: poison.is_nonzero(),
            undef: undef.extract(0, width),
            object: object.extract(0, OBJECT_BITS),
            origin: self.origin,
        }
    }

    pub fn slice(self, start: u32, size: u32) -> Bytes {
        let part = |plane: Plane| match (self.planes[plane as usize], plane.cell_bits()) {
            (own, cell) if own.width() == cell => own,
            (own, cell) => own.extract(start * cell, size * cell),
        };
        Bytes {
            planes: Plane::ALL.map(part),
            origin: self.origin,
        }
    }

    pub fn concat(parts: &[Bytes]) -> Bytes {
        if let [only] = parts {
            return *only;
        }
        let join = |plane: Plane| {
            let first = parts[0].planes[plane as usize];
            let is_one_cell = matches!(plane, Plane::Poison | Plane::Object)
                && first.width() == plane.cell_bits()
                && parts
                    .iter()
                    .all(|part| part.planes[plane as usize] == first);
            match is_one_cell {
                true => first,
                false => Expr::concat(parts.iter().map(|part| part.plane(plane))),
            }
        };
        Bytes {
            planes: Plane::ALL.map(join),
            origin: parts[0].origin,
        }
    }

    /// Combines each part with that of `other`, which has the same size. The origin is part 4.
    pub fn zip(self, other: Bytes, mut combine: impl FnMut(usize, Expr, Expr) -> Expr) -> Bytes {
        let planes = Plane::ALL.map(|plane| {
            let index = plane as usize;
            match (self.planes[index], other.planes[index]) {
                (own, theirs) if own.width() == theirs.width() => combine(index, own, theirs),
                _ => combine(index, self.plane(plane), other.plane(plane)),
            }
        });
        let origin = combine(4, self.origin, other.origin);
        Bytes { planes, origin }
    }
}

impl Memory {
    /// Nothing in it was ever set.
    pub fn unset() -> Memory {
        Memory(Bytes::of(Lane::undefined(8)).planes.map(Expr::uniform))
    }

    /// What the world outside has made of it after so many events. It holds no `undef`.
    pub fn outside(clock: Expr, has_poison: bool) -> Memory {
        Memory(Plane::ALL.map(|plane| {
            let is_empty = plane == Plane::Undef || (plane == Plane::Poison && !has_poison);
            match is_empty {
                true => Expr::uniform(Expr::zero(plane.cell_bits())),
                false => Expr::unknown(
                    Unknown::Memory(plane),
                    &[clock],
                    Sort::Array(plane.cell_bits()),
                ),
            }
        }))
    }

    pub fn zip(self, other: Memory, mut combine: impl FnMut(Expr, Expr) -> Expr) -> Memory {
        Memory(std::array::from_fn(|plane| {
            combine(self.0[plane], other.0[plane])
        }))
    }

    pub fn pick(condition: Expr, then: Memory, otherwise: Memory) -> Memory {
        then.zip(otherwise, |then, otherwise| condition.pick(then, otherwise))
    }

    pub fn graft(self, object: Expr, other: Memory) -> Memory {
        self.zip(other, |own, other| own.graft(object, other))
    }

    /// Of the objects it reads only the first `object_cells`, or none.
    pub fn read(self, at: Location, size: u32, object_cells: u32) -> Bytes {
        // This comes first, so that a sample run learns that the bytes are a pointer's.
        let object = match object_cells {
            0 => Expr::zero(OBJECT_BITS),
            _ => self.0[Plane::Object as usize].load(at, object_cells),
        };
        let load = |plane: Plane| match plane {
            Plane::Object => object,
            _ => self.0[plane as usize].load(at, size),
        };
        Bytes {
            planes: Plane::ALL.map(load),
            origin: Expr::zero(FOLLOWED),
        }
    }

    pub fn write(self, at: Location, bytes: Bytes) -> Memory {
        let size = Expr::word(bytes.size().into());
        Memory(Plane::ALL.map(|plane| {
            match (self.0[plane as usize], bytes.planes[plane as usize]) {
                (array, cell) if cell.width() == plane.cell_bits() => array.fill(at, size, cell),
                (array, cells) => array.store(at, cells),
            }
        }))
    }
}
