//! SSA to IR. It makes every decision about LLVM: types, casts, conventions, `musttail`, frames.
//!
//! Pointers are typed, which every LLVM from 14 to 22 reads. What the code needs of the runtime,
//! and each intrinsic, is only named here; `link` supplies it.
//!
//! | for | see |
//! | --- | --- |
//! | what all parts share | `types`, `attributes`, `symbols`, `context`, `condition` |
//! | a function | `function`, and then `head` and `blocks`; all write through `emitter` |
//! | an instruction | `instruction`, and then `operation` and a file for each kind |
//! | a call | `call`, `foreign`, `words`, `unwind`, `assembly` |
//! | the other globals | `data`, `lists`, `dispatch`, `shapes`, `switch`, `program` |
//! | debug info | `debug`, and then `shown` |

mod assembly;
mod atomic;
mod attributes;
mod blocks;
mod call;
mod condition;
mod context;
mod data;
mod debug;
mod dispatch;
mod emitter;
mod foreign;
mod function;
mod head;
mod instruction;
mod lists;
mod matching;
mod memory;
mod operation;
mod program;
mod real;
mod row;
mod shapes;
mod shown;
mod strict;
mod switch;
mod symbols;
#[cfg(test)]
mod tests;
mod types;
mod unwind;
mod words;

pub use attributes::local_binding;
pub use row::row_operation;

use crate::ir::Module;
use crate::lower::DebugInfo;
use crate::passes::Findings;
use crate::runtime::Target;
use crate::ssa::{Functions, Kind};
use crate::term::Term;
use context::Context;
use debug::Debug;
use dispatch::Dispatchers;

pub fn select(term: &Term, functions: &Functions, findings: &Findings, target: &Target) -> Module {
    let context = Context::new(term, functions, findings, target);
    let mut dispatchers = Dispatchers::default();
    let mut debug = (findings.debug == DebugInfo::Written).then(|| Debug::new(&context));
    let mut globals = data::definitions(&context);
    globals.extend(lists::hooks(&context));
    globals.extend(lists::used(&context));
    globals.extend(data::constant_closures(&context));
    for (func, function) in functions.iter() {
        if function.kind == Kind::Absorbed {
            continue;
        }
        globals.push(function::function(
            &context,
            func,
            &mut dispatchers,
            debug.as_mut(),
        ));
        if let Kind::Declared(symbol) = function.kind
            && findings.hosting.switched.contains(func)
        {
            globals.push(switch::stack_switch(&context, symbol, func));
        }
    }
    if let Some(entry) = &findings.entry {
        globals.extend(program::main_and_run(&context, entry));
    }
    globals.extend(data::externs(&context));
    globals.extend(dispatchers.functions(&context));
    globals.extend(shapes::globals(&context));
    let mut module = Module {
        source_name: term.source.name.clone(),
        triple: target.triple.clone(),
        assembly: attributes::module_assembly(term),
        types: context.symbols.structs(term),
        globals,
        flags: attributes::module_flags(term),
        ..Module::default()
    };
    if let Some(debug) = debug {
        debug.add_to(&mut module);
    }
    module
}
