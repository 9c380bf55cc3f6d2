//! What the passes hand on to `select` and `link`, beside the code.

use super::arguments::Entry;
use super::convention::Convention;
use super::given::Given;
use super::habits::Habits;
use super::hosting::Hosting;
use super::layout::Frames;
use super::stack_use::StackUses;
use super::statics::Statics;
use super::types::Types;
use crate::lower::{DebugInfo, Summary};

pub struct Findings {
    pub summary: Summary,
    pub debug: DebugInfo,
    pub statics: Statics,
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
