//! From an LLVM module to SSA over words.
//!
//! A value of any type becomes a list of words: a wide integer low word first, a vector lane by
//! lane, a struct field by field. Only what the chosen functions reach is read.

mod arithmetic;
mod body;
mod builder;
mod call;
mod control;
mod convert;
mod data;
mod instruction;
mod intrinsic;
mod maths;
mod memory;
mod poison;
mod runtime;
mod select;
mod symbols;
mod words;

pub use body::plain_name;
pub use select::{Listed, Recovered, Selection, Start, list, read};

use crate::error::{Error, clip};
use crate::llvm::{Layout, Value};
use crate::ssa::{Func, Functions};
use crate::term::{Symbol, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// What becomes of an operation that makes poison.
#[derive(Clone, Copy, PartialEq)]
pub enum Poison {
    /// It has some fixed value.
    Refined,
    /// The term is stuck there, which shows that a run may have no meaning in LLVM.
    Stuck,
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
            .map_or(String::new(), |(file, line)| format!(" ({}:{line})", clip(&file, 200)))
    }

    fn error(&self) -> Error {
        let text = self.instruction.map_or(String::new(), |instruction| {
            format!(
                "\n  {}",
                clip(instruction.text().split(", !").next().unwrap_or_default().trim(), 160)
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
    is_aarch64: bool,
    /// The size of a `va_list`, if it is known for the target.
    va_list: Option<i64>,
    /// Functions that may `musttail` through pointers. They are only ever called as C calls them.
    threaded: FxHashSet<Value<'m>>,
    /// Whether `cbpv2ll` wrote the module, and whether its closure operations are there to read.
    is_ours: bool,
    has_closures: bool,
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
    /// Definitions that something has named, and that are not read yet.
    waiting: Vec<Value<'m>>,
    /// Every mention of a definition since this was last emptied.
    mentioned: Vec<Value<'m>>,
}
