//! Calls that change nothing and come back. Each is a function of its arguments, and no event.

use super::aliasing::locate;
use super::calls::Call;
use super::path::Run;
use crate::logic::{Expr, Plane, Role, Unknown, any};
use crate::model::library;
use crate::model::promise::*;
use crate::model::state::Content;
use crate::model::system::RemarkKind;
use crate::model::value::Lane;
use crate::prim::Type;

impl Run<'_, '_> {
    pub fn pure_call(
        &mut self,
        call: &Call,
        callee: Expr,
        name: &str,
        facts: &Promises,
    ) -> Vec<Lane> {
        let builtin = if self.is_builtin(call, name) {
            name
        } else {
            ""
        };
        let operands: Vec<Expr> = [vec![callee], self.hand_over(call, builtin, facts)].concat();
        self.doubt_pure_call(call, facts);
        if let ("strlen", [word], [Type::WORD]) = (builtin, &call.words[..], &call.results[..]) {
            return vec![self.string_length(word.lane)];
        }
        let result = |(&ty, index): (&Type, u32)| {
            self.incoming(Lane::unknown(ty, &operands, |part| {
                Unknown::Pure(index, part)
            }))
        };
        let mut results: Vec<Lane> = call.results.iter().zip(0..).map(result).collect();
        let mut fails =
            Expr::apply(Unknown::PureFails, &operands, 1) & Expr::truth(!facts.is_speculatable);
        match (&mut results[..], &call.results[..], call.words.first()) {
            ([found], [Type::Ptr], Some(word)) if library::searches(builtin) => {
                (found.object, found.origin) = (word.lane.object, word.lane.origin);
            }
            ([result], &[ty @ Type::Int(_)], _)
                if let Some(order) = self.short_comparison(call, builtin) =>
            {
                *result = order.result(result.cut(ty)).widened();
                fails = !order.is_inside | !order.is_clean & fails;
            }
            _ => {}
        }
        self.undefined(fails, "makes a call that may be undefined");
        results
    }

    /// Lets the callee have its arguments, and gives all that its result may depend on.
    fn hand_over(&mut self, call: &Call, builtin: &str, facts: &Promises) -> Vec<Expr> {
        let mut operands: Vec<Expr> = Vec::new();
        for (index, word) in call.words.iter().enumerate() {
            operands.extend([word.lane.bits, word.lane.poison, word.lane.undef]);
            if facts.usage(index) & NOT_RETURNED == 0 {
                self.show_address(word.lane);
                if call.results.contains(&Type::Ptr) {
                    self.let_out(word.lane.bits);
                    if !library::searches(builtin) {
                        self.capture(Expr::truth(true), word.lane.origin);
                    }
                }
            }
            if word.ty == Type::Ptr && facts.usage(index) & NO_READ == 0 {
                self.share(word.lane.bits);
                operands.push(locate(word.lane).object);
                let is_forbidden = self.forbidden(word.lane).bit(0);
                self.remark(
                    RemarkKind::Suspect,
                    is_forbidden,
                    "reads memory that it promises not to",
                );
                self.note_initialised(word.lane, Expr::apply(Unknown::Any(0), &[], 64), false);
            }
        }
        if !facts.has(NO_READ_AT_ALL) {
            self.note_read();
            operands.extend(&self.state.memory.0[..Plane::Object as usize]);
            // Any event may change what no module can reach.
            operands.push(if facts.has(NO_INACCESSIBLE) {
                self.state.epoch
            } else {
                self.state.clock
            });
        }
        operands.push(self.scene.number_of(&call.manner));
        operands
    }

    /// Remarks on what the function of the arguments cannot stand for.
    fn doubt_pure_call(&mut self, call: &Call, facts: &Promises) {
        let [source, own] = [&self.scene.promises[0], self.promises()];
        let by_caller = own.conduct & !source.conduct & NO_READ_AT_ALL & !NO_ARGUMENT_READ;
        let is_unaliased = (0..own.params.len())
            .any(|index| own.usage(index) & !source.usage(index) & NO_ALIAS != 0);
        let conduct =
            call.promises.conduct | by_caller | if is_unaliased { NO_OTHER_READ } else { 0 };
        let is_new = conduct & !facts.conduct & (NO_READ_AT_ALL | NO_RETURN | FRESH) != 0;
        let is_checked = self.role == Role::Target && !self.is_trusted();
        self.remark(
            RemarkKind::Suspect,
            Expr::truth(is_new && is_checked),
            "promises more of a callee",
        );
        let is_open = any(call
            .words
            .iter()
            .map(|own| own.lane.poison | own.lane.undef.is_nonzero()));
        self.remark(
            RemarkKind::Inexact,
            is_open,
            "gives poison to a function with no effect",
        );
        let mut read = call
            .words
            .iter()
            .enumerate()
            .filter(|own| facts.usage(own.0) & NO_READ == 0);
        let reads_local = read.any(|own| self.local_of(own.1.lane.object).is_some());
        let escaped = self
            .state
            .locals
            .values()
            .filter_map(|own| match own.content {
                Content::Shared(has_escaped) if !facts.has(NO_OTHER_READ) => Some(has_escaped),
                _ => None,
            });
        let is_broken = Expr::truth(call.is_tail) & (Expr::truth(reads_local) | any(escaped));
        self.remark(
            RemarkKind::Suspect,
            is_broken,
            "gives a local to a `tail` call",
        );
    }

    /// `bcmp` is zero just where the source's `memcmp` is, if it has that.
    pub fn as_memcmp(&mut self, call: &Call) -> Option<Vec<Lane>> {
        let facts = self.scene.facts_of("memcmp");
        let index = self.scene.catalogues[Role::Source as usize].find("memcmp")?;
        let &[ty] = &call.results[..] else {
            return None;
        };
        if !facts.is_pure() || !self.is_builtin(call, "memcmp") || call.promises.goes_beyond(&facts)
        {
            return None;
        }
        let callee = self.scene.objects.global(Role::Source, index).ok()?.bits;
        let order = self.pure_call(call, callee, "memcmp", &facts)[0].cut(ty);
        let operands = self.hand_over(call, "memcmp", &facts);
        let open = self.scene.open("bcmp".into(), &operands, ty.bits());
        let bits = (order.bits.is_nonzero() & open.is_nonzero()).pick(open, order.bits);
        Some(vec![Lane { bits, ..order }.widened()])
    }

    fn string_length(&mut self, pointer: Lane) -> Lane {
        self.defined(pointer, "takes the length of");
        let at = locate(pointer);
        let (memory, from) = self.memory_at(pointer);
        let length = library::length(memory.0[Plane::Data as usize], from);
        let is_inside = self.scene.objects.holds(at, length.plus(1)) & !length.sign();
        let is_live = self.is_live(at.object);
        self.undefined(
            !is_inside | !is_live,
            "takes the length of a string with no end",
        );
        Lane::of(length)
    }
}
