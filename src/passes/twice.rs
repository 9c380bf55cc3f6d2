//! Marks each C call that may return twice, so that later passes need only read the mark.

use super::query::c_call;
use crate::prim::{Operation, Signature};
use crate::ssa::{Action, Arg, Functions, Inst};
use crate::subset::Attribute;
use crate::term::{Declaration, Term};
use std::sync::Arc;

const MARK: &str = "returns_twice";

pub fn mark_second_returns(term: &Term, functions: &mut Functions) {
    for function in functions.values_mut() {
        for block in function.blocks.values_mut() {
            for inst in &mut block.insts {
                if let Action::Op(Operation::Call(signature)) = &mut inst.action
                    && let Arg::Address(symbol) = inst.args[0]
                {
                    mark_call(signature, &term.declarations[symbol]);
                }
            }
        }
    }
}

/// A pass that makes a new C call must mark it too.
pub fn mark_call(signature: &mut Arc<Signature>, callee: &Declaration) {
    if callee.returns_twice() {
        Arc::make_mut(signature).marks.add(Attribute::word(MARK));
    }
}

pub fn returns_twice(inst: &Inst) -> bool {
    c_call(inst).is_some_and(|signature| signature.marks.has(MARK))
}
