//! A call that has a handler: it ends its block, with one way on for each of its two endings.

use super::state::Lowering;
use crate::cfg::{CatchData, Point};
use crate::ssa::{Action, Arg, Caught, Exit, Origin, Role, Runtime};

/// The handler of the call in hand.
pub struct Guard<'a> {
    handler: &'a CatchData,
    /// The height of the argument stack before the call, if the callee may leave some there.
    mark: Option<Arg>,
}

impl<'a> Lowering<'a> {
    /// Prepares for the instruction at `point`, if it has a handler. It has at most one.
    pub fn guard(&mut self, point: Point) -> Option<Guard<'a>> {
        let cfg = self.plan.cfg;
        let handler = &cfg.catches[cfg.guards(point).next()?];
        let mut mark: Option<Arg> = None;
        if self.plan.has_waiting {
            mark = Some(self.runtime(Runtime::Mark, Role::Number, &[]));
        }
        Some(Guard { handler, mark })
    }

    /// Ends the block after that instruction, and goes on in the one for its result.
    pub fn unwind_to(&mut self, guard: Guard<'a>) {
        let Guard { handler, mark } = guard;
        let next = self.function.block(None);
        let pad = self.function.block(None);
        self.end(Exit::Try(next, pad, handler.catches.clone()));
        self.block = pad;
        for (&binder, &word) in handler.binders.iter().zip(Caught::by(&handler.catches)) {
            let value = self.compute(Role::Number, Action::Caught(word), &[]);
            self.function.christen(value, self.name(binder));
            self.bind(binder, value, Origin::Arrives);
        }
        if let Some(mark) = mark {
            self.effect(Runtime::Unwind, &[mark]);
        }
        self.defer(pad, handler.entry);
        self.block = next;
    }
}
