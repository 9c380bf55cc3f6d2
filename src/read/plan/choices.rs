//! The choices that hold for all of one lift. They do not change once reading has begun.

use crate::read::source::{Global, Globals, Source};
use crate::subset::Attributes;
use rustc_hash::FxHashSet;

/// What becomes of an operation that makes poison.
#[derive(Clone, Copy, PartialEq)]
pub enum Poison {
    /// It has some fixed value.
    Refined,
    /// The term is stuck there, which shows that a run may have no meaning in LLVM.
    Stuck,
    /// It is a thunk, as `undef` then is: the term is stuck only if it goes on to use the value.
    Marked,
}

pub struct Plan<'m> {
    pub source: &'m Source<'m>,
    pub poison: Poison,
    /// The one function that the term runs, if one is chosen.
    pub entry: Option<Global<'m>>,
    /// All that the term may need.
    pub members: Globals<'m>,
    /// Whether public definitions stay public.
    pub exports: bool,
    /// Whether all other symbols are kept too.
    pub is_whole: bool,

    /// Whether a value can come from memory or from outside, and so may never have been set.
    pub may_be_unset: bool,
    /// Whether an integer may be an address.
    pub exposes_addresses: bool,
    pub calls_pointers: bool,
    /// The globals that are used other than in calls, loads and stores at their own types.
    pub exposed: FxHashSet<Global<'m>>,
    /// Whether one of the lifted functions has a stack protector.
    pub has_protector: bool,
    /// Whether one of them looks at the frames of its callers.
    pub keeps_frames: bool,
    /// Whether the term gets the module's own assembly.
    pub has_assembly: bool,
    /// What its assembly names, and so must stay under that name.
    pub named_by_assembly: FxHashSet<Global<'m>>,
    /// What its assembly gets as operands. Only a `dso_local` address can be an immediate.
    pub given_to_assembly: FxHashSet<Global<'m>>,
    /// The attributes that all the lifted functions have.
    pub common: Attributes,
    /// Functions that are only ever called as C calls them.
    pub by_symbol: FxHashSet<Global<'m>>,
    /// Functions that call all others so.
    pub set_apart: FxHashSet<Global<'m>>,
    /// For each global, whether a call of it may unwind. It is empty if there is no landing pad.
    pub unwinding: Vec<bool>,
    /// Whether the members are only tried, each by itself, and make no term together.
    pub tries_each: bool,
}

impl<'m> Plan<'m> {
    /// One that exports nothing, and in which nothing is settled yet.
    pub fn new(source: &'m Source<'m>, poison: Poison, members: Globals<'m>) -> Plan<'m> {
        Plan {
            source,
            poison,
            entry: None,
            members,
            exports: false,
            is_whole: false,
            may_be_unset: false,
            exposes_addresses: false,
            calls_pointers: false,
            exposed: FxHashSet::default(),
            has_protector: false,
            keeps_frames: false,
            has_assembly: false,
            named_by_assembly: FxHashSet::default(),
            given_to_assembly: FxHashSet::default(),
            common: Attributes::default(),
            by_symbol: FxHashSet::default(),
            set_apart: FxHashSet::default(),
            unwinding: Vec::new(),
            tries_each: false,
        }
    }
}
