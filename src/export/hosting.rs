//! What a module as a whole asks of the runtime.

use super::given::Given;
use super::types::is_core;
use crate::prim::{Operation, Type};
use crate::ssa::{Action, Functions, Inst, Kind, Runtime};
use crate::term::Term;

/// What the code does, found once for all the passes that ask.
#[derive(Clone, Copy)]
pub struct Habits {
    /// Whether it is a whole program, with a `main` of ours.
    pub is_program: bool,
    /// Whether C can call it.
    pub has_entries: bool,
    /// Whether it has only the core's operators, and only words in its signatures.
    pub is_core: bool,
    /// Whether it neither touches memory nor calls out.
    pub is_pure: bool,
    /// Whether it calls the runtime for more than the command line.
    pub has_closures: bool,
    pub pushes: bool,
    /// Whether it is a library that may move to a larger stack. One that calls out cannot.
    pub may_switch: bool,
}

impl Habits {
    pub fn of(term: &Term, functions: &Functions) -> Habits {
        let insts = || functions.values().flat_map(|function| function.insts());
        let operations = || {
            insts().filter_map(|inst| match &inst.action {
                Action::Op(operation) => Some(operation),
                _ => None,
            })
        };
        let has_kind =
            |wanted: fn(Kind) -> bool| functions.values().any(|function| wanted(function.kind));
        let takes_words = term.declarations.values().all(|declaration| {
            declaration
                .signature()
                .is_some_and(|signature| signature.words().all(|ty| ty == Type::WORD))
        });
        let is_pure = operations()
            .all(|operation: &Operation| operation.prim().is_some_and(|prim| !prim.is_effect()));
        let uses_runtime = |inst: &Inst| matches!(inst.action, Action::Runtime(runtime) if runtime != Runtime::Argument);
        let pushes = |inst: &Inst| {
            matches!(
                inst.action,
                Action::Runtime(Runtime::Push | Runtime::Spill | Runtime::Arguments)
            )
        };
        let is_program = has_kind(|kind| kind == Kind::Program);
        Habits {
            is_program,
            has_entries: term.functions().next().is_some(),
            is_core: takes_words && operations().all(is_core),
            is_pure,
            has_closures: insts().any(uses_runtime)
                || has_kind(|kind| matches!(kind, Kind::Closure { .. })),
            pushes: insts().any(pushes),
            may_switch: is_pure
                && !is_program
                && !term.is_module()
                && term
                    .functions()
                    .all(|(_, function)| function.signature.variadic.is_none()),
        }
    }

    /// Whether a value may come from memory or from C, and so may never have been set.
    pub fn may_be_unset(self) -> bool {
        self.has_entries || !self.is_pure
    }

    /// Whether each call from C needs an instance of the runtime's state.
    pub fn is_shared(self, has_heap: bool, given: Given) -> bool {
        self.has_entries && (has_heap || self.pushes || matches!(given, Given::Saved(_)))
    }
}
