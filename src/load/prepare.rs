//! What LLVM does to each function before it becomes data.

use super::raw::{self, Module, Opcode, Value};
use super::reach::reach;
use crate::ir::{Binding, Prepared};
use crate::subset::CLOSURES_MARK;
use rustc_hash::{FxHashMap, FxHashSet};

/// Where a function's variables are to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variables<'a> {
    /// In registers, wherever that keeps the meaning. Otherwise the term is all loads and stores.
    Promoted,
    /// The same, but only in what the function of this name may reach. Promotion is the slow part.
    PromotedFrom(&'a str),
    /// Promotion gives a value to a variable that was never set, which a check for poison must see.
    InMemory,
    /// In memory too. But each function of the C library gets the attributes that an optimiser
    /// would give it, so that a proof knows what the optimiser knew.
    InMemoryAndLibraryKnown,
}

/// What was found in a module, and done to it.
pub struct Preparation<'m> {
    /// Whether `cbpv2ll` wrote it from a term that has closures.
    pub has_closures: bool,
    pub functions: FxHashMap<Value<'m>, Prepared>,
}

pub fn prepare<'m>(module: &'m Module<'_>, mut variables: Variables<'_>) -> Preparation<'m> {
    if variables == Variables::InMemoryAndLibraryKnown {
        raw::describe_library(module);
    }
    let all = module.functions();
    let has_closures = all.iter().any(|own| own.attribute(CLOSURES_MARK).is_some());
    if all.iter().any(|own| own.name() == "cbpv.show") {
        for &function in &all {
            raw::forget_shown(function);
        }
    }
    // The allocas of such a term are its own, and come back as they were.
    if has_closures {
        variables = Variables::InMemory;
    }
    let reached: FxHashSet<Value<'m>> = match variables {
        Variables::Promoted => all.iter().copied().collect(),
        Variables::PromotedFrom(entry) => reach(module, entry),
        Variables::InMemory | Variables::InMemoryAndLibraryKnown => FxHashSet::default(),
    };
    let mut functions = FxHashMap::default();
    for function in all {
        if function.is_defined() && function.binding() != Binding::AvailableExternally {
            let own = if reached.contains(&function) {
                Variables::Promoted
            } else {
                Variables::InMemory
            };
            functions.insert(function, prepare_function(function, own));
        }
    }
    Preparation {
        has_closures,
        functions,
    }
}

fn prepare_function(function: Value<'_>, variables: Variables<'_>) -> Prepared {
    let mut prepared = Prepared::default();
    let mut has_allocas = false;
    for instruction in function.all_instructions() {
        match instruction.opcode() {
            Some(Opcode::LLVMAlloca) => has_allocas = true,
            Some(Opcode::LLVMCall | Opcode::LLVMInvoke) => note_call(instruction, &mut prepared),
            _ => {}
        }
    }
    if prepared.has_answers {
        raw::answer_queries(function);
    }
    // After `longjmp`, a variable in a register would have its old value.
    prepared.is_promoted = variables == Variables::Promoted && !prepared.returns_twice;
    if prepared.is_promoted && has_allocas {
        raw::promote(function);
    }
    prepared
}

fn note_call(call: Value<'_>, prepared: &mut Prepared) {
    let Some(callee) = call.callee() else { return };
    let name = callee.name();
    prepared.has_answers |=
        name.starts_with("llvm.is.constant") || name.starts_with("llvm.objectsize");
    prepared.returns_twice |=
        call.returns_twice() || (callee.class() == raw::Class::Function && callee.returns_twice());
}
