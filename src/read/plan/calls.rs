//! Which calls become a `force`, and which stay C calls of a symbol.
//!
//! A function with attributes of its own is called by its symbol wherever a C call will do, so that
//! no merging moves its code to where those attributes do not hold.

use super::carried::checks_canary;
use super::choices::Plan;
use crate::ir::{Call, Scope, Tail, Treatment, Value};
use crate::read::source::{FrameUse, Global};
use crate::subset::Attributes;
use rustc_hash::FxHashMap;

fn comdat(global: Global<'_>) -> Option<&str> {
    Some(&global.ir.placement.comdat.as_ref()?.name)
}

impl<'m> Plan<'m> {
    /// Finds which of `functions` must be called by their symbols, and which must call others so.
    pub(super) fn separate(&mut self, functions: &[Global<'m>]) {
        let source = self.source;
        let mut members: FxHashMap<&str, usize> = FxHashMap::default();
        for name in source.globals.iter().copied().filter_map(comdat) {
            *members.entry(name).or_default() += 1;
        }
        for &function in functions {
            let own = self.own_attributes(function);
            let has_code = self.has_scope(function, &own, Scope::Code);
            let has_callee = self.has_scope(function, &own, Scope::Callee);
            // Code outside a comdat may not name what only that comdat knows.
            let is_grouped = self.exports
                && comdat(function).is_some_and(|name| members[name] > 1 || !function.is_public());
            if has_code && !source.is_ours {
                self.set_apart.insert(function);
            }
            let is_special = self.keeps_frame(function)
                || has_code
                || has_callee
                || is_grouped
                || self.is_replaceable(function);
            let has_symbol = function.is_public() || !source.is_ours;
            if is_special && has_symbol && !source.has_hidden_params(function) {
                self.by_symbol.insert(function);
            }
        }
    }

    /// Whether merging the function could be noticed: in a frame, or in a label of its assembly.
    pub(super) fn keeps_frame(&self, function: Global<'m>) -> bool {
        let survey = self.source.survey(function);
        survey.frames != FrameUse::None
            || ((self.keeps_frames || survey.has_assembly) && function.has("noinline"))
    }

    /// Whether one of the function's attributes that are among `own` is about `scope`.
    fn has_scope(&self, function: Global<'m>, own: &Attributes, scope: Scope) -> bool {
        let mut all = function.attributes().iter();
        all.any(|attribute| {
            self.source.treatments.of_attribute(attribute) == Treatment::Carried(scope)
                && own.has(&attribute.name)
        })
    }

    /// Only a C entry can hand its frame to a C call. So a function from which `musttail` calls
    /// lead to one of those is called by its symbol too.
    pub(super) fn thread(&mut self, functions: &[Global<'m>]) {
        let mut callers: FxHashMap<Global<'m>, Vec<Global<'m>>> = FxHashMap::default();
        let mut waiting: Vec<Global<'m>> = Vec::new();
        for &function in functions {
            for &call in &self.source.survey(function).must_tail_calls {
                let (_, callee) = self.callee(call);
                match callee {
                    Some(callee) if self.is_forced(function, call, callee) => {
                        callers.entry(callee).or_default().push(function);
                    }
                    _ => waiting.push(function),
                }
            }
        }
        while let Some(function) = waiting.pop() {
            self.by_symbol.insert(function);
            waiting.extend(callers.remove(&function).unwrap_or_default());
        }
    }

    /// What a call surely calls, and the function that this is, if it is one.
    pub fn callee(&self, call: &Call) -> (Value, Option<Global<'m>>) {
        let Some(named) = call.callee.constant() else {
            return (call.callee.clone(), None);
        };
        let callee = self.unaliased(named);
        let function = self.source.global(&callee).filter(|own| own.is_function());
        (callee.into(), function)
    }

    /// Whether a call may be a `force` of the callee's definition.
    pub fn is_forced(&self, caller: Global<'m>, call: &Call, callee: Global<'m>) -> bool {
        let ty = &call.prototype.ty;
        let only_force_will_do = || self.jumps_unlike_c(call) && !self.is_replaceable(callee);
        !callee.is_declaration()
            && callee.has_type(ty)
            && !ty.is_variadic
            && (!self.are_apart(caller, callee) || only_force_will_do())
            && !self.needs_mark(caller, call, callee)
    }

    /// Only a C call can say `noreturn`, so one is made where the canary's check depends on it.
    fn needs_mark(&self, caller: Global<'m>, call: &Call, callee: Global<'m>) -> bool {
        checks_canary(caller, call, Some(callee))
            && call.tail != Tail::Must
            && !self.source.has_hidden_params(callee)
            && self.declared_signature(callee).is_ok()
    }

    /// Whether the code of one of the two must stay out of the other.
    pub fn are_apart(&self, caller: Global<'m>, callee: Global<'m>) -> bool {
        self.by_symbol.contains(&callee)
            || (self.set_apart.contains(&caller) && !self.source.has_hidden_params(callee))
    }
}
