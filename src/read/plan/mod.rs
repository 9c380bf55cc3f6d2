//! What is lifted, and what follows from that for linkage, attributes and the way of each call.

mod calls;
mod carried;
mod choices;
mod linkage;
mod selection;
mod signature;
mod unwinding;

pub use choices::{Plan, Poison};
pub use selection::{Selection, plan, plan_each};
pub use signature::{Copied, copies_arguments};
