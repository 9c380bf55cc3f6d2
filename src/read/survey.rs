//! One look over a function before it is read, and what a function reaches.

use super::Reader;
use crate::llvm::{Opcode, Position, Value, ValueKind};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::rc::Rc;

/// C functions whose results depend on no state that another call could set.
const STATELESS: &str = "abort abs labs llabs memchr memcmp bcmp memcpy memmove memset strlen strnlen strcmp strncmp strcpy stpcpy \
    strncpy strcat strncat strchr strrchr strstr strspn strcspn strdup malloc calloc realloc free __stack_chk_fail";

pub type Globals<'m> = IndexSet<Value<'m>, FxBuildHasher>;

#[derive(Default)]
pub struct Survey<'m> {
    /// The globals that a definition or an initialiser names.
    pub mentions: Globals<'m>,
    pub must_tail_calls: Vec<Value<'m>>,
    pub has_allocas: bool,
    pub has_loads: bool,
    /// Whether it calls a function that may return twice.
    pub returns_twice: bool,
    /// Whether it calls `llvm.is.constant` or `llvm.objectsize`.
    pub has_queries: bool,
    pub calls_pointers: bool,
    /// Whether it makes an integer of a pointer.
    pub exposes_addresses: bool,
}

impl<'m> Survey<'m> {
    fn of(global: Value<'m>, is_alone: bool) -> Survey<'m> {
        let mut survey = Survey::default();
        let mut constants: Vec<Value<'m>> = Vec::new();
        let blocks = if global.is_declaration() {
            Vec::new()
        } else {
            global.blocks()
        };
        for instruction in blocks.into_iter().flat_map(Value::instructions) {
            match instruction.opcode() {
                Some(Opcode::LLVMAlloca) => survey.has_allocas = true,
                Some(Opcode::LLVMLoad) => survey.has_loads = true,
                Some(Opcode::LLVMCall | Opcode::LLVMInvoke) => survey.note_call(instruction),
                Some(Opcode::LLVMPtrToInt | Opcode::LLVMPtrToAddr) => {
                    survey.exposes_addresses = true
                }
                _ if is_alone => continue,
                _ => {}
            }
            constants.extend(
                instruction
                    .operands()
                    .into_iter()
                    .filter(|operand| operand.is_constant_value()),
            );
        }
        constants.extend(global.initialiser().filter(|_| !global.is_declaration()));
        let mut seen = FxHashSet::default();
        while let Some(constant) = constants.pop() {
            if constant.is_global() {
                survey.mentions.insert(constant);
            } else if constant.int().is_none() && seen.insert(constant) {
                survey.exposes_addresses |= constant.opcode() == Some(Opcode::LLVMPtrToInt);
                constants.extend(constant.operands());
            }
        }
        survey
    }

    fn note_call(&mut self, call: Value<'m>) {
        let Some(callee) = call.callee() else { return };
        let name = callee.name();
        self.has_queries |=
            name.starts_with("llvm.is.constant") || name.starts_with("llvm.objectsize");
        self.calls_pointers |= !callee.is_global();
        self.returns_twice |= [call, callee]
            .iter()
            .any(|holder| holder.has(Position::Function, "returns_twice"));
        if call.is_must_tail() {
            self.must_tail_calls.push(call);
        }
    }
}

pub fn is_variable(global: Value<'_>) -> bool {
    global.kind() == ValueKind::LLVMGlobalVariableValueKind
}

pub fn is_mutable(global: Value<'_>) -> bool {
    is_variable(global) && !global.is_constant()
}

pub fn is_function(global: Value<'_>) -> bool {
    global.kind() == ValueKind::LLVMFunctionValueKind
}

/// Whether the global is state that code outside the module can change, or is such code.
pub fn is_outside(global: Value<'_>) -> bool {
    let name = global.name();
    if is_variable(global) {
        return super::linkage::is_public(global) && !global.is_constant();
    }
    global.is_declaration()
        && !name.starts_with("llvm.")
        && !STATELESS.split(' ').any(|own| own == name)
}

impl<'m> Reader<'m> {
    pub(super) fn survey(&mut self, global: Value<'m>) -> Rc<Survey<'m>> {
        let is_alone = self.heads.len() == 1;
        self.surveys
            .entry(global)
            .or_insert_with(|| Rc::new(Survey::of(global, is_alone)))
            .clone()
    }

    /// The globals that `root` reaches, itself too. The runtime's own do not count.
    pub(super) fn reach(&mut self, root: Value<'m>) -> Globals<'m> {
        let mut reached = Globals::from_iter([root]);
        let mut done = 0;
        while let Some(&global) = reached.get_index(done) {
            done += 1;
            let name = global.name();
            if name.starts_with("cbpv.") && global != root && !name.starts_with("cbpv.closed.") {
                continue;
            }
            reached.extend(&self.survey(global).mentions);
            // The linker defines these two at the ends of a section.
            if let Some(section) = name
                .strip_prefix("__start_")
                .or(name.strip_prefix("__stop_"))
            {
                reached.extend(
                    self.variables
                        .iter()
                        .filter(|variable| variable.section() == section),
                );
            }
        }
        reached
    }
}
