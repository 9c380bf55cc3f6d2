//! One path through the code, and what each kind of instruction does to it.
//!
//! The front ends for modules and for terms both act only through a [`Run`].

mod access;
mod calls;
mod entry;
mod locals;
mod operations;
mod path;
mod promises;
mod recursion;

pub use access::{Field, GENERATIONS, Tags, overlap};
pub use calls::{Call, Callee};
pub use path::{Arrival, Knowledge, Next, Run};
