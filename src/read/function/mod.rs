//! One function's code, as SSA over words.
//!
//! `walk` goes through the blocks, and hands each instruction to the file for its kind. They all
//! add to the one `Body`.

mod atomic;
mod body;
mod call;
mod carried;
mod checks;
mod control;
mod data;
mod instruction;
mod intrinsic;
mod masked;
mod maths;
mod memory;
mod pattern;
mod real;
mod runtime;
mod slots;
mod strict;
mod table;
mod unwind;
mod values;
mod varargs;
mod vectors;
mod walk;
mod wrapping;

pub use walk::read_function;
