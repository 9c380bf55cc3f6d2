//! One index for each register and each result of a module, for analyses that cross calls.

use crate::ssa::{Func, Functions, Reg};
use cranelift_entity::{EntityRef, SecondaryMap};

pub struct Nodes {
    /// Each function has its result there, and then its registers.
    first: SecondaryMap<Func, usize>,
    pub count: usize,
}

impl Nodes {
    pub fn of(functions: &Functions) -> Nodes {
        let mut first = SecondaryMap::new();
        let mut count = 0;
        for (func, function) in functions.iter() {
            first[func] = count;
            count += 1 + function.regs.len();
        }
        Nodes { first, count }
    }

    pub fn result(&self, func: Func) -> usize {
        self.first[func]
    }

    pub fn reg(&self, func: Func, reg: Reg) -> usize {
        self.first[func] + 1 + reg.index()
    }
}
