//! The paper's five machines. Each takes the same steps, and each unloads to the one above it:
//!
//! ```text
//! SOS  <-  CEK  <-  PEAK  <-  PEK  <-  CFG
//! ```

mod cek;
mod cfg;
mod frames;
#[cfg(test)]
mod lemmas;
mod paths;
mod peak;
mod pek;
mod run;
mod sos;
mod trace;
mod tree;
mod value;

pub use run::{MachineKind, Outcome, observe, residual, run};
pub use trace::{Line, trace};

use crate::cfg::Cfg;
use crate::term::{Symbol, Term};
use crate::world::World;
use std::cell::OnceCell;
use value::Halt;

/// A term, with the static tables that the machines ask for.
pub struct Program<'a> {
    pub term: &'a Term,
    watched: bool,
    trees: OnceCell<tree::Trees>,
    paths: OnceCell<paths::Paths>,
    cfg: OnceCell<Cfg>,
    frames: OnceCell<frames::Frames>,
}

impl<'a> Program<'a> {
    pub fn new(term: &'a Term) -> Program<'a> {
        Program {
            term,
            watched: false,
            trees: OnceCell::new(),
            paths: OnceCell::new(),
            cfg: OnceCell::new(),
            frames: OnceCell::new(),
        }
    }

    /// For a run whose states are unloaded. Its closures also keep what only dead code mentions.
    pub fn watched(term: &'a Term) -> Program<'a> {
        Program { watched: true, ..Program::new(term) }
    }

    fn trees(&self) -> &tree::Trees {
        self.trees.get_or_init(|| tree::Trees::new(self.term))
    }

    fn paths(&self) -> &paths::Paths {
        self.paths.get_or_init(|| paths::Paths::new(self.term))
    }

    fn cfg(&self) -> &Cfg {
        self.cfg.get_or_init(|| crate::cfg::compile(self.term))
    }

    fn frames(&self) -> &frames::Frames {
        self.frames.get_or_init(|| {
            frames::Frames::new(
                self.cfg(),
                self.watched.then(|| crate::cfg::free_variables(self.term, self.cfg())),
            )
        })
    }
}

trait Machine<'a>: Sized {
    /// The machine that this one unloads to. The SOS unloads to itself.
    type Above: Machine<'a>;

    /// The first state of the term, or of a declared function, with the first argument on top.
    fn load(program: &'a Program<'a>, function: Option<Symbol>, arguments: &[i64]) -> Self;

    /// Takes one step, or says why there is none.
    fn step(&mut self, world: &mut World<'_>) -> Result<(), Halt>;

    /// Takes from one to `most` steps, and says how many. If it halts, it has taken none.
    fn stride(&mut self, world: &mut World<'_>, _most: u64) -> Result<u64, Halt> {
        self.step(world).map(|()| 1)
    }

    fn unload(&self) -> Self::Above;

    /// Whether each path has the frames and the variables that it needs.
    fn well_formed(&self) -> bool {
        true
    }

    /// The term that this state stands for.
    fn residual(&self) -> sos::Sos<'a> {
        self.unload().residual()
    }

    fn stack_bytes(&self) -> usize;
}
