//! From an LLVM module to SSA over words.
//!
//! A value of any type becomes a list of words: a wide integer low word first, a vector lane by
//! lane, a struct field by field. Only what the chosen functions reach is read.

mod aliasing;
mod arithmetic;
mod audit;
mod body;
mod bounds;
mod builder;
mod call;
mod carried;
mod control;
mod convert;
mod data;
mod frames;
mod hooks;
mod instruction;
mod intrinsic;
mod linkage;
mod maths;
mod memory;
mod origin;
mod poison;
mod promises;
mod runtime;
mod select;
mod signature;
mod slots;
mod strict;
mod survey;
mod symbols;
mod words;

pub use body::plain_name;
pub use select::{Listed, Recovered, Selection, Start, list, read};

use crate::error::{Error, clip};
use crate::llvm::{Head, Layout, Value};
use crate::ssa::{Func, Functions};
use crate::subset::Attributes;
use crate::term::{Symbol, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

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

/// Why something cannot be lifted.
#[derive(Clone)]
struct Refusal {
    reason: String,
    hint: &'static str,
}

type Read<T> = Result<T, Refusal>;

fn refuse<T>(reason: impl Into<String>) -> Read<T> {
    Err(Refusal {
        reason: reason.into(),
        hint: "`ll2cbpv --list` says which functions lift, and `--entry NAME` lifts one with what it reaches",
    })
}

fn outside<T>(what: &str) -> Read<T> {
    refuse(format!("{what} is outside the subset"))
}

/// A function or a variable that cannot be lifted.
#[derive(Clone)]
struct Failure<'m> {
    global: Value<'m>,
    instruction: Option<Value<'m>>,
    refusal: Refusal,
}

impl Failure<'_> {
    fn source(&self) -> String {
        self.instruction
            .and_then(Value::source_line)
            .map_or(String::new(), |(file, line)| {
                format!(" ({}:{line})", clip(&file, 200))
            })
    }

    fn error(&self) -> Error {
        let text = self.instruction.map_or(String::new(), |instruction| {
            format!(
                "\n  {}",
                clip(
                    instruction
                        .text()
                        .split(", !")
                        .next()
                        .unwrap_or_default()
                        .trim(),
                    160
                )
            )
        });
        Error::refused(format!(
            "cannot lift `@{}`{}: {}{text}",
            clip(&self.global.name(), 80),
            self.source(),
            self.refusal.reason
        ))
        .hint(self.refusal.hint)
    }
}

struct Reader<'m> {
    layout: Layout<'m>,
    poison: Poison,
    origin: origin::Origin,
    destination: linkage::Destination,
    flags: Vec<(String, Value<'m>)>,
    variables: Vec<Value<'m>>,
    heads: FxHashMap<Value<'m>, &'m Head>,
    metadata_names: FxHashMap<u32, &'static str>,
    /// The words `used` and `retain`, for each global that has one.
    retained: FxHashMap<Value<'m>, Vec<&'static str>>,
    /// Whether `cbpv2ll` wrote the module from a term with no `@module`, whether any of its runtime
    /// is there, and whether its closure operations are there to read.
    is_ours: bool,
    has_runtime: bool,
    has_closures: bool,

    // What follows from the choice of what to lift.
    /// Whether public definitions stay public, and whether all other symbols are kept too.
    exports: bool,
    is_whole: bool,
    /// Whether a value can come from memory or from outside, and so may never have been set.
    may_be_unset: bool,
    /// Whether an integer may be an address.
    exposes_addresses: bool,
    /// Whether one of the lifted functions has a stack protector.
    has_protector: bool,
    /// The attributes that all the lifted functions have.
    common: Attributes,
    /// Functions that are only ever called as C calls them, and those that call all others so.
    by_symbol: FxHashSet<Value<'m>>,
    set_apart: FxHashSet<Value<'m>>,

    // What has been read so far.
    surveys: FxHashMap<Value<'m>, Rc<survey::Survey<'m>>>,
    /// The table's name for each intrinsic.
    intrinsics: FxHashMap<Value<'m>, Rc<str>>,
    uses_va_list: bool,
    /// A number for each type and scope of the metadata on aliasing.
    node_numbers: FxHashMap<(Value<'m>, i64), i64>,
    /// The code of the thunk that marks poison.
    poison_code: Option<Func>,
    /// Takes the declarations and the names.
    term: Term,
    functions: Functions,
    funcs: FxHashMap<Value<'m>, Func>,
    symbols: FxHashMap<Value<'m>, Symbol>,
    /// The symbols that the linker knows by name.
    linked: FxHashMap<String, Symbol>,
    globals: FxHashMap<String, Value<'m>>,
    /// The function that each declared function runs.
    runs: Vec<(Symbol, Func)>,
    /// The number that stands for the address of each block.
    block_numbers: FxHashMap<Value<'m>, i64>,
    /// The datum from whose address those numbers count, if they do.
    labels: Option<Symbol>,
    /// Definitions that something has named, and that are not read yet.
    waiting: Vec<Value<'m>>,
    /// Every mention of a definition since this was last emptied.
    mentioned: Vec<Value<'m>>,
}
