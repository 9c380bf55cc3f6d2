//! The term's declarations and statements: the symbols that the lifted code names, and their data.

mod data;
mod linear;
mod offsets;
mod personality;
mod reader;
mod statements;
mod symbols;

pub use offsets::{Offset, Step, steps};
pub use reader::Reader;
