//! Calls, returns and unwinding.

use super::step::{Step, register, waiting};
use crate::cfg::{Instr, Label, Operand};
use crate::logic::{Expr, any};
use crate::model::catalogue::{Shape, convention_of};
use crate::model::library::RESUME;
use crate::model::objects::Gap;
use crate::model::promise::Promises;
use crate::model::run::{Call, Callee};
use crate::model::state::Register;
use crate::model::system::RemarkKind;
use crate::model::value::{Lane, Word};
use crate::prim::{Signature, Stuck, Type};
use crate::term::{Catches, Clause, Declared};
use cranelift_entity::EntityRef;

impl Step<'_, '_, '_> {
    /// Forgets the frames that were called from this one.
    fn leave_frames(&mut self) {
        let callers = self.front.callers(self.place.frame);
        let open = callers.chain([self.place]).map(|own| own.frame as u32);
        self.run.keep_frames(&open.collect::<Vec<u32>>());
    }

    pub fn produce(&mut self, word: Lane) -> Result<(), Gap> {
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

    pub fn force(&mut self, callee: Operand, args: &[Operand]) -> Result<(), Gap> {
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
            catcher: self.front.catcher(self.place),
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

    pub fn resume(&mut self, exception: Lane) -> Result<(), Gap> {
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

    pub fn call_c(
        &mut self,
        signature: &Signature,
        callee: Operand,
        x: &[Lane],
    ) -> Result<Lane, Gap> {
        let mut manner = convention_of(signature);
        let callee = match callee {
            Operand::Address(symbol) => {
                match &self.front.program.term.declarations[symbol].declared {
                    Declared::Assembly(assembly) => {
                        manner += &format!(" {:?}", assembly.code);
                        Callee::Inline
                    }
                    _ if self.front.catalogue.symbols[symbol.index()].name == RESUME
                        && x.len() == 2 =>
                    {
                        self.resume(x[1])?;
                        self.run.state.is_running = Expr::truth(false);
                        return Ok(x[1]);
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
