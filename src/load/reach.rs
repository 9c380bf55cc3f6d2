//! What a lift of one function may need. It errs towards more: `read` decides what it does need.

use super::raw::{Module, Value};
use rustc_hash::FxHashSet;

/// The constants and globals that the function of this name reaches, or that run without a call.
pub fn reach<'m>(module: &'m Module<'_>, entry: &str) -> FxHashSet<Value<'m>> {
    let mut waiting: Vec<Value<'m>> = module.functions();
    waiting.retain(|function| function.name() == entry);
    // Constructors and destructors are listed in LLVM's own variables, or in sections.
    for variable in module.variables() {
        if variable.name().starts_with("llvm.") || !variable.section().is_empty() {
            waiting.push(variable);
        }
    }
    let mut reached: FxHashSet<Value<'m>> = waiting.iter().copied().collect();
    while let Some(user) = waiting.pop() {
        let in_body = user.all_instructions().flat_map(Value::operands);
        for used in user.operands().into_iter().chain(in_body) {
            if used.is_constant() && reached.insert(used) {
                waiting.push(used);
            }
        }
    }
    reached
}
