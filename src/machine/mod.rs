//! The paper's five machines. Each takes the same steps, and each unloads to the one above it:
//!
//! ```text
//! SOS  <-  CEK  <-  PEAK  <-  PEK  <-  CFG
//! ```

mod allocas;
mod arrays;
mod cek;
mod cfg;
mod frames;
mod halt;
#[cfg(test)]
mod lemmas;
mod live;
mod operate;
mod paths;
mod peak;
mod pek;
mod process;
mod residual;
mod run;
mod sos;
mod trace;
mod tree;
mod value;
mod weight;

pub use process::{Call, Traces, Written, observe, run};
pub use run::{Answer, MachineKind, residual};
pub use trace::{Line, trace};

use crate::cfg::Cfg;
use crate::error::{ErrorKind, Result};
use crate::prim::Operation;
use crate::term::{Symbol, Term, Value, Var};
use crate::world::World;
use halt::Halt;
use rustc_hash::FxHashMap;
use std::cell::OnceCell;

/// A term, with the static tables that the machines ask for.
pub struct Program<'a> {
    pub term: &'a Term,
    watched: bool,
    trees: OnceCell<tree::Trees>,
    paths: OnceCell<paths::Paths>,
    compiled: OnceCell<Result<(Cfg, frames::Frames)>>,
    /// The declared function whose entry binds each result.
    results: OnceCell<FxHashMap<Var, Symbol>>,
}

impl<'a> Program<'a> {
    pub fn new(term: &'a Term) -> Program<'a> {
        Program {
            term,
            watched: false,
            trees: OnceCell::new(),
            paths: OnceCell::new(),
            compiled: OnceCell::new(),
            results: OnceCell::new(),
        }
    }

    /// For a run whose states are unloaded. Its closures also keep what only dead code mentions.
    pub fn watched(term: &'a Term) -> Program<'a> {
        Program {
            watched: true,
            ..Program::new(term)
        }
    }

    fn trees(&self) -> &tree::Trees {
        self.trees.get_or_init(|| tree::Trees::new(self.term))
    }

    fn paths(&self) -> &paths::Paths {
        self.paths.get_or_init(|| paths::Paths::new(self.term))
    }

    /// The paper's γ, for the machines whose environments are over paths.
    fn gamma(&self, value: Value, env: &paths::Env) -> value::Val<paths::Closure> {
        self.paths().gamma(self.term, value, env)
    }

    /// Whether `call` of `callee` replaces the return frame that binds `binder`. A `musttail` call
    /// does if that frame only cuts a result to its C type, as the callee's entry will do again.
    fn replaces(&self, call: &Operation, callee: Symbol, binder: Var) -> bool {
        let Operation::Call(signature) = call else {
            return false;
        };
        if !signature.marks.has("musttail") {
            return false;
        }
        let term = self.term;
        let results = self.results.get_or_init(|| {
            term.functions()
                .map(|(symbol, function)| (term.result_binder(function), symbol))
                .collect()
        });
        let Some(&caller) = results.get(&binder) else {
            return false;
        };
        let result = |symbol: Symbol| {
            let signature = term.declarations[symbol].signature();
            signature.map(|signature| signature.result_words())
        };
        result(caller) == result(callee)
    }

    /// Makes sure that a machine of this kind can be loaded: a graph may be past its limit.
    fn prepare(&self, kind: MachineKind) -> Result<()> {
        if kind != MachineKind::Cfg {
            return Ok(());
        }
        let hint = "`--machine pek` runs the term with no graph; \
                    or set CBPV_REPEATS to more millions";
        match self.compiled() {
            Ok(_) => Ok(()),
            Err(error) if error.kind() == ErrorKind::Usage => Err(error),
            Err(error) => Err(error.hint(hint)),
        }
    }

    /// What the CFG machine runs.
    fn compiled(&self) -> Result<(&Cfg, &frames::Frames)> {
        let compile = || {
            let cfg = crate::cfg::compile(self.term)?;
            let whole = if self.watched {
                Some(crate::cfg::free_variables(self.term, &cfg)?)
            } else {
                None
            };
            let frames = frames::Frames::new(self.term, &cfg, whole)?;
            Ok((cfg, frames))
        };
        match self.compiled.get_or_init(compile) {
            Ok((cfg, frames)) => Ok((cfg, frames)),
            Err(error) => Err(error.clone()),
        }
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
        self.step(world)?;
        Ok(1)
    }

    /// Lets go of the values that only dead variables hold. Such a state no longer unloads.
    fn forget(&mut self, _live: &mut live::Live<'_>) {}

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
