//! The pops with which a whole program starts become its parameters.

use super::query::leading_pops;
use crate::lower::{Ending, Summary};
use crate::source::Offset;
use crate::ssa::{Block, Exit, Func, Functions, Kind};

/// What `main` needs to know of a whole program.
pub struct Entry {
    pub func: Func,
    /// For each parameter, the place of the pop that it was.
    pub arguments: Vec<Offset>,
    pub ending: Ending,
}

pub fn take_arguments(functions: &mut Functions, summary: &Summary) -> Option<Entry> {
    let ending = summary.ending?;
    let mut all = functions.iter_mut();
    let (func, program) = all.find(|(_, function)| function.kind == Kind::Program)?;
    let count = leading_pops(program);
    let entry = &mut program.blocks[Block::ENTRY];
    let mut arguments = Vec::new();
    for pop in entry.insts.drain(..count) {
        entry.params.push(pop.results[0]);
        arguments.push(pop.at);
    }
    if let Exit::Jump(target, args) = entry.exit.clone() {
        for (arg, param) in args.into_iter().zip(program.blocks[target].params.clone()) {
            program.christen(arg, program.regs[param].name);
        }
    }
    Some(Entry {
        func,
        arguments,
        ending,
    })
}
