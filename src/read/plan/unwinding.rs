//! Which calls may unwind. An `invoke` of any other needs no handler.

use super::choices::Plan;
use crate::graph::Graph;
use crate::ir::{Call, Terminator};
use crate::read::source::Global;

/// How a call may come to unwind.
enum Unwinds<'m> {
    Never,
    /// Only if this definition does.
    As(Global<'m>),
    Maybe,
}

impl<'m> Plan<'m> {
    fn unwinds(&self, call: &Call) -> Unwinds<'m> {
        match self.callee(call).1 {
            _ if call.prototype.function.has("nounwind") => Unwinds::Never,
            Some(callee) if callee.has("nounwind") => Unwinds::Never,
            Some(callee) if !callee.is_declaration() && !self.is_replaceable(callee) => {
                Unwinds::As(callee)
            }
            _ => Unwinds::Maybe,
        }
    }

    pub(super) fn find_unwinding(&mut self) {
        let source = self.source;
        let has_pads = |own: Global<'m>| own.ir.function().is_some_and(|f| f.personality.is_some());
        if !source.functions().any(has_pads) {
            return;
        }
        let mut callers = Graph::new(source.globals.len());
        let mut throwers: Vec<usize> = Vec::new();
        for function in source.functions() {
            let Some(body) = function.ir.body() else {
                continue;
            };
            let mut blocks = body.blocks.values();
            let mut throws = blocks.any(|own| matches!(own.terminator, Terminator::Resume(_)));
            for call in body.instructions().filter_map(|own| own.operation.call()) {
                match self.unwinds(call) {
                    Unwinds::Never => {}
                    Unwinds::As(callee) => callers.add(callee.index, function.index),
                    Unwinds::Maybe => throws = true,
                }
            }
            if throws {
                throwers.push(function.index);
            }
        }
        self.unwinding = callers.reached(throwers);
    }

    /// Of a call in a module that has landing pads.
    pub fn may_unwind(&self, call: &Call) -> bool {
        match self.unwinds(call) {
            Unwinds::Never => false,
            Unwinds::As(callee) => self.unwinding[callee.index],
            Unwinds::Maybe => true,
        }
    }
}
