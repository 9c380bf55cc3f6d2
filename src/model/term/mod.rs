//! The meaning of a first-order term: the paper's CFG, and the table of primitives.

mod call;
mod control;
mod places;
mod primitive;
mod step;
mod symbols;

pub use places::TermFront;
pub use symbols::{Counterpart, Program, ROOT};
