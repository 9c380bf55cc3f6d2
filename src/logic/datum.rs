//! The values of expressions, and where those of unknowns come from.

use super::array::Cell;
use super::bits::Bits;
use super::unknown::{OBJECT_BITS, Unknown};
use crate::deep::deep;
use rpds::HashTrieMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone)]
pub enum Datum {
    Bits(Bits),
    Array(Rc<Array>),
}

/// The place of a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Spot {
    pub object: u16,
    pub address: u64,
}

/// An unknown at some operands. Arrays are left out of them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    pub unknown: Unknown,
    pub operands: SmallVec<[Bits; 2]>,
    pub width: u32,
}

pub enum Array {
    Unknown(Origin),
    Uniform(Cell),
    Table(Arc<[u8]>),
    Marked(Rc<Array>),
    Written {
        under: Rc<Array>,
        cells: HashTrieMap<Spot, Cell>,
    },
    /// So many cells from `at` on are those of `from`, from `source` on.
    Copied {
        under: Rc<Array>,
        at: Spot,
        length: u64,
        from: Rc<Array>,
        source: Spot,
    },
    Grafted {
        under: Rc<Array>,
        object: u16,
        other: Rc<Array>,
    },
}

/// It must give the same answer whenever it is asked the same.
pub trait Oracle {
    fn value(&mut self, origin: &Origin, operands: &[Datum]) -> Bits;

    /// `run` is the number of cells that are being read from `at` on.
    fn cell(&mut self, array: &Origin, at: Spot, run: u32) -> Cell;
}

/// Values for some unknowns. As an oracle it has zeros for the rest.
#[derive(Clone, Default)]
pub struct World {
    pub values: FxHashMap<Origin, Bits>,
    pub arrays: FxHashMap<Origin, FxHashMap<Spot, Cell>>,
}

impl Origin {
    pub fn new(unknown: Unknown, operands: &[Bits], width: u32) -> Origin {
        let operands = operands.into();
        Origin {
            unknown,
            operands,
            width,
        }
    }
}

impl Spot {
    pub fn new(object: &Bits, address: &Bits) -> Spot {
        Spot {
            object: object.low() as u16,
            address: address.low() as u64,
        }
    }

    pub fn plus(self, distance: u64) -> Spot {
        Spot {
            address: self.address.wrapping_add(distance),
            ..self
        }
    }
}

impl Datum {
    pub fn bits(&self) -> &Bits {
        match self {
            Datum::Bits(bits) => bits,
            Datum::Array(_) => unreachable!("the expression is a vector"),
        }
    }

    pub fn array(&self) -> &Rc<Array> {
        match self {
            Datum::Array(array) => array,
            Datum::Bits(_) => unreachable!("the expression is an array"),
        }
    }

    pub fn holds(&self) -> bool {
        self.bits().is_one()
    }

    pub fn word(&self) -> u64 {
        self.bits().low() as u64
    }
}

impl Array {
    pub fn cell(&self, oracle: &mut dyn Oracle, spot: Spot, run: u32) -> Cell {
        let mut array = self;
        let mut spot = spot;
        loop {
            array = match array {
                Array::Unknown(origin) => return oracle.cell(origin, spot, run),
                Array::Uniform(cell) => return *cell,
                Array::Table(bytes) => return bytes[spot.address as usize % bytes.len()].into(),
                Array::Marked(under) => {
                    return deep(|| under.cell(oracle, spot, run)) | 1 << (OBJECT_BITS - 1);
                }
                Array::Written { under, cells } => match cells.get(&spot) {
                    Some(&cell) => return cell,
                    None => under,
                },
                Array::Copied {
                    under,
                    at,
                    length,
                    from,
                    source,
                } => {
                    let distance = spot.address.wrapping_sub(at.address);
                    if spot.object == at.object && distance < *length {
                        spot = source.plus(distance);
                        from
                    } else {
                        under
                    }
                }
                Array::Grafted { object, other, .. } if spot.object == *object => other,
                Array::Grafted { under, .. } => under,
            };
        }
    }

    pub fn write(self: &Rc<Array>, at: Spot, new: impl IntoIterator<Item = Cell>) -> Array {
        let (under, mut cells) = match &**self {
            Array::Written { under, cells } => (under.clone(), cells.clone()),
            _ => (self.clone(), HashTrieMap::new()),
        };
        for (cell, distance) in new.into_iter().zip(0..) {
            cells.insert_mut(at.plus(distance), cell);
        }
        Array::Written { under, cells }
    }
}

impl World {
    pub fn known_cell(&self, array: &Origin, at: Spot) -> Option<Cell> {
        self.arrays.get(array)?.get(&at).copied()
    }

    /// Gives cells from `at` on the parts of `value`, unless they have values already.
    pub fn offer(&mut self, array: &Origin, at: Spot, value: &Bits) {
        let cells = self.arrays.entry(array.clone()).or_default();
        for index in 0..value.width() / array.width {
            let cell = value.extract(index * array.width, array.width).low() as Cell;
            cells.entry(at.plus(index.into())).or_insert(cell);
        }
    }
}

impl Oracle for World {
    fn value(&mut self, origin: &Origin, _: &[Datum]) -> Bits {
        let known = self.values.get(origin).cloned();
        known.unwrap_or_else(|| Bits::zero(origin.width))
    }

    fn cell(&mut self, array: &Origin, at: Spot, _: u32) -> Cell {
        self.known_cell(array, at).unwrap_or(0)
    }
}
