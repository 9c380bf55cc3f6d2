//! Shows the collector the live closures.
//!
//! The collector moves closures, so a register that points to one is stale after any call that
//! may collect. Before such a call the live ones go on the root stack, and each comes back when it
//! is next used. Allocation itself never collects: a poll before it makes room for a whole run.

mod deaths;
mod fixed;
mod live;
mod moving;
mod slots;

pub use moving::RUN;

use super::convention::Convention;
use crate::ssa::{Callee, Functions};

pub fn save_roots(functions: &mut Functions, convention: &Convention) {
    for (func, function) in functions.iter_mut() {
        if !convention.collects(&Callee::Code(func)) {
            continue;
        }
        match live::liveness(function) {
            Some(live) => moving::save_roots(function, &live, convention),
            None => fixed::save_roots(function, convention),
        }
    }
}
