//! A run at one place of a term. A word that is poison stands for a thunk.

use super::places::{Place, TermFront};
use crate::cfg::Operand;
use crate::logic::Expr;
use crate::model::objects::Gap;
use crate::model::run::Run;
use crate::model::state::Register;
use crate::model::value::Lane;
use crate::prim::Stuck;
use crate::term::Var;
use cranelift_entity::EntityRef;

pub struct Step<'s, 'r, 'a> {
    pub front: &'s TermFront<'s>,
    pub run: &'s mut Run<'r, 'a>,
    pub place: Place,
}

pub fn register(frame: usize, var: Var) -> Register {
    Register::Own {
        frame: frame as u32,
        index: var.as_u32(),
    }
}

pub fn waiting(frame: usize, depth: usize) -> Register {
    Register::Waiting {
        frame: frame as u32,
        depth: depth as u32,
    }
}

impl Step<'_, '_, '_> {
    /// A term takes the bits that lie under poison.
    pub fn incoming(&self, word: Lane) -> Lane {
        if self.run.scene.is_about_thunks() {
            word
        } else {
            word.without_poison()
        }
    }

    pub fn register(&self, register: Register) -> Result<Lane, Gap> {
        let value = self
            .run
            .get(register)
            .ok_or_else(|| Gap("a word that was never given".into()))?;
        Ok(value[0])
    }

    pub fn operand(&mut self, operand: Operand) -> Result<Lane, Gap> {
        match operand {
            Operand::Int(number) => Ok(Lane::of(Expr::signed(64, number))),
            Operand::Loc(var) => self.register(register(self.place.frame, var)),
            Operand::Address(symbol) => {
                self.run.scene.objects.global(self.run.role, symbol.index())
            }
            Operand::Free(name) => {
                let word = self
                    .run
                    .scene
                    .free_variable(self.front.program.term.text(name));
                Ok(self.incoming(word))
            }
            Operand::Data(_) => Err(Gap("data".into())),
            Operand::Label(_) => Err(Gap("a thunk as a value".into())),
        }
    }

    pub fn operands(&mut self, operands: &[Operand]) -> Result<Vec<Lane>, Gap> {
        operands.iter().map(|&own| self.operand(own)).collect()
    }

    /// Puts `words` on top of the arguments that wait at `to`, the first on top.
    pub fn push(&mut self, to: Place, words: &[Lane]) {
        for (index, &word) in words.iter().enumerate() {
            self.run
                .set(waiting(to.frame, to.depth - 1 - index), [word]);
        }
    }

    pub fn jump(&mut self, to: Place) {
        self.run.jump(self.front.number(to));
    }

    pub fn bind(&mut self, word: Lane) {
        if let Some((binder, next)) = self.front.instr(self.place).binding() {
            self.run.set(register(self.place.frame, binder), [word]);
            self.jump(self.place.at(next));
        }
    }

    pub fn stuck(&mut self, why: Stuck) {
        self.run.stuck(Expr::truth(true), why.reason());
    }
}
