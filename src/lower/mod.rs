//! From the paper's CFG to SSA.
//!
//! A code's POPs become its block's parameters, and so does a binder with several ways in; LLVM
//! knows both as phi nodes.
//!
//! | step | finds or makes | in |
//! | --- | --- | --- |
//! | isolate | a frame for what each handler guards, before `compile` | `isolate` |
//! | analyse | what can run, and what each slot holds | `facts`, `flow`, `solve`, `analyse` |
//! | contify | which codes become blocks | `contify` |
//! | plan | the functions, and how each is called | `plan`, `declare` |
//! | lower | their bodies | `state`, `value`, `entry`, `call`, `guard`, `body` |

mod analyse;
mod arity;
mod body;
mod call;
mod contify;
mod declare;
mod entry;
mod facts;
mod flow;
mod guard;
mod isolate;
mod plan;
mod solve;
mod state;
mod value;

pub use analyse::Scope;
pub use arity::arities;
pub use facts::Rep;
pub use isolate::isolate_guarded;

use crate::cfg::{Cfg, Label};
use crate::error::Result;
use crate::source::Offset;
use crate::ssa::Functions;
use crate::term::Term;
use contify::Blocks;
use flow::Flow;
use plan::Plan;

/// What later passes need of the analysis.
pub struct Summary {
    /// How many classes of closures there are.
    pub classes: usize,
    /// How the values on the argument stack are held.
    pub stack: Rep,
    /// Only a whole program has one.
    pub ending: Option<Ending>,
}

/// How a whole program ends.
#[derive(Clone, Copy)]
pub struct Ending {
    pub result: Rep,
    /// A place at which it produces that result.
    pub at: Offset,
}

pub fn lower(term: &Term, cfg: Cfg, scope: Scope) -> Result<(Functions, Summary)> {
    let flow: Flow<'_> = analyse::analyse(term, &cfg, scope);
    let blocks: Blocks = contify::contify(&cfg, &flow);
    let mut plan: Plan<'_> = Plan::new(term, &cfg, flow, blocks)?;
    let mut functions: Functions = declare::declare(&mut plan);
    body::lower_bodies(&plan, &mut functions);

    let flow = &plan.flow;
    let ending = (scope == Scope::Whole).then(|| Ending {
        result: flow.rep(flow.codes[Label::ROOT].result),
        at: plan.first_result(),
    });
    let summary = Summary {
        classes: plan.classes.len(),
        stack: flow.rep(flow.stack),
        ending,
    };
    Ok((functions, summary))
}
