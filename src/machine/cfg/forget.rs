//! Letting go of what the CFG machine will never read again.

use super::{CfgMachine, Return};
use crate::cfg::Point;
use crate::machine::live::{Live, Vars};
use crate::machine::value::{Reach, Val, may_have_cycles};
use crate::term::Var;

impl CfgMachine<'_> {
    pub(super) fn forget_dead(&mut self, live: &mut Live<'_>) {
        if !live.is_spent() {
            let path = self.cfg.nodes[self.point];
            self.trim(|| live.at(path), self.base, self.point, None);
        }
        for index in 0..self.returns.len() {
            if live.is_spent() {
                break;
            }
            let Return { call, base, .. } = self.returns[index];
            if let Some((binder, _)) = self.cfg.instrs[call].binding() {
                self.trim(|| live.awaited(binder), base, call, Some(binder));
            }
        }
        if may_have_cycles() {
            self.sweep();
        }
    }

    /// Lets go of the values that are not `read` in the frame of `point` at `base`, and of the
    /// one that is about to be `bound`.
    fn trim(
        &mut self,
        mut read: impl FnMut() -> Vars,
        base: usize,
        point: Point,
        bound: Option<Var>,
    ) {
        let vars = &self.frames.slots[self.frames.points[point].unit];
        for (var, slot) in vars.iter().zip(&mut self.slots[base..]) {
            if slot.identity().is_some() && (Some(*var) == bound || !read().contains(var)) {
                *slot = Val::Int(0);
            }
        }
    }

    /// Lets go of the cycles that neither stack reaches.
    fn sweep(&self) {
        let mut reach = Reach::new();
        for value in self.slots[..self.top].iter().chain(&self.arguments) {
            reach.add(value);
        }
        while let Some(closure) = reach.closures.pop() {
            for value in closure.captured.iter() {
                reach.add(value);
            }
        }
        reach.sweep();
    }
}
