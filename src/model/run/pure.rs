//! Calls that change nothing and come back. Each is a function of its arguments, and no event.

use super::aliasing::locate;
use super::calls::Call;
use super::path::Run;
use crate::logic::{Expr, Plane, Role, Unknown, any};
use crate::model::library;
use crate::model::promise::*;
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
        let searched = call
            .words
            .first()
            .filter(|_| library::searches(name) && self.is_builtin(call, name));
        let mut operands: Vec<Expr> = vec![callee];
        for (index, word) in call.words.iter().enumerate() {
            operands.extend([word.lane.bits, word.lane.poison, word.lane.undef]);
            if facts.usage(index) & NOT_RETURNED == 0 {
                self.show_address(word.lane);
            }
            if facts.usage(index) & NOT_RETURNED == 0 && call.results.contains(&Type::Ptr) {
                self.let_out(word.lane.bits);
                if searched.is_none() {
                    self.capture(Expr::truth(true), word.lane.origin);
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
        if let ("strlen", [word], [Type::WORD]) = (name, &call.words[..], &call.results[..])
            && self.is_builtin(call, name)
        {
            return vec![self.string_length(word.lane)];
        }
        if !facts.has(NO_READ_AT_ALL) {
            operands.extend(&self.state.memory.0[..Plane::Object as usize]);
            // Any event may change what no module can reach.
            operands.push(if facts.has(NO_INACCESSIBLE) {
                self.state.epoch
            } else {
                self.state.clock
            });
        }
        operands.push(self.scene.number_of(&call.manner));
        let [source, own] = [&self.scene.promises[0], self.promises()];
        let by_caller = own.conduct & !source.conduct & NO_READ_AT_ALL & !NO_ARGUMENT_READ;
        let is_unaliased = (0..own.params.len())
            .any(|index| own.usage(index) & !source.usage(index) & NO_ALIAS != 0);
        let conduct =
            call.promises.conduct | by_caller | if is_unaliased { NO_OTHER_READ } else { 0 };
        let is_new = conduct & !facts.conduct & (NO_READ_AT_ALL | NO_RETURN | FRESH) != 0
            && !self.is_trusted();
        let is_open = any(call
            .words
            .iter()
            .map(|own| own.lane.poison | own.lane.undef.is_nonzero()));
        self.remark(
            RemarkKind::Inexact,
            is_open,
            "gives poison to a function with no effect",
        );
        let locals = call
            .words
            .iter()
            .enumerate()
            .filter(|own| facts.usage(own.0) & NO_READ == 0 && call.is_tail);
        let reads_local = locals
            .into_iter()
            .any(|own| self.local_of(own.1.lane.object).is_some());
        self.remark(
            RemarkKind::Suspect,
            Expr::truth(reads_local),
            "gives a local to a `tail` call",
        );
        self.remark(
            RemarkKind::Suspect,
            Expr::truth(is_new && self.role == Role::Target),
            "promises more of a callee",
        );
        if !facts.is_speculatable {
            self.undefined(
                Expr::apply(Unknown::PureFails, &operands, 1),
                "makes a call that may be undefined",
            );
        }
        let result = |(&ty, index): (&Type, u32)| {
            self.incoming(Lane::unknown(ty, &operands, |part| {
                Unknown::Pure(index, part)
            }))
        };
        let mut results: Vec<Lane> = call.results.iter().zip(0..).map(result).collect();
        if let (Some(word), [found], [Type::Ptr]) = (searched, &mut results[..], &call.results[..])
        {
            (found.object, found.origin) = (word.lane.object, word.lane.origin);
        }
        results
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
        let open = self.scene.open("bcmp".into(), &[order.bits], ty.bits());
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
