//! Values as lists of words, and arithmetic on them. Nothing here knows of a module.
//!
//! A wide integer has its low word first, a vector goes lane by lane, and a struct field by field.

mod builder;
mod convert;
mod division;
mod float;
mod integer;
mod intrinsic;
mod overflow;
mod types;

pub use builder::{Builder, ONE, Sign, ZERO};
pub use convert::OutOfRange;
pub use float::Extreme;
pub use integer::constant;
pub use types::{Words, bits, c_type, integer_words, leaves, member, real};
