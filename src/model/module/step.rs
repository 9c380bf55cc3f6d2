//! A run at one instruction of a module.

use super::places::{ModuleFront, Place};
use crate::ir::{self, Expression, Layout};
use crate::model::run::Run;
use crate::model::state::Register;
use crate::model::value::Value;
use rustc_hash::FxHashMap;

pub struct Step<'s, 'r, 'a> {
    pub front: &'s ModuleFront<'s>,
    pub run: &'s mut Run<'r, 'a>,
    pub place: Place,
    /// Constant expressions can share their parts, so that a tree would be exponential.
    pub constants: FxHashMap<*const Expression, Value>,
}

pub fn register(frame: usize, local: ir::Local) -> Register {
    Register::Own {
        frame: frame as u32,
        index: local.as_u32(),
    }
}

impl<'s, 'r, 'a> Step<'s, 'r, 'a> {
    pub fn new(front: &'s ModuleFront<'s>, run: &'s mut Run<'r, 'a>, place: Place) -> Self {
        let constants = FxHashMap::default();
        Step {
            front,
            run,
            place,
            constants,
        }
    }

    pub fn layout(&self) -> &'s Layout {
        &self.front.input.layout
    }

    /// A number for this instruction, which no other of its frame has.
    pub fn index(&self) -> u32 {
        self.front
            .instruction(self.place)
            .and_then(ir::Instruction::local)
            .map_or(u32::MAX, ir::Local::as_u32)
    }
}
