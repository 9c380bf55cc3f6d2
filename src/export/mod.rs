//! From the paper's CFG to an LLVM module, as text.

mod allocas;
mod arity;
mod contify;
mod convention;
mod facts;
mod flow;
mod fuse;
mod given;
mod hosting;
mod interface;
mod lower;
mod plan;
mod print;
mod roots;
mod runtime;
mod selects;
mod target;
mod threading;
mod types;

pub use interface::{header, with_default_exports};
pub use target::Target;

use crate::cfg::{self, Label};
use crate::error::Result;
use crate::ssa::{Callee, Kind};
use crate::term::Term;
use convention::Convention;
use hosting::Habits;

/// Compiles a closed term. A `library` has only its declared functions, and no `main` of ours.
pub fn export(term: &Term, target: &Target, library: bool) -> Result<String> {
    term.require_closed()?;
    target.check_origin(term)?;
    let cfg = cfg::compile(term)?;
    let whole = !library && term.c_main().is_none();
    let (plan, mut functions) = plan::Plan::new(term, &cfg, whole)?;
    lower::lower(&plan, &mut functions);
    let program = whole.then(|| print::Program {
        result: plan.flow.rep(plan.flow.codes[Label::ROOT].result),
        ends_at: plan.first_result(),
    });
    let stack = plan.flow.rep(plan.flow.stack);
    let classes = plan.classes.len();
    drop(plan);
    drop(cfg);

    let habits = Habits::of(term, &functions);
    for function in functions.values_mut() {
        allocas::keep_frames(term, function);
    }
    fuse::fuse(term, &mut functions);
    for function in functions.values_mut() {
        if habits.may_be_unset() {
            selects::use_selects(function);
        }
        threading::mark_jumps(term, function)?;
    }
    let given = given::place_words(term, &mut functions);
    for function in functions
        .values_mut()
        .filter(|function| function.kind == Kind::Program)
    {
        allocas::keep_frames(term, function);
    }
    let convention = Convention::new(term, &functions, classes, habits);
    for (func, function) in functions.iter_mut() {
        allocas::check_second_returns(term, function, convention.has_heap())?;
        if convention.collects(&Callee::Code(func)) {
            roots::save_roots(function, &convention);
        }
    }
    let findings = print::Findings {
        convention,
        habits,
        given,
        program,
        stack,
    };
    print::module(term, functions, &findings, target)
}
