//! Which functions take more of the stack than their registers need.
//!
//! No later pass adds or removes an `@alloca` of the term's, or a `byval` argument.

use super::query::{c_call, is};
use crate::prim::{Op, Param, Passing, Signature};
use crate::ssa::{Func, Functions};
use cranelift_entity::SecondaryMap;

const PAGE: u64 = 4096;

#[derive(Clone, Copy, Default)]
pub struct StackUse {
    /// Whether the term's own code takes stack memory.
    pub has_allocas: bool,
    /// Whether a C call copies more than a page on to the stack.
    pub copies_much: bool,
}

pub type StackUses = SecondaryMap<Func, StackUse>;

impl StackUse {
    pub fn may_be_large(self) -> bool {
        self.has_allocas || self.copies_much
    }
}

pub fn find_stack_use(functions: &Functions) -> StackUses {
    let mut uses = StackUses::new();
    for (func, function) in functions.iter() {
        let mut calls = function.insts().filter_map(c_call);
        uses[func] = StackUse {
            has_allocas: function.insts().any(|inst| is(inst, Op::Alloca)),
            copies_much: calls.any(|call| copied(call) > PAGE),
        };
    }
    uses
}

fn copied(call: &Signature) -> u64 {
    let size = |param: &Param| match param.passing {
        Passing::ByVal { size, .. } => u64::from(size),
        _ => 0,
    };
    call.arguments().map(size).sum()
}
