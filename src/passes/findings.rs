//! What the passes hand on to `select` and `link`, beside the code.

use super::arguments::Entry;
use super::convention::Convention;
use super::given::Given;
use super::habits::Habits;
use super::hosting::Hosting;
use super::layout::Frames;
use super::stack_use::StackUses;
use super::types::Types;
use crate::lower::Summary;
use crate::ssa::{Callee, Func, Functions, Kind};

pub struct Findings {
    pub summary: Summary,
    pub habits: Habits,
    pub stack_use: StackUses,
    pub given: Given,
    pub convention: Convention,
    /// Only a whole program has one.
    pub entry: Option<Entry>,
    pub hosting: Hosting,
    pub frames: Frames,
    pub types: Types,
}

impl Findings {
    /// Whether an entry runs inside another function that has its symbol and may switch stacks.
    pub fn is_switched(&self, functions: &Functions, func: Func) -> bool {
        matches!(functions[func].kind, Kind::Declared(_))
            && (self.hosting.own_stack || self.convention.is_limited(&Callee::Code(func)))
    }
}
