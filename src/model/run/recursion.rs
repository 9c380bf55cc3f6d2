//! Turns a function's last call of itself into a jump to its start.
//!
//! What is left to do after the call must be `scale * result + offset`, or the same with `&` and
//! `^`. Those compose, so one scale and one offset stand for all the calls that wait.
//!
//! An optimiser keeps `nsw` as it turns the order of those operations round. That is right where the
//! total can only grow, since it then overflows in any order.

use super::path::{LastCall, Next, Run};
use crate::ir::BinaryOp;
use crate::logic::{Expr, Role, Substitution, Unknown, any, below};
use crate::model::integer::overflows_signed;
use crate::model::promise::{MEMORY_SHIFT, NO_RECURSE, Promises};
use crate::model::state::Register;
use crate::model::value::{Lane, Word};
use crate::prim::Type;
use std::rc::Rc;

/// What the calls that wait still have to do to a result.
#[derive(Clone, Copy)]
struct Pending {
    scale: Expr,
    offset: Lane,
    /// Whether each is an `nsw` product with a positive number, or such a sum with no negative one.
    only_grows: Expr,
    /// If so, whether the true scale is too large for its type, and whether the true offset is.
    is_over: [Expr; 2],
}

/// What one call has to do.
struct Rest {
    factor: Expr,
    term: Lane,
    only_grows: Expr,
}

impl Run<'_, '_> {
    fn pending(&self) -> Option<Pending> {
        let lanes = self.get(Register::Pending)?;
        Some(Pending {
            scale: lanes[0].bits,
            offset: lanes[1],
            only_grows: lanes[2].bits,
            is_over: [lanes[0].poison, lanes[3].bits],
        })
    }

    fn set_pending(&mut self, pending: Pending) {
        let scale = Lane::of(pending.scale).poisoned(pending.is_over[0]);
        let flags = [pending.only_grows, pending.is_over[1]].map(Lane::of);
        self.set(
            Register::Pending,
            [scale, pending.offset, flags[0], flags[1]],
        );
    }

    /// With one more call that waits.
    fn compose(&self, outer: Pending, rest: &Rest) -> Pending {
        let term = self.scaled(outer.scale, rest.term.bits);
        let mut is_over = outer.is_over;
        let only_grows = outer.only_grows & rest.only_grows;
        if !only_grows.is_zero() {
            let outgrows =
                |by: Expr| outer.is_over[0] | overflows_signed(BinaryOp::Mul, outer.scale, by);
            is_over[0] = outgrows(rest.factor);
            is_over[1] = is_over[1]
                | rest.term.bits.is_nonzero() & outgrows(rest.term.bits)
                | overflows_signed(BinaryOp::Add, outer.offset.bits, term);
        }
        Pending {
            scale: self.scaled(outer.scale, rest.factor),
            offset: Lane::of(self.shifted(term, outer.offset.bits))
                .poisoned(outer.offset.poison | rest.term.poison),
            only_grows,
            is_over,
        }
    }

    /// The result of the first call, given that of the last.
    fn complete(&mut self, pending: Pending, result: Lane) -> Lane {
        let last = Rest {
            factor: self.unit(result.width()),
            term: result,
            only_grows: !result.bits.sign() & Expr::truth(!self.knowledge.is_bitwise),
        };
        let total = self.compose(pending, &last);
        let lane = self.derived(total.offset.bits, &[result, pending.offset]);
        lane.poisoned(total.only_grows & total.is_over[1])
    }

    fn loops_back(&self) -> bool {
        self.scene.options.loops_back[self.role as usize]
    }

    /// The width of the result, if the calls that wait may change it.
    fn pending_width(&self) -> Option<u32> {
        match self.scene.shape.results[..] {
            [Type::Int(bits)] if self.loops_back() && self.role == Role::Source => {
                Some(bits.into())
            }
            _ => None,
        }
    }

    fn unit(&self, width: u32) -> Expr {
        Expr::signed(width, if self.knowledge.is_bitwise { -1 } else { 1 })
    }

    fn scaled(&self, scale: Expr, value: Expr) -> Expr {
        if self.knowledge.is_bitwise {
            scale & value
        } else {
            scale * value
        }
    }

    fn shifted(&self, value: Expr, offset: Expr) -> Expr {
        if self.knowledge.is_bitwise {
            value ^ offset
        } else {
            value + offset
        }
    }

    pub fn begin_pending(&mut self) {
        if let Some(width) = self.pending_width() {
            self.set_pending(Pending {
                scale: self.unit(width),
                offset: Lane::of(Expr::zero(width)),
                only_grows: Expr::truth(true),
                is_over: [Expr::truth(false); 2],
            });
        }
    }

    /// The result of a call of the function itself, if that is to become a jump.
    pub fn try_as_last(&mut self, words: &[Lane], promises: &Promises) -> Option<Vec<Lane>> {
        self.knowledge.calls_itself = true;
        let is_possible =
            self.knowledge.shared.is_empty() && !self.knowledge.not_last.contains(&self.place);
        if !self.loops_back() || !is_possible || self.would_lose(promises) {
            return None;
        }
        self.interrupt();
        for word in words {
            self.share(word.bits);
        }
        let mut result: Vec<Word> = Vec::new();
        for (&ty, index) in self.scene.shape.results.iter().zip(0..) {
            let part = |part| Unknown::Result(index, part);
            let lane = Lane::unknown(ty, &[], part);
            let lane = if self.scene.has_poison {
                lane
            } else {
                lane.without_poison()
            };
            result.push(Word { lane, ty });
        }
        let lanes: Vec<Lane> = result.iter().map(|own| own.lane).collect();
        let (place, guard) = (self.place, self.guard);
        let before = self.state.clone();
        self.last_call = Some(Rc::new(LastCall {
            place,
            words: words.to_vec(),
            result,
            before,
            guard,
            is_noundef: promises.result.is_defined,
        }));
        Some(lanes)
    }

    /// Whether the target promises something of this call that a jump would not be held to.
    fn would_lose(&self, promises: &Promises) -> bool {
        let own = self.promises();
        let has_pointers = self.scene.shape.params.contains(&Type::Ptr);
        let limits_pointers = promises.conduct >> MEMORY_SHIFT != 0
            || promises
                .params
                .iter()
                .any(|own| own.usage != 0 || !own.initialises.is_empty());
        let is_new = promises.conduct & !own.conduct != 0
            || promises.progress > own.progress
            || promises.goes_beyond(own);
        self.role == Role::Target
            && (is_new || own.has(NO_RECURSE) || (has_pointers && limits_pointers))
    }

    /// Memory is read. After a call of the function itself, it is as before only if that has no effect.
    pub fn note_read(&mut self) {
        if self.knowledge.has_effects {
            self.keep_last_call();
        }
    }

    /// Something is done that the world outside may see.
    pub fn note_effect(&mut self) {
        let is_news = !std::mem::replace(&mut self.knowledge.has_effects, true);
        self.knowledge.has_grown |= is_news && self.loops_back();
        self.interrupt();
    }

    fn keep_last_call(&mut self) {
        if let Some(call) = self.last_call.clone() {
            self.keep_call(&call);
        }
    }

    /// Neither a call of the function itself nor a throw is the last thing that has happened.
    fn interrupt(&mut self) {
        self.keep_last_call();
        if let Some(thrown) = self.state.registers.get_mut(&Register::Thrown) {
            thrown[1] = Lane::of(Expr::truth(false));
        }
    }

    /// What the function returns for these words, or `None` if it jumps to its start instead.
    pub fn settle(&mut self, words: Vec<Lane>) -> Option<Vec<Lane>> {
        let pending = self.pending();
        let Some(call) = self.last_call.take() else {
            let mut words = words;
            if let Some(pending) = pending {
                let result = words[0].cut(self.scene.shape.results[0]);
                words[0] = self.complete(pending, result).widened();
            }
            return Some(words);
        };
        let is_unchanged = call.result.iter().zip(&words).all(|(own, word)| {
            [word.bits, word.object] == [own.lane.bits, own.lane.object]
                && (self.role == Role::Source || *word == own.lane)
        });
        let rest = pending.and_then(|_| self.rest_of(&call, words[0]));
        if self.guard != call.guard || (!is_unchanged && rest.is_none()) {
            let may_be_bitwise = pending.is_some()
                && !self.knowledge.is_bitwise
                && words[0].bits.extract(0, 1) != words[0].bits;
            match may_be_bitwise && is_bitwise(words[0].bits) {
                true => (self.knowledge.is_bitwise, self.knowledge.has_grown) = (true, true),
                false => self.keep_call(&call),
            }
            return None;
        }
        self.state = call.before.clone();
        self.state.locals.clear();
        self.state
            .registers
            .retain(|register, _| matches!(register, Register::Captured | Register::Written(_)));
        if let Some(outer) = pending {
            self.set_pending(rest.map_or(outer, |rest| self.compose(outer, &rest)));
        }
        self.next
            .push(Next::Again(call.words.clone(), self.arrival()));
        None
    }

    /// What makes `word` of the call's result.
    fn rest_of(&self, call: &LastCall, word: Lane) -> Option<Rest> {
        let Word { lane, ty } = call.result[0];
        let result = lane.cut(ty).bits;
        let value = word.cut(ty).bits;
        let at = |own: Expr| Substitution::new([(result, own)]).apply(value);
        let offset = at(Expr::zero(ty.bits()));
        let scale = match self.knowledge.is_bitwise {
            true => at(self.unit(ty.bits())) ^ offset,
            false => at(self.unit(ty.bits())) - offset,
        };
        let is_right = match self.knowledge.is_bitwise {
            true => is_bitwise_in(value, result),
            false => self.shifted(scale * result, offset) == value,
        };
        // The source may do without the poison that depends on the result.
        let is_apart = |own: &Expr| {
            !below([*own])
                .iter()
                .any(|part| [result, lane.poison].contains(part))
        };
        let needs = (!word.poison).conjuncts();
        let poison = any(needs.iter().copied().filter(is_apart).map(|own| !own));
        let has_nsw = |op: BinaryOp, other: Expr| {
            [(other, result), (result, other)]
                .into_iter()
                .any(|(left, right)| {
                    let fits = (!overflows_signed(op, left, right)).conjuncts();
                    fits.iter().all(|own| own.is_ones() || needs.contains(own))
                })
        };
        let only_grows = match (scale.to_u64(), offset.to_u64()) {
            _ if self.knowledge.is_bitwise => Expr::truth(false),
            (Some(1), _) if has_nsw(BinaryOp::Add, offset) => !offset.sign(),
            (_, Some(0)) if has_nsw(BinaryOp::Mul, scale) => {
                Expr::zero(ty.bits()).less_signed(scale)
            }
            _ => Expr::truth(false),
        };
        // The poison of the calls further in goes into the offset, so this one must pass it on.
        let is_strict = call.is_noundef || lane.poison.is_zero() || needs.contains(&!lane.poison);
        (is_right && is_strict && word.cut(ty).widened().bits == word.bits).then(|| Rest {
            factor: scale,
            term: Lane::of(offset).poisoned(poison),
            only_grows,
        })
    }
}

fn is_bitwise(word: Expr) -> bool {
    use crate::logic::Op;
    let node = word.node();
    match node.op {
        Op::SignExtend | Op::Concat | Op::Not => is_bitwise(node.operands[0]),
        _ => matches!(node.op, Op::And | Op::Xor),
    }
}

/// Whether each bit of `value` depends on no bit of `result` but the same one.
fn is_bitwise_in(value: Expr, result: Expr) -> bool {
    use crate::logic::Op;
    let node = value.node();
    match node.op {
        Op::Not | Op::And | Op::Xor => node.operands.iter().all(|&own| is_bitwise_in(own, result)),
        _ => value == result || !below([value]).contains(&result),
    }
}
