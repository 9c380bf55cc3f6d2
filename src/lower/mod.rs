//! From the paper's CFG to SSA.
//!
//! A code's POPs become its block's parameters, and so does a binder with several ways in; LLVM
//! knows both as phi nodes.
//!
//! | step | finds or makes | in |
//! | --- | --- | --- |
//! | isolate | a frame for what each handler guards, before `compile` | `isolate` |
//! | analyse | what can run, and what each slot holds | `family`, `facts`, `flow`, `solve`, `analyse` |
//! | contify | which codes become blocks | `contify` |
//! | plan | the functions, how each is called, and the shapes of data | `shapes`, `plan`, `declare` |
//! | lower | their bodies | `state`, `value`, `entry`, `call`, `guard`, `data`, `array`, `body` |

mod analyse;
mod arity;
mod array;
mod body;
mod call;
mod contify;
mod data;
mod declare;
mod entry;
mod facts;
mod family;
mod flow;
mod guard;
mod isolate;
mod plan;
mod shapes;
mod solve;
mod state;
mod value;

pub use analyse::Scope;
pub use arity::arities;
pub use contify::DebugInfo;
pub use facts::Rep;
pub use isolate::isolate_guarded;

use crate::cfg::{Cfg, Label};
use crate::error::Result;
use crate::source::Offset;
use crate::ssa::{Functions, Shapes};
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
    pub shapes: Shapes,
}

/// How a whole program ends.
#[derive(Clone, Copy)]
pub struct Ending {
    pub result: Rep,
    /// Whether that may be data or an array.
    pub may_be_data: bool,
    /// A place at which it produces that result.
    pub at: Offset,
}

pub fn lower(
    term: &Term,
    cfg: Cfg,
    scope: Scope,
    debug: DebugInfo,
) -> Result<(Functions, Summary)> {
    let flow: Flow<'_> = analyse::analyse(term, &cfg, scope);
    let blocks: Blocks = contify::contify(term, &cfg, &flow, debug);
    let mut plan: Plan<'_> = Plan::new(term, &cfg, flow, blocks, debug)?;
    let mut functions: Functions = declare::declare(&mut plan);
    body::lower_bodies(&plan, &mut functions);

    let flow = &plan.flow;
    let ending = (scope == Scope::Whole).then(|| Ending {
        result: flow.rep(flow.codes[Label::ROOT].result),
        may_be_data: flow.family(flow.codes[Label::ROOT].result).is_some(),
        at: plan.first_result(),
    });
    let summary = Summary {
        classes: plan.classes.len(),
        stack: flow.rep(flow.stack),
        ending,
        shapes: plan.shapes,
    };
    Ok((functions, summary))
}
