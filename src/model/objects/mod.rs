//! The objects of memory, numbered alike on both sides, and what is true of them in every run.
//!
//! | number | object |
//! | --- | --- |
//! | 0 | none: a pointer made from an integer |
//! | up to `0x2000` | a local that only one side knows |
//! | up to `0x4000` | a local whose address gets out, paired with one of the other side |
//! | up to `0x8000` | one that a call allocates |
//! | the rest | one that is there from the start: the globals first |

mod facts;
mod globals;
mod images;
mod numbers;
mod table;

pub use numbers::*;
pub use table::{Gap, Objects};
