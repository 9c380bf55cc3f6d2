//! One index for each register and each result of a module, for analyses that cross calls.

use crate::ssa::{Arg, Exit, Func, Function, Functions, Reg};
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

    /// Each argument, with the node of the parameter of `func` that gets it.
    pub fn passed(&self, args: &[Arg], func: Func, params: &[Reg]) -> Vec<(Arg, usize)> {
        let nodes = params.iter().map(|&param| self.reg(func, param));
        args.iter().copied().zip(nodes).collect()
    }

    /// Each value that a jump or a return hands on, with the node that gets it.
    pub fn leaving(&self, func: Func, function: &Function, exit: &Exit) -> Vec<(Arg, usize)> {
        match exit {
            Exit::Jump(target, args) => self.passed(args, func, &function.blocks[*target].params),
            Exit::Return(arg) => vec![(*arg, self.result(func))],
            Exit::Tail(..)
            | Exit::If0(..)
            | Exit::Match(..)
            | Exit::Try(..)
            | Exit::Stuck(..)
            | Exit::Never => Vec::new(),
        }
    }
}
