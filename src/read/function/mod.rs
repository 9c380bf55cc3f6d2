//! One function's code, as SSA over words.
//!
//! `walk` goes through the blocks, and hands each instruction to the file for its kind. They all
//! add to the one `Body`.

mod body;
mod call;
mod checks;
mod control;
mod instruction;
mod intrinsic;
mod maths;
mod memory;
mod runtime;
mod slots;
mod strict;
mod table;
mod values;
mod vectors;
mod walk;

pub use walk::read_function;
