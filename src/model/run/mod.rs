//! One path through the code, and what each kind of instruction does to it.
//!
//! The front ends for modules and for terms both act only through a [`Run`].

mod access;
mod aliasing;
mod builtins;
mod callee;
mod calls;
mod entry;
mod events;
mod floats;
mod homes;
mod locals;
mod offset;
mod operations;
mod path;
mod promises;
mod pure;
mod recursion;

pub use access::Field;
pub use aliasing::{GENERATIONS, Tags, overlap};
pub use calls::{Call, Callee};
pub use path::{Arrival, Knowledge, Next, Run};
