//! Data as native code holds it. llvm/data.ll has the words and the headers.

use super::index::Block;
use crate::term::Constructor;
use cranelift_entity::{PrimaryMap, entity_impl};

/// A constructor together with how it holds each field. Its index is its tag.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Shape(u32);
entity_impl!(Shape, "shape");

pub type Shapes = PrimaryMap<Shape, ShapeData>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ShapeData {
    pub constructor: Constructor,
    pub fields: Vec<Held>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Held {
    /// All 64 bits, with no tag.
    Number,
    /// Always a constructor with no fields, which the collector need not see.
    Atom,
    Traced,
}

/// Where the fields of a constructor are.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Home {
    Heap,
    /// In the module's constant of this number.
    Static(u32),
    /// In the runtime's few words for data that is matched before anything else is made.
    Passed,
}

/// One field of the value that an arm has matched.
#[derive(Clone, Copy)]
pub struct Field {
    /// Its place in the pattern.
    pub index: u32,
    /// Its place after the header.
    pub word: u32,
    pub home: Home,
}

/// The choices of an [`Exit::Match`](super::Exit::Match). No two cases are the same.
#[derive(Clone)]
pub struct Cases {
    pub subject: Subject,
    pub cases: Vec<(Case, Block)>,
    pub otherwise: Block,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Case {
    Int(i64),
    Data(Shape),
}

/// What a matched word may be, which decides how its case is found.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    /// A number with no tag.
    Number,
    /// Only data: constructors without fields, and with them.
    Data { atoms: Among, blocks: Among },
    /// Any value, but only constructors are cases.
    Any,
    /// Any value, and numbers are cases too.
    AnyOrNumber,
}

/// How many shapes of some sort a value may have.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Among {
    #[default]
    None,
    One(Shape),
    Many,
}

impl Among {
    pub fn add(&mut self, shape: Shape) {
        *self = match self {
            Among::None => Among::One(shape),
            Among::One(_) | Among::Many => Among::Many,
        };
    }
}

impl Held {
    /// What stands for it in the text of a shape.
    pub fn letter(self) -> u8 {
        match self {
            Held::Number => b'n',
            Held::Atom => b'a',
            Held::Traced => b't',
        }
    }
}

impl Shape {
    /// The word for a constructor that has no fields, or whose fields are passed.
    pub fn atom(self) -> i64 {
        i64::from(self.0) << 2 | 2
    }
}

impl ShapeData {
    pub fn traced(&self) -> usize {
        let traced = self.fields.iter().filter(|&&own| own == Held::Traced);
        traced.count()
    }

    /// The place of each field after the header. Those that are traced come first.
    pub fn words(&self) -> Vec<u32> {
        let mut next_traced = 0;
        let mut next_other = self.traced() as u32;
        let mut words: Vec<u32> = Vec::with_capacity(self.fields.len());
        for &held in &self.fields {
            let next = match held {
                Held::Traced => &mut next_traced,
                Held::Number | Held::Atom => &mut next_other,
            };
            words.push(*next);
            *next += 1;
        }
        words
    }

    pub fn header(&self, shape: Shape) -> i64 {
        let size = self.fields.len() as i64 + 1;
        i64::from(shape.0) << 32 | (self.traced() as i64) << 18 | size << 4 | 2
    }
}
