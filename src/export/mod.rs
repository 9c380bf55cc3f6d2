//! From a term to an LLVM module: the passes, in order.

mod exports;
mod header;

pub use crate::lower::DebugInfo;
pub use crate::runtime::Target;
pub use exports::{Product, with_default_exports};
pub use header::header;

use crate::cfg::{self, Cfg};
use crate::error::Result;
use crate::lower::{self, Summary};
use crate::passes::{self, Convention, Entry, Findings, Frames, Given, Habits, Hosting};
use crate::passes::{StackUses, Statics, Types};
use crate::ssa::Functions;
use crate::term::Term;
use crate::{ir, link, select};

/// Compiles a closed term. A pass that gives nothing changes the code in place.
pub fn export(
    term: &Term,
    target: &Target,
    product: Product,
    debug: DebugInfo,
) -> Result<ir::Module> {
    term.require_closed()?;
    target.check_origin(term)?;
    let term: &Term = &*lower::isolate_guarded(term)?;
    let cfg: Cfg = cfg::compile(term)?;
    let (mut ssa, summary): (Functions, Summary) =
        lower::lower(term, cfg, product.scope(term), debug)?;
    passes::pass_data(&mut ssa, &summary);
    let statics: Statics = passes::find_statics(term, &mut ssa, &summary);
    let habits: Habits = passes::find_habits(term, &ssa, &summary);
    let stack_use: StackUses = passes::find_stack_use(&ssa);
    passes::mark_second_returns(term, &mut ssa);
    passes::keep_frames(&mut ssa);
    passes::fuse_entries(term, &mut ssa, &summary);
    passes::use_selects(&mut ssa, habits);
    passes::mark_jumps(term, &mut ssa, &stack_use)?;
    let given: Given = passes::place_given_words(term, &mut ssa);
    let convention: Convention = passes::choose_convention(&ssa, &summary, habits, &stack_use);
    passes::check_second_returns(term, &ssa, &convention)?;
    passes::save_roots(&mut ssa, &convention);
    let entry: Option<Entry> = passes::take_arguments(&mut ssa, &summary);
    let hosting: Hosting = passes::choose_hosting(term, &ssa, habits, given, &convention);
    let frames: Frames = passes::lay_out_frames(&ssa, habits);
    let types: Types = passes::infer_types(term, &ssa, habits, &convention);
    let findings = Findings {
        summary,
        debug,
        statics,
        habits,
        stack_use,
        given,
        convention,
        entry,
        hosting,
        frames,
        types,
    };
    let mut module: ir::Module = select::select(term, &ssa, &findings, target);
    link::link(&mut module, term, &findings, target)?;
    Ok(module)
}
