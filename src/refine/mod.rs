//! Whether one function may replace another: a proof, a witness, or neither.

mod aliasing;
mod function;
mod matching;
mod pair;
mod proof;
mod sampler;
mod strings;
mod trace;
mod trail;
mod whole;
mod witness;

pub use function::{Proof, Verdict};
pub use whole::{Settings, Sides};
pub use witness::Witness;
