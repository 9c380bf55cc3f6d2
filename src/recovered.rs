//! A module as SSA over words: what `read` gives, and `lift` takes.

use crate::prim::Type;
use crate::ssa::{Func, Functions, Shapes};
use crate::term::{Symbol, Term, identifier};

pub struct Recovered {
    /// Has the declarations and the names, but no computation.
    pub term: Term,
    pub functions: Functions,
    pub shapes: Shapes,
    /// The functions, in the order of the module.
    pub order: Vec<Func>,
    /// The function that each declared function runs.
    pub runs: Vec<(Symbol, Func)>,
    pub start: Start,
    /// Whether a call before a return may be taken for a tail call. It may unless arguments can
    /// wait.
    pub settled: bool,
}

/// What the lifted term does when it is run.
pub enum Start {
    Function(Entry),
    /// Runs the program that `cbpv2ll` compiled.
    Program(Func),
    Nothing,
}

/// The one function that a term runs, with the types of its words.
pub struct Entry {
    pub func: Func,
    pub params: Vec<Type>,
    pub results: Vec<Type>,
}

/// The source's name within LLVM's: `x.addr.0` is `x`, and `acc.next` is `acc_next`.
pub fn plain_name(name: &str) -> String {
    let mut parts = name.split('.').filter(|part| !part.is_empty());
    // SROA calls the phi of a nameless variable `.0`.
    let is_word = |part: &&str| !name.starts_with('.') || part.parse::<u64>().is_err();
    let mut plain = String::with_capacity(name.len());
    plain.push_str(parts.next().filter(is_word).unwrap_or("x"));
    for part in parts {
        let is_number = part.bytes().all(|byte| byte.is_ascii_digit());
        if !is_number && !["addr", "sroa", "i"].contains(&part) {
            plain.extend(["_", part]);
        }
    }
    identifier(&plain)
}
