//! How a module lives in its process: where its state is, and on which stack it runs.

use super::convention::Convention;
use super::given::Given;
use super::habits::Habits;
use crate::ssa::{Callee, Functions, Kind};
use crate::term::Term;

#[derive(Clone, Copy)]
pub struct Hosting {
    /// Whether each call from C borrows an instance of the runtime. See llvm/instance.ll.
    pub is_shared: bool,
    /// Whether it then runs on that instance's large stack.
    pub own_stack: bool,
    /// Whether some entry starts on its caller's stack, and may start again on a larger one.
    /// See llvm/depth.ll.
    pub borrows_stack: bool,
    /// Whether the object file is to have the term's symbols and no others.
    pub is_bare: bool,
}

pub fn choose_hosting(
    term: &Term,
    functions: &Functions,
    habits: Habits,
    given: Given,
    convention: &Convention,
) -> Hosting {
    let has_state = convention.has_heap() || habits.pushes || matches!(given, Given::Saved(_));
    let is_shared = habits.has_entries && has_state;
    let own_stack = is_shared && habits.may_switch && convention.is_deep();
    let has_limited_entry = functions.iter().any(|(func, function)| {
        matches!(function.kind, Kind::Declared(_)) && convention.is_limited(&Callee::Code(func))
    });
    Hosting {
        is_shared,
        own_stack,
        borrows_stack: has_limited_entry && !own_stack,
        is_bare: term.is_module() && !habits.is_program && !is_shared,
    }
}
