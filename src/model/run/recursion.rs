//! Turns a function's last call of itself into a jump to its start.
//!
//! What is left to do after the call must be `scale * result + offset`, or the same with `&` and
//! `^`. Those compose, so one scale and one offset stand for all the calls that wait.

use super::path::{LastCall, Next, Run};
use crate::logic::{Expr, Role, Substitution, Unknown, any, below};
use crate::model::state::Register;
use crate::model::value::{Lane, Word};
use crate::prim::Type;
use std::rc::Rc;

impl Run<'_, '_> {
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
            self.set(
                Register::Pending,
                [Lane::of(self.unit(width)), Lane::of(Expr::zero(width))],
            );
        }
    }

    /// The result of a call of the function itself, if that is to become a jump.
    pub fn try_as_last(&mut self, words: &[Lane]) -> Option<Vec<Lane>> {
        self.knowledge.calls_itself = true;
        let is_possible =
            self.knowledge.shared.is_empty() && !self.knowledge.not_last.contains(&self.place);
        if !self.loops_back() || !is_possible {
            return None;
        }
        self.note_effect();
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
        }));
        Some(lanes)
    }

    /// Something is done that the world outside may see.
    pub fn note_effect(&mut self) {
        if let Some(call) = self.last_call.clone() {
            self.keep_call(&call);
        }
        if let Some(thrown) = self.state.registers.get_mut(&Register::Thrown) {
            thrown[1] = Lane::of(Expr::truth(false));
        }
    }

    /// What the function returns for these words, or `None` if it jumps to its start instead.
    pub fn settle(&mut self, words: Vec<Lane>) -> Option<Vec<Lane>> {
        let pending = self.get(Register::Pending).map(|own| [own[0], own[1]]);
        let Some(call) = self.last_call.take() else {
            let Some([scale, offset]) = pending else {
                return Some(words);
            };
            let result = words[0].cut(self.scene.shape.results[0]);
            let bits = self.shifted(self.scaled(scale.bits, result.bits), offset.bits);
            return Some(
                [
                    &[self.derived(bits, &[result, offset]).widened()],
                    &words[1..],
                ]
                .concat(),
            );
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
        if let (Some([scale, offset]), Some((factor, term))) = (pending, rest) {
            let bits = self.shifted(self.scaled(scale.bits, term.bits), offset.bits);
            let offset = Lane::of(bits).poisoned(offset.poison | term.poison);
            self.set(
                Register::Pending,
                [Lane::of(self.scaled(scale.bits, factor)), offset],
            );
        } else if let Some(pending) = pending {
            self.set(Register::Pending, pending);
        }
        self.next
            .push(Next::Again(call.words.clone(), self.arrival()));
        None
    }

    /// The scale and the offset that make `word` of the call's result.
    fn rest_of(&self, call: &LastCall, word: Lane) -> Option<(Expr, Lane)> {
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
        let poison = any((!word.poison)
            .conjuncts()
            .into_iter()
            .filter(is_apart)
            .map(|own| !own));
        (is_right && word.cut(ty).widened().bits == word.bits)
            .then(|| (scale, Lane::of(offset).poisoned(poison)))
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
