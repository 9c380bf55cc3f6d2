//! The marks by which a module that `cbpv2ll` wrote tells the runtime's parts from the term's.

use super::global::Global;
use super::index::Source;
use crate::ir::{CastOp, Constant, Form, Refusal};
use crate::read::refusal::Read;

const HIDDEN_ROLES: [&str; 4] = ["roots", "closure", "waiting", "limit"];

pub fn dissolved<T>() -> Read<T> {
    let refusal = Refusal::new(
        "the optimiser has dissolved the operations on closures or data into the runtime's loads and stores",
    );
    Err(refusal.with_hint("lift the module as cbpv2ll wrote it, before inlining"))
}

/// Refuses the runtime's own state. The words of a long result are plain data.
pub fn check_symbol(name: &str) -> Read<()> {
    if name.starts_with("cbpv.") && !name.starts_with("cbpv.results") {
        return dissolved();
    }
    Ok(())
}

impl Global<'_> {
    /// Whether the function only runs another on a larger stack.
    pub fn is_switch(self) -> bool {
        self.has("cbpv.switch")
    }

    /// The index of the function's parameter that has this role.
    pub fn param_with(self, role: &str) -> Option<usize> {
        let prototype = self.prototype()?;
        (0..prototype.ty.params.len()).find(|&index| prototype.param(index).has(role))
    }
}

impl<'m> Source<'m> {
    /// Whether a parameter is the runtime's and not the term's. Where every function keeps its
    /// symbol, a spare one is part of that symbol's signature.
    pub fn is_hidden(&self, function: Global<'m>, index: usize) -> bool {
        let Some(prototype) = function.prototype() else {
            return false;
        };
        let has = |role: &str| prototype.param(index).has(role);
        HIDDEN_ROLES.into_iter().any(has) || (self.is_ours && has("spare"))
    }

    pub fn has_hidden_params(&self, function: Global<'m>) -> bool {
        let count = function.prototype().map_or(0, |own| own.ty.params.len());
        (0..count).any(|index| self.is_hidden(function, index))
    }

    /// The global whose address the constant is, as a word.
    fn pointed_to(&self, word: &Constant) -> Option<Global<'m>> {
        let Constant::Expression(expression) = word else {
            return None;
        };
        match &expression.form {
            Form::Cast(CastOp::PtrToInt, pointer) => self.global(pointer),
            _ => None,
        }
    }

    /// The function whose address the word is.
    pub fn code(&self, word: &Constant) -> Option<Global<'m>> {
        let function = self.pointed_to(word)?;
        (function.is_function() && !function.is_declaration()).then_some(function)
    }

    /// The code of a constant closure.
    pub fn closed_code(&self, word: &Constant) -> Option<Global<'m>> {
        let closure = self.pointed_to(word)?;
        if !self.has_closures || !closure.name().starts_with("cbpv.closed.") {
            return None;
        }
        self.code(closure.ir.value()?)
    }
}
