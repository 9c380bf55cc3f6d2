//! From the paper's CFG to an LLVM module, as text.

mod allocas;
mod contify;
mod convention;
mod facts;
mod flow;
mod interface;
mod lower;
mod plan;
mod print;
mod roots;
mod runtime;
mod target;
mod threading;
mod types;

pub use interface::{header, with_default_exports};
pub use target::Target;

use crate::cfg::{self, Label};
use crate::error::Result;
use crate::ssa::Callee;
use crate::term::Term;

/// Compiles a closed term. A `library` has only its declared functions, and no `main` of ours.
pub fn export(term: &Term, target: &Target, library: bool) -> Result<String> {
    term.require_closed()?;
    let cfg = cfg::compile(term);
    let whole = !library && term.c_main().is_none();
    let (plan, mut functions) = plan::Plan::new(term, &cfg, whole);
    lower::lower(&plan, &mut functions);
    functions.values_mut().for_each(allocas::keep_frames);
    functions.values_mut().for_each(|function| threading::return_early(term, function));
    let convention = convention::Convention::new(&functions, plan.classes.len());
    for (_, function) in
        functions.iter_mut().filter(|(func, _)| convention.collects(&Callee::Code(*func)))
    {
        roots::save_roots(function, &convention);
    }
    let program = whole.then(|| print::Program {
        result: plan.flow.rep(plan.flow.codes[Label::ROOT].result),
        ends_at: plan.first_result(),
    });
    let stack = plan.flow.rep(plan.flow.stack);
    drop(plan);
    drop(cfg);
    print::module(term, functions, &convention, target, program, stack)
}
