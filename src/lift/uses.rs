//! How the module refers to each function, which decides whether that needs a name.

use crate::ssa::{Action, Arg, Callee, Func, Functions};
use crate::term::Symbol;
use cranelift_entity::SecondaryMap;

#[derive(Clone, Copy, Default)]
pub struct Uses {
    pub calls: usize,
    /// The places that make its closures, and how many values those capture.
    pub closures: usize,
    pub captures: usize,
}

/// A declared function that `runs` one calls it.
pub fn uses(functions: &Functions, runs: &[(Symbol, Func)]) -> SecondaryMap<Func, Uses> {
    let mut uses: SecondaryMap<Func, Uses> = SecondaryMap::new();
    for &(_, func) in runs {
        uses[func].calls += 1;
    }
    for function in functions.values() {
        for callee in function.callees() {
            if let Callee::Code(func) = *callee {
                uses[func].calls += 1;
            }
        }
        count_closed(function.args(), &mut uses);
        for inst in function.insts() {
            if let Action::Close(func) = inst.action {
                uses[func].closures += 1;
                uses[func].captures = uses[func].captures.max(inst.args.len());
                // What a closure captures may be used any number of times inside it.
                count_closed(inst.args.iter().copied(), &mut uses);
            }
        }
    }
    uses
}

fn count_closed(args: impl Iterator<Item = Arg>, uses: &mut SecondaryMap<Func, Uses>) {
    for arg in args {
        if let Arg::Closed(func) = arg {
            uses[func].closures += 1;
        }
    }
}
