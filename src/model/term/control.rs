//! One arm for each of the paper's instructions. A word that is poison stands for a thunk.

use super::places::{Place, TermFront};
use super::primitive::primitive;
use crate::cfg::{Instr, Label, Operand};
use crate::graph::Graph;
use crate::logic::{Expr, Role, any};
use crate::model::catalogue::{Shape, convention_of};
use crate::model::objects::Gap;
use crate::model::promise::{Progress, Promises};
use crate::model::run::{Call, Callee, Run};
use crate::model::state::Register;
use crate::model::system::{RemarkKind, Site};
use crate::model::value::{Lane, Word};
use crate::model::walk::Front;
use crate::prim::{Op, Operation, Signature, Stuck, Type};
use crate::term::{Catches, Clause, Declared, Var};
use cranelift_entity::EntityRef;

struct Step<'s, 'r, 'a> {
    front: &'s TermFront<'s>,
    run: &'s mut Run<'r, 'a>,
    place: Place,
}

fn register(frame: usize, var: Var) -> Register {
    Register::Own {
        frame: frame as u32,
        index: var.as_u32(),
    }
}

fn waiting(frame: usize, depth: usize) -> Register {
    Register::Waiting {
        frame: frame as u32,
        depth: depth as u32,
    }
}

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
    /// A term takes the bits that lie under poison.
    fn incoming(&self, word: Lane) -> Lane {
        if self.run.scene.is_about_thunks() {
            word
        } else {
            word.without_poison()
        }
    }

    fn register(&self, register: Register) -> Result<Lane, Gap> {
        let value = self
            .run
            .get(register)
            .ok_or_else(|| Gap("a word that was never given".into()))?;
        Ok(value[0])
    }

    fn operand(&mut self, operand: Operand) -> Result<Lane, Gap> {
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
            Operand::Label(_) => Err(Gap("a thunk as a value".into())),
        }
    }

    fn operands(&mut self, operands: &[Operand]) -> Result<Vec<Lane>, Gap> {
        operands.iter().map(|&own| self.operand(own)).collect()
    }

    /// Puts `words` on top of the arguments that wait at `to`, the first on top.
    fn push(&mut self, to: Place, words: &[Lane]) {
        for (index, &word) in words.iter().enumerate() {
            self.run
                .set(waiting(to.frame, to.depth - 1 - index), [word]);
        }
    }

    fn jump(&mut self, to: Place) {
        self.run.jump(self.front.number(to));
    }

    fn bind(&mut self, word: Lane) {
        if let Some((binder, next)) = self.front.instr(self.place).binding() {
            self.run.set(register(self.place.frame, binder), [word]);
            self.jump(self.place.at(next));
        }
    }

    fn stuck(&mut self, why: Stuck) {
        self.run.stuck(Expr::truth(true), why.reason());
    }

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
            Instr::Raise { .. } => return Err(Gap("`@raise`".into())),
            Instr::Stuck(why) => self.stuck(*why),
        }
        Ok(())
    }

    /// Forgets the frames that were called from this one.
    pub fn leave_frames(&mut self) {
        let callers = self.front.callers(self.place.frame);
        let open = callers.chain([self.place]).map(|own| own.frame as u32);
        self.run.keep_frames(&open.collect::<Vec<u32>>());
    }

    fn produce(&mut self, word: Lane) -> Result<(), Gap> {
        if let Some(caller) = self.front.frames[self.place.frame].caller {
            self.place = caller;
            self.leave_frames();
            self.bind(word);
            return Ok(());
        }
        let is_undeclared = self.front.entry >= self.front.program.term.declarations.len();
        if is_undeclared && !self.front.program.has_arity && self.front.program.gives {
            return Err(Gap(
                "`@give`, with no signature to say how many words count,".into(),
            ));
        }
        if self.run.scene.is_about_thunks() && is_undeclared {
            self.run
                .finish(vec![word.without_poison(), Lane::of(word.poison).widened()]);
            return Ok(());
        }
        let (program, entry) = (self.front.program, self.front.entry);
        let is_cut = entry < program.term.declarations.len() && !program.forced.contains(&entry);
        let mut words: Vec<Lane> = Vec::new();
        for (ty, index) in self.run.scene.shape.results.clone().into_iter().zip(0..) {
            let own = if index == 0 {
                word
            } else {
                self.register(Register::Given(index))?
            };
            words.push(if is_cut {
                own.cut(ty).widened()
            } else {
                untyped(own, ty)
            });
        }
        self.run.finish(words);
        Ok(())
    }

    fn force(&mut self, callee: Operand, args: &[Operand]) -> Result<(), Gap> {
        let Operand::Label(label) = callee else {
            let word = self.operand(callee)?;
            self.run.remark(
                RemarkKind::Beyond,
                word.poison,
                "a thunk that comes from outside",
            );
            self.stuck(Stuck::ForceNumber);
            return Ok(());
        };
        let mut words = self.operands(args)?;
        if let Some(&to) = self.front.followed.get(&self.place) {
            for &var in self.front.program.free[label]
                .iter()
                .filter(|_| to.frame != self.place.frame)
            {
                if let Some(value) = self.run.get(register(self.place.frame, var)).cloned() {
                    self.run.set(register(to.frame, var), value);
                }
            }
            self.push(to, &words);
            self.jump(to);
            return Ok(());
        }
        let is_tail = matches!(self.front.instr(self.place), Instr::Tail { .. });
        for depth in (0..self.place.depth).rev().filter(|_| is_tail) {
            words.push(self.register(waiting(self.place.frame, depth))?);
        }
        let word = self.call_definition(label, &words)?;
        if is_tail {
            return self.produce(word);
        }
        self.bind(word);
        Ok(())
    }

    /// A definition that is not followed into.
    fn call_definition(&mut self, label: Label, words: &[Lane]) -> Result<Lane, Gap> {
        self.run.remark(
            RemarkKind::Beyond,
            any(words.iter().map(|own| own.poison)),
            "a thunk as a value",
        );
        let recursion = || Gap("this form of recursion".into());
        let number = self.front.program.functions[label].ok_or_else(recursion)?;
        let symbol = &self.front.catalogue.symbols[number];
        let shape = symbol
            .shape()
            .filter(|own| own.params.len() == words.len() && !symbol.is_replaceable)
            .ok_or_else(recursion)?;
        let words = words
            .iter()
            .zip(&shape.params)
            .map(|(&word, &ty)| Word {
                lane: untyped(word, ty),
                ty,
            })
            .collect();
        let word = self.call(
            Callee::Symbol(number),
            shape.to_string(),
            words,
            &shape.results,
        )?;
        // Nothing is proved of what a definition with no result produces.
        Ok(word.unwrap_or(Lane::undefined(64)))
    }

    fn call(
        &mut self,
        callee: Callee,
        manner: String,
        words: Vec<Word>,
        results: &[Type],
    ) -> Result<Option<Lane>, Gap> {
        let is_recursive = matches!(callee, Callee::Symbol(number) if number == self.front.entry);
        let results = results.to_vec();
        let call = Call {
            callee,
            manner,
            words,
            results,
            promises: Promises::default(),
            is_tail: false,
            is_recursive,
        };
        let outcome = self.run.call(&call)?;
        if self.front.handler(self.place).is_some() {
            let (front, place) = (self.front, self.place);
            self.run
                .catch(outcome.throws, |run| Step { front, run, place }.land());
        }
        for (&word, index) in outcome.words.iter().zip(0..).skip(1) {
            self.run
                .set(Register::Given(index), [word.without_poison()]);
        }
        Ok(outcome.words.first().map(|own| own.without_poison()))
    }

    /// Binds the exception in the innermost handler, and gives its place.
    fn land(&mut self) -> Result<Option<usize>, Gap> {
        let beyond = || Gap("a handler for exceptions of some types".into());
        let (catch, place) = self.front.handler(self.place).ok_or_else(beyond)?;
        let Catches::Landing(clauses) = &catch.catches else {
            return Err(beyond());
        };
        let selector = match &clauses[..] {
            [Clause::Cleanup] => Clause::CLEANUP_SELECTOR,
            [Clause::Type(None, selector), ..] => *selector,
            [Clause::Filter(allowed), ..] if allowed.is_empty() => Clause::FILTER_SELECTOR,
            _ => return Err(beyond()),
        };
        self.place = place;
        self.leave_frames();
        let words = [
            self.register(Register::Thrown)?,
            Lane::of(Expr::signed(64, selector)),
        ];
        for (&var, word) in catch.binders.iter().zip(words) {
            self.run.set(register(place.frame, var), [word]);
        }
        Ok(Some(self.front.number(place)))
    }

    fn resume(&mut self, exception: Lane) -> Result<(), Gap> {
        if self.front.handler(self.place).is_none() {
            self.run.unwind_out(exception);
        } else {
            self.run.rethrow(exception);
            self.land()?
                .into_iter()
                .for_each(|place| self.run.jump(place));
        }
        Ok(())
    }

    fn operate(&mut self, operation: &Operation, operands: &[Operand]) -> Result<Lane, Gap> {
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

    fn call_c(&mut self, signature: &Signature, callee: Operand, x: &[Lane]) -> Result<Lane, Gap> {
        let mut manner = convention_of(signature);
        let callee = match callee {
            Operand::Address(symbol) => {
                match &self.front.program.term.declarations[symbol].declared {
                    Declared::Assembly(assembly) => {
                        manner += &format!(" {:?}", assembly.code);
                        Callee::Inline
                    }
                    _ if self.front.catalogue.symbols[symbol.index()].has_known_body() => {
                        manner = Shape::of(signature).to_string();
                        Callee::Symbol(symbol.index())
                    }
                    _ => Callee::Symbol(symbol.index()),
                }
            }
            _ => Callee::Pointer(x[0]),
        };
        let words = x[1..]
            .iter()
            .zip(signature.words())
            .map(|(lane, ty)| Word {
                lane: lane.widened(),
                ty,
            })
            .collect();
        let word = self.call(callee, manner, words, &signature.result_words())?;
        Ok(word.unwrap_or(Lane::of(Expr::word(0))))
    }
}

/// A word as it is, where one of this type is expected.
fn untyped(word: Lane, ty: Type) -> Lane {
    if ty == Type::Ptr { word } else { word.number() }
}
