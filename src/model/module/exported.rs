//! A module that `cbpv2ll` wrote, and where its words are not the term's numbers.

use crate::ir::{Constant, Global, Module};
use crate::model::objects::Gap;
use crate::subset::CLOSURES_MARK;

/// The term's computation, and what a stuck run calls.
pub const PROGRAM: &str = "cbpv.program";
pub const STUCK: &str = "cbpv.stuck";
/// What pops the command line, where that is not a parameter.
const ARGUMENT: &str = "cbpv.argument";

fn is_marked(global: &Global) -> bool {
    let function = global.function();
    function.is_some_and(|own| own.prototype.function.has(CLOSURES_MARK))
}

/// Where there are closures or data, only a C entry takes and gives plain numbers. Any other function
/// may have tags on them, and parameters of the runtime. Another module may share those ways, but no
/// term does, and nor need another program.
pub fn check_words(module: &Module, function: usize, is_beside_term: bool) -> Result<(), Gap> {
    let global = &module.globals[function];
    let is_program = global.name.text() == PROGRAM;
    let has_own_words = if is_program {
        is_marked(global)
    } else {
        is_beside_term && !is_marked(global) && module.globals.iter().any(is_marked)
    };
    if has_own_words {
        return Err(Gap("the way in which thunks and data are compiled".into()));
    }
    let mut named = global.constants().filter_map(Constant::symbol);
    if is_program && named.any(|name| name.text() == ARGUMENT) {
        return Err(Gap("a later pop of the command line".into()));
    }
    Ok(())
}
