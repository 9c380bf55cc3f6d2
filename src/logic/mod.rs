//! Formulas over bit-vectors and arrays: how they are built, rewritten and evaluated.
//!
//! An [`Expr`] is an index into the arena of its thread, in which equal nodes are one node. Each
//! constructor gives a normal form, so that most of what two programs share is the same `Expr`, and
//! never reaches a solver. A truth value is a vector of one bit.

mod arithmetic;
mod array;
mod bits;
mod bitwise;
mod compare;
mod datum;
mod evaluate;
mod expr;
mod float;
mod known;
mod rebuild;
mod slice;
#[cfg(test)]
pub mod tests;
mod unknown;

pub use arithmetic::Linear;
pub use array::{Cell, Location};
pub use bits::Bits;
pub use bitwise::{all, any, factor};
pub use datum::{Datum, Oracle, Origin, Spot, World};
pub use evaluate::{Evaluator, evaluate};
pub use expr::{Expr, ExprMap, ExprSet, Extreme, Node, Op, Sort, below, node_count, scope};
pub use float::{FloatOp, Rounding, float_of_integer, quiet_nan};
pub use rebuild::{Substitution, rebuild};
pub use unknown::{OBJECT_BITS, Part, Plane, Role, Unknown};
