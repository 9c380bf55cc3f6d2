//! How a run starts, and how it returns.

use super::path::Run;
use super::promises::{MOST_INITIALISED, initialised};
use crate::logic::{Expr, Location, Plane, Role};
use crate::model::objects::{alone, object, start};
use crate::model::promise::{DEAD_AFTER, DEAD_ON_UNWIND, MEMORY_SHIFT, NO_FREE};
use crate::model::scene::Scene;
use crate::model::state::{Register, State};
use crate::model::system::{Ending, RemarkKind};
use crate::model::value::{ALLOCATED, FOLLOWED, Lane, Memory, Word};
use crate::prim::Type;
use std::ops::Range;

/// For how many new objects a witness makes sure that only a callee which is given one changes it.
const MOST_ALLOCATED: usize = 6;

impl State {
    pub fn at_start(scene: &Scene<'_>) -> State {
        let mut memory = Memory::outside(Expr::word(0), scene.has_poison_in_memory);
        // No pointer in it is to a local, or to what is yet to be allocated.
        memory.0[Plane::Object as usize] = memory.0[Plane::Object as usize].marked();
        State {
            registers: Default::default(),
            locals: Default::default(),
            memory,
            clock: Expr::word(0),
            epoch: Expr::word(0),
            is_running: Expr::truth(true),
        }
    }
}

impl Run<'_, '_> {
    /// Sets up what follows the arguments, and returns their words.
    pub fn begin(&mut self) -> Vec<Lane> {
        self.set(Register::Captured, [Lane::of(Expr::zero(FOLLOWED))]);
        self.begin_pending();
        if self.scene.is_witness() {
            self.lay_out_data();
            self.set(Register::Allocated, [Lane::of(object(0)); MOST_ALLOCATED]);
        }
        let [source, own] =
            [&self.scene.promises[0], self.promises()].map(|own| own.is_speculatable);
        self.remark(
            RemarkKind::Suspect,
            Expr::truth(own && !source),
            "is `speculatable`",
        );
        let [known, size] =
            [&self.scene.promises[0], self.promises()].map(|own| &own.allocated_size);
        let is_new = !size.is_empty() && size != known;
        self.remark(
            RemarkKind::Suspect,
            Expr::truth(is_new),
            "breaks `allocsize`",
        );
        let mut words = self.scene.inputs.clone();
        for (index, word) in words.iter_mut().enumerate() {
            let promise = self.promises().param(index);
            let is_new =
                promise.is_never_freed && !self.scene.promises[0].param(index).is_never_freed;
            self.remark(
                RemarkKind::Suspect,
                Expr::truth(is_new && !self.promises().has(NO_FREE)),
                "frees an argument that is `nofree`",
            );
            let limits_all =
                self.promises().conduct >> MEMORY_SHIFT != 0 || !self.unaliased().is_zero();
            let has_promises = promise.usage != 0 || !promise.initialises.is_empty() || limits_all;
            if !has_promises || self.scene.shape.params[index] != Type::Ptr {
                continue;
            }
            let source = self.scene.promises[Role::Source as usize].param(index);
            let is_target = self.role == Role::Target && !self.is_trusted();
            let is_too_far = |span: &Range<i64>| {
                (span.start < 0 || span.end > MOST_INITIALISED)
                    && !source.initialises.contains(span)
            };
            let is_unchecked = index >= ALLOCATED as usize
                || (is_target && promise.initialises.iter().any(is_too_far))
                || (is_target
                    && promise.usage & !source.usage & (DEAD_AFTER | DEAD_ON_UNWIND) != 0);
            self.remark(
                RemarkKind::Suspect,
                Expr::truth(is_unchecked),
                "makes a promise that is not checked",
            );
            self.remark(
                RemarkKind::Inexact,
                Expr::truth(promise.usage & DEAD_AFTER != 0),
                "has `dead_on_return`",
            );
            word.origin = Expr::number(FOLLOWED, 1 << index.min(63));
            if let Some(wanted) = initialised(&promise).filter(|_| !self.is_trusted()) {
                self.set(
                    Register::Written(index as u32),
                    [Lane::of(wanted.not().into())],
                );
            }
        }
        words
    }

    /// The globals that no other module can change, or that start differently on the two sides.
    /// Only their first values are sure to be possible.
    pub fn closed_data(&self) -> Vec<u16> {
        let objects = &self.scene.objects;
        let is_closed = |number: &u16| {
            let symbols = Role::BOTH.map(|role| objects.symbol(role, *number));
            let is_own = symbols.iter().flatten().any(|own| {
                own.data()
                    .is_some_and(|data| own.is_local || data.never_changes)
            });
            is_own || objects.conflict.is_some()
        };
        objects.globals().filter(is_closed).collect()
    }

    fn lay_out_data(&mut self) {
        let is_constructed = !self.scene.catalogues[Role::Source as usize].hooks[0].is_empty();
        for number in self.closed_data() {
            let may_be_set =
                is_constructed && !self.scene.objects.is_writable(object(number)).is_zero();
            self.remark(
                RemarkKind::Inexact,
                Expr::truth(may_be_set),
                "has a constructor",
            );
            let image = Role::BOTH
                .into_iter()
                .find_map(|role| self.scene.objects.image(role, number));
            if let Some(image) = self.scene.objects.image(self.role, number).or(image) {
                let at = Location {
                    object: object(number),
                    address: start(object(number)),
                };
                let size = self.scene.objects.size(at.object);
                self.state.memory = self.state.memory.zip(image, |own, from| {
                    own.copy(at, size, from, alone(Expr::word(0)))
                });
            }
        }
    }

    pub fn finish(&mut self, words: Vec<Lane>) {
        let Some(words) = self.settle(words) else {
            return;
        };
        self.check_return(&words);
        let types = self
            .scene
            .shape
            .results
            .iter()
            .copied()
            .chain(std::iter::repeat(Type::WORD));
        let new = Ending {
            guard: self.is_here(),
            clock: self.state.clock,
            words: words
                .into_iter()
                .zip(types)
                .map(|(lane, ty)| Word { lane, ty })
                .collect(),
            memory: self.state.memory,
        };
        self.segment.ending = Some(match &self.segment.ending {
            Some(old) => new.or(old),
            None => new,
        });
    }
}
