//! One arm for each of the paper's instructions.

use super::places::{Place, TermFront};
use super::primitive::primitive;
use super::step::{Step, register, waiting};
use crate::cfg::{Instr, Operand};
use crate::graph::Graph;
use crate::logic::Role;
use crate::model::objects::Gap;
use crate::model::promise::Progress;
use crate::model::run::Run;
use crate::model::system::Site;
use crate::model::value::Lane;
use crate::model::walk::Front;
use crate::prim::{Op, Operation, Stuck};

impl Front for TermFront<'_> {
    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn start(&self, run: &mut Run<'_, '_>, words: &[Lane]) -> Result<(), Gap> {
        if self.program.term.flushes_denormals() {
            return Err(Gap("a function with `denormal-fp-math`".into()));
        }
        let mut step = Step {
            front: self,
            run,
            place: self.places[0],
        };
        let words: Vec<Lane> = words.iter().map(|&own| step.incoming(own)).collect();
        step.push(step.place, &words);
        Ok(())
    }

    fn step(&self, place: usize, run: &mut Run<'_, '_>) -> Result<(), Gap> {
        Step {
            front: self,
            run,
            place: self.places[place],
        }
        .execute()
    }

    fn site(&self, place: usize) -> Site {
        let term = &self.program.term;
        let (line, column) = term
            .source
            .position(term.at(self.program.cfg.nodes[self.places[place].point]));
        format!("{line}:{column}").into()
    }

    fn progress(&self, _: usize, _: bool) -> Progress {
        Progress::Free
    }
}

impl Step<'_, '_, '_> {
    fn doubts_arity(&self) -> bool {
        self.place.frame == 0 && (self.run.role == Role::Source || !self.front.program.has_arity)
    }

    fn execute(&mut self) -> Result<(), Gap> {
        let place = self.place;
        match self.front.instr(place) {
            Instr::Call { callee, args, .. } | Instr::Tail { callee, args } => {
                self.force(*callee, args)?
            }
            Instr::Mov { value, .. } => self.operand(*value).map(|word| self.bind(word))?,
            // A source that is stuck for the number of its arguments is refined by anything.
            Instr::Ret { .. } | Instr::OpRet { .. } if place.depth > 0 && self.doubts_arity() => {
                return Err(Gap(
                    "a term that takes fewer arguments than the other side".into()
                ));
            }
            Instr::Ret { .. } | Instr::OpRet { .. } if place.depth > 0 => {
                self.stuck(Stuck::ArgumentWaits)
            }
            Instr::Ret { value } => self.operand(*value).and_then(|word| self.produce(word))?,
            Instr::Pop { .. } if place.depth == 0 && self.doubts_arity() => {
                return Err(Gap(
                    "a term that pops more arguments than the other side takes".into(),
                ));
            }
            Instr::Pop { .. } if place.depth == 0 => self.stuck(Stuck::NoArgument),
            Instr::Pop { binder, next } => {
                let word = self.register(waiting(place.frame, place.depth - 1))?;
                self.run
                    .state
                    .registers
                    .remove(&waiting(place.frame, place.depth - 1));
                self.run.set(register(place.frame, *binder), [word]);
                self.jump(Place {
                    depth: place.depth - 1,
                    ..place.at(*next)
                });
            }
            Instr::If0 { value, zero, other } => {
                let word = self.operand(*value)?;
                self.run.stuck(word.poison, Stuck::BranchOnThunk.reason());
                let is_other = self.run.defined(word.without_poison(), "branches on");
                let is_other = !self.run.scene.objects.is_null(is_other);
                for (condition, point) in [(!is_other, *zero), (is_other, *other)] {
                    let to = self.front.number(place.at(point));
                    self.run.branch(condition, |_| Ok(Some(to)));
                }
            }
            Instr::Op {
                operation,
                operands,
                ..
            } => self
                .operate(operation, operands)
                .map(|word| self.bind(word))?,
            Instr::OpRet {
                operation,
                operands,
            } => self
                .operate(operation, operands)
                .and_then(|word| self.produce(word))?,
            Instr::Raise { operation, value }
                if operation.prim().is_some_and(|own| own.op == Op::Resume) =>
            {
                let exception = self.operand(*value)?;
                self.resume(exception)?;
            }
            Instr::Match { .. } => return Err(Gap("`@match`".into())),
            Instr::Raise { .. } => return Err(Gap("`@raise`".into())),
            Instr::Stuck(why) => self.stuck(*why),
        }
        Ok(())
    }

    fn operate(&mut self, operation: &Operation, operands: &[Operand]) -> Result<Lane, Gap> {
        if operation.on_arrays().is_some() {
            return Err(Gap(format!("`{operation}`")));
        }
        let mut x: Vec<Lane> = Vec::new();
        for (word, ty) in self
            .operands(operands)?
            .into_iter()
            .zip(operation.operand_types())
        {
            self.run.stuck(word.poison, Stuck::ComputeOnThunk.reason());
            // A word that is given may be a pointer.
            let is_given = operation.prim().is_some_and(|own| own.op == Op::Give);
            x.push(if is_given { word } else { word.cut(ty) }.without_poison());
        }
        match operation {
            Operation::Prim(prim) => primitive(
                self.run,
                *prim,
                &x,
                (self.place.frame as u32, self.place.point.as_u32()),
            ),
            Operation::Call(signature) => self.call_c(signature, operands[0], &x),
            _ => Err(Gap(format!("`{operation}`"))),
        }
    }
}
