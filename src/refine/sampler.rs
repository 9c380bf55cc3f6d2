//! Makes up a plausible world for a run, as the run asks about it.
//!
//! The object of number `n` lies at `n << 32`, plus a constant, so no two meet.

use super::strings;
use crate::ir::Format;
use crate::logic::{
    Bits, Cell, Datum, FloatOp, OBJECT_BITS, Oracle, Origin, Part, Plane, Spot, Unknown, World,
};
use crate::model::objects::{FIRST_ALLOCATED, Objects, object};
use fastrand::Rng;
use rustc_hash::FxHashSet;
use std::rc::Rc;

pub const OFFSET: u64 = 0x1000_0000;
const SIZE: u64 = 1 << 24;

/// The objects of the arguments, and those that memory points to.
const FIRST_ARGUMENT: u16 = 0xc000;
const FIRST_REACHED: u16 = 0xd000;

#[derive(Clone)]
pub struct Sampler<'p> {
    pub world: World,
    objects: &'p Objects<'p>,
    random: Rng,
    /// The numbers that the code mentions.
    constants: Rc<[i64]>,
    /// About how long strings, lists and counts are.
    length: u64,
    /// Out of 16, how many numbers are not small: among the arguments, and in memory.
    wildness: [u8; 2],
    /// The first of the three letters that most text is made of.
    letter: u8,
    /// Whether memory holds the same number almost everywhere.
    is_flat: bool,
    reached: u16,
    /// Whether all that LLVM leaves open goes the other way.
    pub is_contrary: bool,
    /// Whether it keeps to its world even where that gives a library function a wrong result.
    pub is_literal: bool,
    /// The cells that it was asked for, and whether a library function has asked.
    pub is_noting: bool,
    read: FxHashSet<(Origin, Spot)>,
    pub has_read_strings: bool,
    /// Whether it has left a string unread for its length, so that its runs show nothing.
    pub has_given_up: bool,
}

pub fn start_of(object: u16) -> u64 {
    u64::from(object) << 32 | OFFSET
}

impl<'p> Sampler<'p> {
    /// `length` is about how long its loops are to be.
    pub fn new(
        objects: &'p Objects<'p>,
        constants: Rc<[i64]>,
        seed: u64,
        length: u64,
    ) -> Sampler<'p> {
        let mut random = Rng::with_seed(seed);
        let wildness = [
            [0, 0, 4, 8, 14][random.usize(..5)],
            [0, 3, 8, 15][random.usize(..4)],
        ];
        let named = constants.iter().filter_map(|&own| u8::try_from(own).ok());
        let mut letters: Vec<u8> = named.filter(|own| (b' '..b'~').contains(own)).collect();
        letters.push(b'a');
        let letter = letters[Rng::with_seed(!seed).usize(..letters.len())];
        Sampler {
            world: World::default(),
            letter,
            objects,
            random,
            constants,
            length,
            wildness,
            is_flat: seed % 5 == 4,
            reached: 0,
            is_contrary: false,
            is_literal: false,
            is_noting: false,
            read: FxHashSet::default(),
            has_read_strings: false,
            has_given_up: false,
        }
    }

    /// One that keeps to what a solver has chosen.
    pub fn within(objects: &'p Objects<'p>, world: World) -> Sampler<'p> {
        Sampler {
            world,
            wildness: [0, 0],
            ..Sampler::new(objects, Rc::default(), 0, 2)
        }
    }

    pub fn was_read(&self, array: &Origin, at: Spot) -> bool {
        self.read.contains(&(array.clone(), at))
    }

    pub fn spots_read(&self, array: &Origin) -> Vec<Spot> {
        self.read
            .iter()
            .filter(|own| own.0 == *array)
            .map(|own| own.1)
            .collect()
    }

    fn wild(&mut self, width: u32) -> Bits {
        let near = Bits::signed(width, self.random.i64(-1..=1));
        match self.random.u8(..8) {
            0..=2 if !self.constants.is_empty() => {
                let constant = self.constants[self.random.usize(..self.constants.len())];
                Bits::signed(width, constant).add(&near)
            }
            3 => Bits::sign_bit(width).add(&near),
            4 => Bits::signed(width, -self.random.i64(1..20)),
            5 => Bits::power_of_two(width, self.random.u32(..width)).add(&near),
            6 => Bits::new(width, self.random.u128(..)).shift_right(self.random.u32(..width)),
            _ => Bits::new(width, self.random.u128(..)),
        }
    }

    fn number(&mut self, width: u32, wildness: u8) -> Bits {
        match self.random.u8(..16) < wildness {
            true => self.wild(width),
            false => Bits::new(
                width,
                self.random.u64(self.length / 3..=self.length + 1).into(),
            ),
        }
    }

    fn float(&mut self, width: u32) -> Bits {
        let format = if width == 32 {
            Format::Single
        } else {
            Format::Double
        };
        let whole =
            FloatOp::FromSigned.evaluate(format, &[self.number(32, self.wildness[0])], width);
        match self.random.u8(..24) < self.wildness[0] {
            true => self.wild(width),
            false => whole.unwrap_or(Bits::zero(width)),
        }
    }

    /// What memory holds in `run` bytes that are no pointer.
    fn content(&mut self, run: u32) -> Bits {
        match run {
            1 if self.random.u64(..=self.length) == 0 => Bits::zero(8),
            1 if self.random.u8(..16) >= self.wildness[1] => {
                Bits::new(8, u128::from(self.letter) + self.random.u128(..3))
            }
            1 => Some(self.wild(8))
                .filter(|own| !own.is_zero())
                .unwrap_or(Bits::ones(8)),
            _ if self.is_flat && self.random.u64(..=4 * self.length + 8) > 0 => {
                Bits::new(run * 8, 1)
            }
            _ => self.number(run * 8, self.wildness[1]),
        }
    }

    /// Decides the address and the object of a pointer that comes from outside.
    fn pointer(&mut self, origin: &Origin, part: impl Fn(Part) -> Unknown) {
        let (number, distance) = match origin.unknown {
            Unknown::Argument(index, _) if self.random.u8(..5) == 0 => {
                let other = self.random.u16(..=index.min(0xfff) as u16);
                (
                    FIRST_ARGUMENT + other,
                    0x10000 + [0, 0, 4, 8, 16, 64][self.random.usize(..6)],
                )
            }
            Unknown::Argument(index, _) => (FIRST_ARGUMENT + index.min(0xfff) as u16, 0x10000),
            Unknown::Result(..) if let Some(time) = origin.operands.first() => {
                (FIRST_ALLOCATED + (time.low() as u16 & 0xfff), 0)
            }
            _ => (self.new_object(), 0),
        };
        let address = if self.random.u8(..20) == 0 {
            0
        } else {
            start_of(number) + distance
        };
        let mut decide = |part: Unknown, value: Bits| {
            let key = Origin::new(part, &origin.operands, value.width());
            self.world.values.entry(key).or_insert(value);
        };
        decide(part(Part::Address), Bits::new(64, address.into()));
        for width in OBJECT_BITS - 2..=OBJECT_BITS {
            decide(part(Part::Object), Bits::new(width, number.into()));
        }
    }

    fn new_object(&mut self) -> u16 {
        self.reached = (self.reached + 1) % 0x2fff;
        FIRST_REACHED + self.reached
    }

    fn invent(&mut self, origin: &Origin) -> Bits {
        let width = origin.width;
        let first = origin.operands.first().map_or(0, |own| own.low() as u64);
        let extent = || self.objects.extent(object(first as u16));
        let number = |own: u64| Bits::new(width, own.into());
        match origin.unknown {
            Unknown::Argument(index, Part::Address | Part::Object) => {
                self.pointer(origin, |part| Unknown::Argument(index, part))
            }
            Unknown::Result(index, Part::Address | Part::Object) => {
                self.pointer(origin, |part| Unknown::Result(index, part))
            }
            Unknown::Pure(index, Part::Address | Part::Object) => {
                self.pointer(origin, |part| Unknown::Pure(index, part))
            }
            Unknown::Argument(_, Part::Number) | Unknown::Variable(..) => {
                return self.number(width, self.wildness[0]);
            }
            Unknown::Result(_, Part::Number) | Unknown::Pure(_, Part::Number) => {
                let is_last = self.random.u64(..=self.length) == 0;
                return if is_last {
                    Bits::signed(width, self.random.i64(-1..1))
                } else {
                    self.number(width, self.wildness[1])
                };
            }
            Unknown::Argument(_, Part::Float)
            | Unknown::Result(_, Part::Float)
            | Unknown::Pure(_, Part::Float) => return self.float(width),
            Unknown::Start => return number(start_of(first as u16)),
            Unknown::Size if first == 0 => return number(0),
            Unknown::Size => {
                return number(
                    extent()
                        .filter(|own| !own.is_open)
                        .map_or(SIZE, |own| own.size),
                );
            }
            Unknown::Writable => {
                return extent()
                    .and_then(|own| own.is_writable)
                    .unwrap_or(true)
                    .into();
            }
            Unknown::Owner => return number(first >> 32),
            Unknown::Birth => return number(first & 0xfff),
            Unknown::Live | Unknown::Returns => return true.into(),
            Unknown::Choice(..) => return self.wild(width),
            _ => return Bits::zero(width),
        }
        self.world.values[origin].clone()
    }

    /// How far an object lies from its usual place. Only a local can be anywhere.
    fn shift(&self, number: u16) -> u64 {
        let align = self
            .objects
            .extent(object(number))
            .map_or(1, |own| own.align);
        if self.is_contrary && number < FIRST_ALLOCATED {
            align.wrapping_mul(0x10101)
        } else {
            0
        }
    }

    /// Where a byte would be, if its object lay at its usual place.
    pub fn usual_spot(&self, at: Spot) -> Spot {
        at.plus(self.shift(at.object).wrapping_neg())
    }

    /// The other way to settle what LLVM leaves open, for those unknowns that stand for it.
    fn contrary(&self, origin: &Origin, usual: Bits) -> Bits {
        match origin.unknown {
            Unknown::Nan | Unknown::Open(_) => usual.not(),
            Unknown::Start => usual.add(&Bits::new(
                64,
                self.shift(origin.operands[0].low() as u16).into(),
            )),
            _ => usual,
        }
    }
}

impl Oracle for Sampler<'_> {
    fn value(&mut self, origin: &Origin, operands: &[Datum]) -> Bits {
        let (objects, is_contrary) = (self.objects, self.is_contrary);
        if !self.is_literal
            && let Some(value) = strings::call(objects, self, origin, operands, is_contrary)
        {
            self.has_read_strings = true;
            self.has_given_up |= value.is_err();
            return value.unwrap_or(Bits::ones(origin.width));
        }
        let known = self.world.values.get(origin).cloned();
        let value = known.unwrap_or_else(|| self.invent(origin));
        self.world
            .values
            .entry(origin.clone())
            .or_insert(value.clone());
        if self.is_contrary {
            self.contrary(origin, value)
        } else {
            value
        }
    }

    fn cell(&mut self, array: &Origin, at: Spot, run: u32) -> Cell {
        let at = self.usual_spot(at);
        if self.is_noting {
            self.read.insert((array.clone(), at));
        }
        if let Some(known) = self.world.known_cell(array, at) {
            return known;
        }
        let data = Origin::new(Unknown::Memory(Plane::Data), &array.operands, 8);
        let value = match array.unknown {
            Unknown::Memory(Plane::Data) => self.content(run),
            Unknown::Variable(..) if array.width == 8 && !self.is_literal => self.content(run),
            // Only the load of a pointer asks for one cell.
            Unknown::Memory(Plane::Object)
                if run == 1 && self.world.known_cell(&data, at).is_none() =>
            {
                let number = self.new_object();
                let is_null = self.random.u64(..=self.length.max(3)) == 0;
                self.world.offer(
                    &data,
                    at,
                    &Bits::new(64, if is_null { 0 } else { start_of(number).into() }),
                );
                Bits::new(OBJECT_BITS, number.into())
            }
            _ => Bits::zero(array.width),
        };
        self.world.offer(array, at, &value);
        self.world.known_cell(array, at).unwrap_or(0)
    }
}
