//! What the code of a module does, as a whole.

use crate::prim::{Op, Operation, Prim, Type};
use crate::ssa::{Action, Functions, Kind, Runtime};
use crate::term::{Declaration, Term};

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
    /// In words.
    pub largest_closure: usize,
    /// Whether it uses the argument stack.
    pub pushes: bool,
    pub raises: bool,
    /// Whether it is a library that may move to a larger stack. One that calls out cannot.
    pub may_switch: bool,
}

pub fn find_habits(term: &Term, functions: &Functions) -> Habits {
    let mut habits = Habits {
        is_program: false,
        has_entries: term.functions().next().is_some(),
        is_core: term.declarations.values().all(takes_words),
        is_pure: true,
        has_closures: false,
        largest_closure: 0,
        pushes: false,
        raises: false,
        may_switch: false,
    };
    for function in functions.values() {
        habits.is_program |= function.kind == Kind::Program;
        if let Kind::Closure { captures, .. } = function.kind {
            habits.has_closures = true;
            habits.largest_closure = habits.largest_closure.max(captures + 1);
        }
        for inst in function.insts() {
            habits.note(&inst.action);
        }
    }
    let mut entries = term.functions();
    let is_variadic = entries.any(|(_, entry)| entry.signature.variadic.is_some());
    habits.may_switch = habits.is_pure && !habits.is_program && !term.is_module() && !is_variadic;
    habits
}

impl Habits {
    fn note(&mut self, action: &Action) {
        match action {
            Action::Op(operation) => {
                self.is_core &= is_core(operation);
                self.raises |= operation.prim() == Some(Prim::word(Op::Raise));
                self.is_pure &= operation.prim().is_some_and(|prim| !prim.is_effect());
            }
            Action::Runtime(runtime) => {
                self.has_closures |= *runtime != Runtime::Argument;
                self.pushes |=
                    matches!(runtime, Runtime::Push | Runtime::Spill | Runtime::Arguments);
            }
            Action::Caught(_) | Action::Select | Action::Call(_) | Action::Close(_) => {}
        }
    }

    /// Whether a value may come from memory or from C, and so may never have been set.
    pub fn may_be_unset(self) -> bool {
        self.has_entries || !self.is_pure
    }
}

fn takes_words(declaration: &Declaration) -> bool {
    let signature = declaration.signature();
    signature.is_some_and(|signature| signature.words().all(|ty| ty == Type::WORD))
}

/// Whether the operation is one of the core language's.
fn is_core(operation: &Operation) -> bool {
    let prim = operation.prim();
    prim.is_some_and(|prim| prim.infix().is_some() || prim == Prim::word(Op::Trunc))
}
