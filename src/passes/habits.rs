//! What the code of a module does, as a whole.

use crate::lower::Summary;
use crate::prim::{Op, Operation, Prim, Type};
use crate::ssa::{Action, Exit, Functions, Home, Inst, Kind, Runtime, Subject};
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
    /// Whether the runtime must know of data and arrays.
    pub has_data: bool,
    /// Whether it is stuck somewhere for a reason that has to do with those.
    pub misses_data: bool,
    /// Whether some data is of [`Home::Passed`].
    pub passes: bool,
    /// The words of the largest closure or constructor.
    pub largest_object: usize,
    /// Whether it uses the argument stack.
    pub pushes: bool,
    pub raises: bool,
    /// Whether it is a library that may move to a larger stack. One that calls out cannot.
    pub may_switch: bool,
}

pub fn find_habits(term: &Term, functions: &Functions, summary: &Summary) -> Habits {
    let mut habits = Habits {
        is_program: false,
        has_entries: term.functions().next().is_some(),
        is_core: term.declarations.values().all(takes_words),
        is_pure: true,
        has_closures: false,
        has_data: summary.ending.is_some_and(|own| own.may_be_data),
        misses_data: false,
        passes: false,
        largest_object: 0,
        pushes: false,
        raises: false,
        may_switch: false,
    };
    for function in functions.values() {
        habits.is_program |= function.kind == Kind::Program;
        if let Kind::Closure { captures, .. } = function.kind {
            habits.has_closures = true;
            habits.largest_object = habits.largest_object.max(captures + 1);
        }
        for inst in function.insts() {
            habits.note(inst);
        }
        for block in function.blocks.values() {
            match &block.exit {
                Exit::Match(_, choice) => habits.has_data |= choice.subject != Subject::Number,
                Exit::Stuck(reason, _) => habits.misses_data |= !reason.is_core(),
                _ => {}
            }
        }
    }
    habits.has_closures |= habits.has_data;
    let mut entries = term.functions();
    let is_variadic = entries.any(|(_, entry)| entry.signature.variadic.is_some());
    habits.may_switch = habits.is_pure && !habits.is_program && !term.is_module() && !is_variadic;
    habits
}

impl Habits {
    fn note(&mut self, inst: &Inst) {
        match &inst.action {
            Action::Op(operation) => {
                self.is_core &= is_core(operation);
                self.raises |= operation.prim() == Some(Prim::word(Op::Raise));
                self.is_pure &= operation.prim().is_some_and(|prim| !prim.is_effect());
            }
            Action::Runtime(runtime) => {
                self.has_data |= runtime.primitive().is_some();
                self.has_closures |= *runtime != Runtime::Argument;
                self.pushes |=
                    matches!(runtime, Runtime::Push | Runtime::Spill | Runtime::Arguments);
            }
            Action::Make(_, home) => {
                self.has_data = true;
                self.passes |= *home == Home::Passed;
                self.largest_object = self.largest_object.max(inst.args.len() + 1);
            }
            Action::Caught(_)
            | Action::Select
            | Action::Call(_)
            | Action::Close(_)
            | Action::Field(_)
            | Action::Show(_) => {}
        }
    }

    /// Whether it uses variables of the runtime, even with no heap.
    pub fn has_state(self) -> bool {
        self.pushes || self.passes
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
