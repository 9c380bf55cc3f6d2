//! Floats of every format, by a port of LLVM's own arithmetic.

mod exact;
mod format;
mod maths;
mod operation;

pub use exact::{Exact, Finite, Size};
