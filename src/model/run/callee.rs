//! What an unknown callee can reach and change, and what is promised of it.

use super::aliasing::locate;
use super::calls::{Call, Callee};
use super::path::Run;
use crate::logic::{Expr, Location, OBJECT_BITS, Part, Role, Unknown, any};
use crate::model::objects::object;
use crate::model::promise::*;
use crate::model::state::{Content, Register};
use crate::model::system::RemarkKind;
use crate::model::value::{ALLOCATED, Bytes, FOLLOWED, Lane, Memory, Word};
use crate::prim::Type;
use std::collections::BTreeSet;

impl Run<'_, '_> {
    /// One bit for each thing that this side promises of a callee.
    pub fn promised_of(&self, call: &Call) -> Expr {
        // A kept definition's own promises are checked with it.
        let own = match call.callee {
            Callee::Symbol(index) if self.role == Role::Target => self.proved_of(index),
            _ => Promises::default(),
        };
        let inherited = self.promises().conduct & !(NO_RETURN | FRESH);
        let conduct = (call.promises.conduct | inherited)
            & !own.conduct
            & !(NO_ARGUMENT_READ | NO_ARGUMENT_WRITE);
        let recurses = matches!(call.callee, Callee::Symbol(index) if self.scene.catalogues[self.role as usize].is_recursive[index]);
        let conduct = conduct
            | if recurses && self.promises().progress > Progress::Free {
                PROGRESSES
            } else {
                0
            };
        // What never calls back cannot make its caller recurse.
        let stays_out = self.role == Role::Source && conduct & NO_CALLBACK != 0;
        let conduct = conduct | if stays_out { NO_RECURSE } else { 0 };
        let mut parts = vec![
            Expr::number(32, conduct.into()),
            self.unaliased(),
            self.catchers(call),
        ];
        for (index, word) in call
            .words
            .iter()
            .enumerate()
            .filter(|own| own.1.ty == Type::Ptr)
        {
            let usage = |promises: &Promises| Expr::number(8, promises.usage(index).into());
            parts.push((usage(&call.promises) | self.forbidden(word.lane)) & !usage(&own));
        }
        let all = Expr::concat(parts);
        if self.is_trusted() {
            Expr::zero(all.width())
        } else {
            all
        }
    }

    /// One bit for each [`Catcher`] that a call may have. It matters only if the call can throw.
    fn catchers(&self, call: &Call) -> Expr {
        match (call.promises.has(NO_UNWIND), self.role) {
            (false, _) => Expr::number(3, 1 << call.catcher as u32),
            (true, Role::Source) => Expr::ones(3),
            (true, Role::Target) => Expr::zero(3),
        }
    }

    pub fn proved_of(&self, index: usize) -> Promises {
        let catalogue = self.scene.catalogues[self.role as usize];
        let symbol = &catalogue.symbols[index];
        let Some(function) = symbol.function().filter(|_| symbol.has_known_body()) else {
            return Promises::default();
        };
        let mut promises = function.promises.clone();
        // A proof by induction on calls cannot show that they end.
        if catalogue.is_recursive[index] {
            promises.conduct &= !(WILL_RETURN | NO_RECURSE);
        }
        promises
    }

    /// Each shared local's object, and when a call can reach it.
    pub fn reachable_locals(&mut self, call: &Call, facts: &Promises) -> Vec<(Expr, Expr)> {
        let mut passed = BTreeSet::new();
        for (index, word) in call.words.iter().enumerate() {
            passed.extend(self.share(word.lane.bits).iter().copied());
            if !facts.usage(index) & (NO_CAPTURE | NOT_RETURNED) != 0 {
                self.let_out(word.lane.bits);
                self.note_captured(Expr::truth(true), word.lane.origin);
            }
        }
        let mut locals: Vec<(Expr, Expr)> = Vec::new();
        for (id, local) in self.state.locals.clone() {
            if let Content::Shared(has_escaped) = local.content {
                let own = object(self.knowledge.number(self.scene, self.role, id));
                let when = match self.scene.is_witness() {
                    _ if call.is_tail => Expr::truth(false),
                    true => any(call.words.iter().map(|word| word.lane.object.equals(own))),
                    false => has_escaped | Expr::truth(passed.contains(&id)),
                };
                locals.push((own, when & self.is_open(&local)));
            }
        }
        locals.sort_unstable_by_key(|own| own.0.to_u64());
        locals
    }

    /// A result that is null, or the start of an object that is new.
    pub fn make_fresh(&mut self, result: &mut Lane, call: &Call, facts: &Promises) {
        let time = self.state.clock;
        let low = Expr::apply(Unknown::Result(0, Part::Object), &[time], OBJECT_BITS - 2);
        result.object = Expr::concat([low, Expr::number(2, 1)]);
        if self.promises_fresh() {
            result.origin = Expr::number(FOLLOWED, 1 << ALLOCATED);
        }
        let mut truths = vec![Expr::apply(Unknown::Birth, &[result.object], 64).equals(time)];
        let factors: Option<Vec<&Word>> = facts
            .allocated_size
            .iter()
            .map(|&index| call.words.get(index))
            .collect();
        if let Some(factors) = factors.filter(|own| !own.is_empty()) {
            let size = factors.iter().fold(Expr::word(1), |size, own| {
                size * own.lane.cut(own.ty).bits.resize(64)
            });
            let at = Location {
                object: result.object,
                address: result.bits,
            };
            let is_whole =
                self.scene.objects.holds(at, size) & self.scene.objects.is_writable(at.object);
            truths.push(result.bits.is_nonzero().implies(is_whole));
        }
        self.remark(RemarkKind::Excluded, !crate::logic::all(truths), "");
    }

    /// What a new object holds. A proof needs only the zeros of `calloc`.
    pub fn fill_fresh(&mut self, fresh: Expr, builtin: &str) {
        if builtin == "calloc" {
            let zeros = Memory(Bytes::of(Lane::of(Expr::zero(8))).planes.map(Expr::uniform));
            self.state.memory = self.state.memory.graft(fresh, zeros);
        } else if builtin == "malloc" && self.scene.is_witness() {
            self.state.memory = self.state.memory.graft(fresh, Memory::unset());
        }
        if let Some(latest) = self.state.registers.get_mut(&Register::Allocated) {
            latest.rotate_right(1);
            latest[0] = Lane::of(fresh);
        }
    }

    pub fn memory_after(
        &mut self,
        call: &Call,
        facts: &Promises,
        locals: &[(Expr, Expr)],
    ) -> Memory {
        let before = self.state.memory;
        let outside = Memory::outside(self.state.clock, self.scene.has_poison_in_memory);
        let mut after = outside;
        if facts.has(NO_OTHER_WRITE | NO_ERRNO_WRITE) {
            after = before;
            for (index, word) in call.words.iter().enumerate() {
                if word.ty == Type::Ptr && facts.usage(index) & NO_WRITE == 0 {
                    after = after.graft(locate(word.lane).object, outside);
                }
            }
            return after;
        }
        for &(local, is_reached) in locals {
            after = Memory::pick(is_reached, after, after.graft(local, before));
        }
        if self.scene.is_witness() {
            for kept in self.out_of_reach(call, facts) {
                after = after.graft(kept, before);
            }
        }
        after
    }

    /// The objects that a callee may be unable to change.
    fn out_of_reach(&self, call: &Call, facts: &Promises) -> Vec<Expr> {
        let mut objects: Vec<Expr> = self.closed_data().into_iter().map(object).collect();
        for (index, input) in self.scene.inputs.iter().enumerate() {
            if self.scene.promises[Role::Source as usize].usage(index) & (NO_ALIAS | NO_WRITE) != 0
            {
                objects.push(input.object);
            }
        }
        let words = call.words.iter().enumerate();
        objects.extend(
            words
                .filter(|own| facts.usage(own.0) & NO_WRITE != 0)
                .map(|own| own.1.lane.object),
        );
        for fresh in self.get(Register::Allocated).into_iter().flatten() {
            let is_given = any(call
                .words
                .iter()
                .map(|own| own.lane.object.equals(fresh.bits)));
            objects.push(is_given.pick(object(0), fresh.bits));
        }
        objects.retain(|own| !own.is_zero());
        objects
    }
}
