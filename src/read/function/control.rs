//! Terminators. Every choice becomes `if0`, unless it was a `@match`.

use super::body::Body;
use crate::ir::{
    self, BinaryOp, BlockAddress, CastOp, Constant, Operation, Position, Predicate, Terminator,
    Value,
};
use crate::prim::{Op, Type};
use crate::read::refusal::Read;
use crate::read::words::{Words, ZERO, bits, constant};
use crate::ssa::{Arg, Block, Exit};
use smallvec::smallvec;

/// The longest chain of tests that a switch becomes. LLVM makes a switch of such a chain again.
const CHAIN: usize = 256;

/// A condition, as a word on which to branch.
#[derive(Clone, Copy)]
pub struct Test {
    pub word: Arg,
    zero_is_true: bool,
}

/// A value that only says whether `operand` is zero.
pub struct ZeroTest<'m> {
    operand: &'m Value,
    zero_gives_true: bool,
}

/// What a switch compares with, and where it goes then.
struct Case {
    value: Words,
    target: ir::Block,
}

/// A choice among cases, from the block `from`.
struct Choice {
    from: ir::Block,
    subject: Words,
    bits: u32,
    default: ir::Block,
}

impl Test {
    /// The two arms, with the one for zero first.
    pub fn arms<T>(self, then: T, otherwise: T) -> [T; 2] {
        if self.zero_is_true {
            [then, otherwise]
        } else {
            [otherwise, then]
        }
    }
}

impl<'m> Body<'_, 'm> {
    pub fn zero_test(&self, value: &Value) -> Option<ZeroTest<'m>> {
        let (operand, zero_gives_true) = match self.origin(value)? {
            Operation::Compare(Predicate::Eq, operand, zero) if zero.is_zero() => (operand, true),
            Operation::Compare(Predicate::Ne, operand, zero) if zero.is_zero() => (operand, false),
            Operation::Binary(BinaryOp::Xor, operand, ones) if *ones == Value::integer(1, 1) => {
                (operand, true)
            }
            Operation::Cast(CastOp::ZExt | CastOp::SExt, operand) => (operand, false),
            _ => return None,
        };
        let are_words = matches!(operand.ty(), ir::Type::Int(..=64) | ir::Type::Pointer(_))
            && matches!(value.ty(), ir::Type::Int(..=64));
        are_words.then_some(ZeroTest {
            operand,
            zero_gives_true,
        })
    }

    pub fn condition(&mut self, condition: &Value) -> Read<Test> {
        let mut value: &Value = condition;
        let mut zero_is_true = false;
        while !self.marks_poison()
            && let Some(test) = self.zero_test(value)
        {
            value = test.operand;
            zero_is_true ^= test.zero_gives_true;
        }
        let word = self.word(value)?;
        Ok(Test { word, zero_is_true })
    }

    pub fn terminator(&mut self, block: ir::Block, terminator: &'m Terminator) -> Read<()> {
        match terminator {
            Terminator::Return(result) => self.give_back(result.as_ref()),
            Terminator::Jump(next) | Terminator::Unwind { next, .. } => self.jump(block, *next),
            Terminator::Goto { next, labels } => self.goto(block, *next, labels),
            Terminator::Resume(landed) => self.resume(landed),
            // That a call passed what its callee pops needs no test in a term.
            Terminator::Branch {
                condition, then, ..
            } if self.is_result_of(condition, "cbpv.fits") => self.jump(block, *then),
            Terminator::Branch {
                condition,
                then,
                otherwise,
                ..
            } => {
                let test = self.condition(condition)?;
                let arms = self.build.branch(test.word);
                for (arm, target) in arms.into_iter().zip(test.arms(*then, *otherwise)) {
                    self.build.block = arm;
                    self.jump(block, target)?;
                }
                Ok(())
            }
            Terminator::Switch {
                subject,
                default,
                cases,
            } if let Some(matched) = self.matched(subject) => {
                for (arm, target) in self.open_arms(matched, *default, cases)? {
                    self.build.block = arm;
                    self.jump(block, target)?;
                }
                Ok(())
            }
            Terminator::Switch {
                subject,
                default,
                cases,
            } => self.switch(block, subject, *default, cases),
            Terminator::Indirect { address, targets } if let Some(&last) = targets.last() => {
                self.indirect(block, address, targets, last)
            }
            Terminator::Indirect { .. } | Terminator::Unreachable => {
                self.build.exit(Exit::Never);
                Ok(())
            }
        }
    }

    fn give_back(&mut self, result: Option<&Value>) -> Read<()> {
        let mut words = Words::new();
        if let Some(result) = result {
            words = self.words(result)?;
            self.check_own_promises(Position::Result, result)?;
        }
        let words = self.leave_function(words)?;
        self.release_frame();
        for (index, &word) in (0..).zip(&words).skip(1) {
            self.build
                .emit(Op::Give, Type::WORD, &[Arg::Int(index), word]);
        }
        self.build
            .exit(Exit::Return(words.first().copied().unwrap_or(ZERO)));
        Ok(())
    }

    fn jump(&mut self, from: ir::Block, to: ir::Block) -> Read<()> {
        self.jump_with(from, to, &[])
    }

    /// The target takes `more` after the values of its phi nodes.
    pub fn jump_with(&mut self, from: ir::Block, to: ir::Block, more: &[Arg]) -> Read<()> {
        let mut args: Vec<Arg> = Vec::new();
        for value in self.edges.get(&(from, to)).cloned().unwrap_or_default() {
            args.extend(self.words(value)?);
        }
        args.extend(more);
        self.build.exit(Exit::Jump(self.blocks[to], args));
        Ok(())
    }

    fn switch(
        &mut self,
        from: ir::Block,
        subject: &Value,
        default: ir::Block,
        listed: &[(Constant, ir::Block)],
    ) -> Read<()> {
        let mut cases: Vec<Case> = Vec::with_capacity(listed.len());
        for &(ref constant, target) in listed {
            let value = self.constant(constant)?;
            cases.push(Case { value, target });
        }
        let words = self.words(subject)?;
        // With no test to make, nothing else would notice poison.
        if self.is_watched() && cases.is_empty() {
            let is_defined = self.build.word(Op::Eq, words[0], words[0]);
            self.build.require(is_defined);
        }
        let choice = Choice {
            from,
            subject: words,
            bits: bits(&subject.ty()),
            default,
        };
        self.choose(&choice, cases)
    }

    fn label(&mut self, block: ir::Block) -> Arg {
        Arg::Int(self.reader.number_block(&BlockAddress {
            function: self.function.ir.name.clone(),
            block: self.ir.blocks[block].name.clone(),
        }))
    }

    /// The `last` of the targets needs no test.
    fn indirect(
        &mut self,
        from: ir::Block,
        address: &Value,
        targets: &[ir::Block],
        last: ir::Block,
    ) -> Read<()> {
        let mut cases: Vec<Case> = Vec::new();
        for &target in &targets[..targets.len() - 1] {
            let value = smallvec![self.label(target)];
            cases.push(Case { value, target });
        }
        let address = self.word(address)?;
        let origin = self.reader.labels.map_or(ZERO, Arg::Address);
        let number = self.build.word(Op::Sub, address, origin);
        if self.is_watched() {
            let mut is_listed = ZERO;
            for &target in targets {
                let own = self.label(target);
                let is_this = self.build.word(Op::Eq, number, own);
                is_listed = self.build.word(Op::Or, is_listed, is_this);
            }
            self.build.require(is_listed);
        }
        let choice = Choice {
            from,
            subject: smallvec![number],
            bits: 64,
            default: last,
        };
        self.choose(&choice, cases)
    }

    /// Halves a long list of cases until each part is short enough for a chain.
    fn choose(&mut self, choice: &Choice, mut cases: Vec<Case>) -> Read<()> {
        if cases.len() > CHAIN {
            cases.sort_by_key(|case| case.value[0].int());
        }
        let mut waiting: Vec<(Block, &[Case])> = vec![(self.build.block, &cases)];
        while let Some((start, cases)) = waiting.pop() {
            self.build.block = start;
            if cases.len() > CHAIN
                && let [subject] = choice.subject[..]
            {
                let (low, high) = cases.split_at(cases.len() / 2);
                let is_below = self.build.word(Op::Slt, subject, high[0].value[0]);
                waiting.extend(self.build.branch(is_below).into_iter().zip([high, low]));
            } else {
                self.chain(choice, cases)?;
            }
        }
        Ok(())
    }

    fn chain(&mut self, choice: &Choice, cases: &[Case]) -> Read<()> {
        for case in cases {
            let differs = match choice.subject[..] {
                [subject] if case.value == constant(0, choice.bits) => subject,
                _ => self
                    .build
                    .compare(Op::Ne, choice.bits, &choice.subject, &case.value),
            };
            let [same, other] = self.build.branch(differs);
            self.build.block = same;
            self.jump(choice.from, case.target)?;
            self.build.block = other;
        }
        self.jump(choice.from, choice.default)
    }
}
