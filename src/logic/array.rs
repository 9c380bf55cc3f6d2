//! Arrays from an object and an address to a cell. A load looks past what cannot overlap it.

use super::expr::{Expr, Op, Sort, Step, remembered};
use std::sync::Arc;

pub type Cell = u16;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Location {
    pub object: Expr,
    pub address: Expr,
}

/// How some cells lie to those that were written.
enum Overlap {
    Apart,
    /// They start so far in.
    Inside(u64),
    Partial,
    Unknown,
}

impl Location {
    pub fn plus(self, distance: u64) -> Location {
        self.moved(Expr::word(distance))
    }

    pub fn moved(self, distance: Expr) -> Location {
        Location {
            address: self.address + distance,
            ..self
        }
    }

    /// Where a node reads or writes, given its operands from the array on.
    pub fn after_array(operands: &[Expr]) -> Location {
        Location {
            object: operands[1],
            address: operands[2],
        }
    }

    fn overlap(self, count: u32, written: Location, length: Expr) -> Overlap {
        let is_same_object = self.object.equals(written.object);
        if is_same_object.is_zero() {
            return Overlap::Apart;
        }
        let distance = (self.address - written.address).to_u64();
        let (Some(distance), Some(length)) = (distance, length.to_u64()) else {
            return Overlap::Unknown;
        };
        match distance.checked_add(count.into()) {
            _ if distance >= length && distance.wrapping_neg() >= count.into() => Overlap::Apart,
            _ if !is_same_object.is_ones() => Overlap::Unknown,
            Some(end) if end <= length => Overlap::Inside(distance),
            _ => Overlap::Partial,
        }
    }
}

impl Expr {
    pub fn uniform(cell: Expr) -> Expr {
        Expr::make(Op::Uniform, Sort::Array(cell.width()), &[cell])
    }

    pub fn table(bytes: &[u8]) -> Expr {
        if bytes.iter().all(|&byte| byte == 0) {
            return Expr::uniform(Expr::zero(8));
        }
        let mut padded: Vec<u8> = bytes.to_vec();
        padded.resize(bytes.len().next_power_of_two(), 0);
        Expr::make(Op::Table(Arc::from(padded)), Sort::Array(8), &[])
    }

    pub fn marked(self) -> Expr {
        Expr::make(Op::Marked, self.sort(), &[self])
    }

    /// `count` of it side by side.
    pub fn repeated(self, count: u32) -> Expr {
        match self.width() {
            1 => self.sign_extend(count),
            _ => Expr::concat((0..count).map(|_| self)),
        }
    }

    /// How many cells a `Store`, `Fill` or `Copy` writes.
    pub fn written_length(self) -> Expr {
        let node = self.node();
        match node.op {
            Op::Store => Expr::word((node.operands[3].width() / self.width()).into()),
            _ => node.operands[3],
        }
    }

    pub fn store(self, at: Location, value: Expr) -> Expr {
        let count = value.width() / self.width();
        if self.parts(&Op::Uniform).is_some() && self.load(at, count) == value {
            return self;
        }
        let under = self.without_covered(at, Expr::word(count.into()));
        let operands = [under, at.object, at.address, value];
        Expr::make(Op::Store, self.sort(), &operands)
    }

    pub fn fill(self, at: Location, length: Expr, cell: Expr) -> Expr {
        if length.is_zero() || self == Expr::uniform(cell) {
            return self;
        }
        let under = self.without_covered(at, length);
        let operands = [under, at.object, at.address, length, cell];
        Expr::make(Op::Fill, self.sort(), &operands)
    }

    /// It drops its last write, if the next one hides that.
    fn without_covered(self, at: Location, length: Expr) -> Expr {
        let node = self.node();
        let is_covered = matches!(node.op, Op::Store | Op::Fill)
            && Location::after_array(&node.operands) == at
            && self.written_length() == length;
        if is_covered { node.operands[0] } else { self }
    }

    pub fn copy(self, at: Location, length: Expr, from: Expr, source: Location) -> Expr {
        if let Some(cell) = from.parts(&Op::Uniform) {
            return self.fill(at, length, cell[0]);
        }
        if length.is_zero() {
            return self;
        }
        let operands = [
            self,
            at.object,
            at.address,
            length,
            from,
            source.object,
            source.address,
        ];
        Expr::make(Op::Copy, self.sort(), &operands)
    }

    /// This array, but with `object` as `other` has it.
    pub fn graft(self, object: Expr, other: Expr) -> Expr {
        if self == other {
            return self;
        }
        Expr::make(Op::Graft, self.sort(), &[self, object, other])
    }

    pub fn load(self, at: Location, count: u32) -> Expr {
        let operands = [self, at.object, at.address];
        remembered(Step::Load { operands, count }, || self.new_load(at, count))
    }

    fn new_load(self, at: Location, count: u32) -> Expr {
        let node = self.node();
        let operands = &node.operands;
        let cell = self.width();
        let by_cells = || Expr::concat((0..count).map(|index| self.load(at.plus(index.into()), 1)));
        match &node.op {
            Op::Uniform => return operands[0].repeated(count),
            Op::Marked if count > 1 => return by_cells(),
            Op::Marked => {
                let low = operands[0].load(at, 1).extract(0, cell - 1);
                return Expr::concat([low, Expr::truth(true)]);
            }
            Op::Table(bytes) if let Some(address) = at.address.to_u64() => {
                return match count {
                    1 => Expr::number(8, bytes[address as usize % bytes.len()].into()),
                    _ => by_cells(),
                };
            }
            Op::Pick => {
                return operands[0].pick(operands[1].load(at, count), operands[2].load(at, count));
            }
            Op::Graft if let Some(is_grafted) = at.object.equals(operands[1]).constant() => {
                return operands[if is_grafted.is_one() { 2 } else { 0 }].load(at, count);
            }
            Op::Store | Op::Fill | Op::Copy => {
                let written = Location::after_array(operands);
                match at.overlap(count, written, self.written_length()) {
                    Overlap::Apart => return operands[0].load(at, count),
                    Overlap::Inside(distance) => return self.written(distance, count),
                    Overlap::Partial => return by_cells(),
                    Overlap::Unknown => {}
                }
            }
            _ => {}
        }
        let sort = Sort::Vector(count * cell);
        Expr::make(Op::Load, sort, &[self, at.object, at.address])
    }

    /// Some of the cells that a `Store`, `Fill` or `Copy` writes.
    fn written(self, distance: u64, count: u32) -> Expr {
        let node = self.node();
        let operands = &node.operands;
        match node.op {
            Op::Store => operands[3].extract(distance as u32 * self.width(), count * self.width()),
            Op::Fill => operands[4].repeated(count),
            _ => operands[4].load(Location::after_array(&operands[4..]).plus(distance), count),
        }
    }
}
