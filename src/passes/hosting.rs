//! How a module lives in its process: where its state is, and on which stack it runs.

use super::convention::Convention;
use super::given::Given;
use super::habits::Habits;
use crate::ssa::{Callee, Func, Functions, Kind};
use crate::term::Term;
use cranelift_entity::EntitySet;

pub struct Hosting {
    /// Whether each call from C borrows an instance of the runtime. See llvm/instance.ll.
    pub is_shared: bool,
    /// Whether it then runs on that instance's large stack.
    pub own_stack: bool,
    /// Whether some entry starts on its caller's stack, and may start again on a larger one.
    /// See llvm/depth.ll.
    pub borrows_stack: bool,
    /// The entries that run inside another function, which has the symbol and may switch stacks.
    pub switched: EntitySet<Func>,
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
    let has_state = convention.has_heap() || habits.has_state() || matches!(given, Given::Saved(_));
    let is_shared = habits.has_entries && has_state;
    let own_stack = is_shared && habits.may_switch && convention.is_deep();
    let mut switched: EntitySet<Func> = EntitySet::new();
    for (func, function) in functions.iter() {
        let is_entry = matches!(function.kind, Kind::Declared(_));
        if is_entry && (own_stack || convention.is_limited(&Callee::Code(func))) {
            switched.insert(func);
        }
    }
    Hosting {
        is_shared,
        own_stack,
        borrows_stack: !switched.is_empty() && !own_stack,
        switched,
        is_bare: term.is_module() && !habits.is_program && !is_shared,
    }
}
