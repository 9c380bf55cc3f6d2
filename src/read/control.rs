//! Terminators. Every choice becomes `if0`.

use super::arithmetic::constant;
use super::body::Body;
use super::builder::ZERO;
use super::words::bits;
use super::{Poison, Read, Refusal, runtime};
use crate::llvm::{IntPredicate, Opcode, Position, Shape, Value};
use crate::prim::{Op, Type};
use crate::ssa::{Arg, Exit};

/// The longest chain of tests that a switch becomes. LLVM makes a switch of such a chain again.
const CHAIN: usize = 256;

/// If `value` only says whether another is zero: that one, and whether zero gives true.
pub fn zero_test(value: Value<'_>) -> Option<(Value<'_>, bool)> {
    let (opcode, operands) = (value.opcode()?, value.operands());
    if !matches!(
        operands.first()?.ty().shape(),
        Shape::Int(..=64) | Shape::Pointer
    ) || !matches!(value.ty().shape(), Shape::Int(..=64))
    {
        return None;
    }
    match (opcode, value.int_predicate()) {
        (_, Some(test @ (IntPredicate::LLVMIntEQ | IntPredicate::LLVMIntNE)))
            if operands[1].is_zero() =>
        {
            Some((operands[0], test == IntPredicate::LLVMIntEQ))
        }
        (Opcode::LLVMXor, _) if bits(value.ty()) == 1 && operands[1].int() == Some(-1) => {
            Some((operands[0], true))
        }
        (Opcode::LLVMZExt | Opcode::LLVMSExt, _) => Some((operands[0], false)),
        _ => None,
    }
}

/// Whether a landing pad is the one that rustc gives an `extern "C"` function: it only aborts.
fn only_aborts(pad: Value<'_>) -> bool {
    pad.instructions()
        .nth(1)
        .and_then(Value::callee)
        .is_some_and(|callee| callee.name().contains("panic_cannot_unwind"))
}

/// The blocks that can follow, less any pad that only aborts.
pub fn successors(block: Value<'_>) -> Vec<Value<'_>> {
    let mut targets = block.successors();
    targets.pop_if(|last| {
        last.instructions().next().and_then(Value::opcode) == Some(Opcode::LLVMLandingPad)
            && only_aborts(*last)
    });
    targets
}

/// What a switch compares with, and where it goes then.
type Case<'m> = (Vec<Arg>, Value<'m>);

impl<'m> Body<'_, 'm> {
    /// The word on which to branch for a condition, and whether zero means true.
    pub fn condition(&mut self, mut value: Value<'m>) -> Read<(Arg, bool)> {
        let mut negated = false;
        while let Some((inner, negates)) =
            zero_test(value).filter(|_| self.reader.poison != Poison::Marked)
        {
            (value, negated) = (inner, negated != negates);
        }
        Ok((self.word(value)?, negated))
    }

    fn jump(&mut self, from: Value<'m>, to: Value<'m>) -> Read<()> {
        let mut args = Vec::new();
        for value in self.edges.get(&(from, to)).cloned().unwrap_or_default() {
            args.extend(self.words(value)?);
        }
        self.build.exit(Exit::Jump(self.blocks[&to], args));
        Ok(())
    }

    pub fn terminator(&mut self, block: Value<'m>, instruction: Value<'m>) -> Read<()> {
        let (operand, targets) = (instruction.operands().first().copied(), successors(block));
        match (instruction.opcode(), operand, &targets[..]) {
            (Some(Opcode::LLVMRet), ..) => {
                let words = operand
                    .map(|result| self.words(result))
                    .transpose()?
                    .unwrap_or_default();
                if let Some(result) = operand {
                    self.check_promises(self.llvm, Position::Result, result)?;
                }
                let words = self.leave_function(operand, words)?;
                self.release_frame();
                words.iter().zip(0..).skip(1).for_each(|(&word, index)| {
                    _ = self
                        .build
                        .emit(Op::Give, Type::WORD, &[Arg::Int(index), word])
                });
                self.build
                    .exit(Exit::Return(words.first().copied().unwrap_or(ZERO)));
            }
            (Some(Opcode::LLVMBr), _, &[only]) => self.jump(block, only)?,
            (Some(Opcode::LLVMInvoke), _, &[only]) => {
                let (first, words) = (self.build.function.regs.len(), self.call(instruction)?);
                self.bind(instruction, words, first);
                self.jump(block, only)?;
            }
            (Some(Opcode::LLVMInvoke), ..) => {
                let hint = "compile with -fno-exceptions, or for Rust with -C panic=abort";
                return Err(Refusal {
                    reason: "exception handling is outside the subset".into(),
                    hint,
                });
            }
            (Some(Opcode::LLVMBr), Some(test), &[then, _]) if runtime::is_fits(test) => {
                self.jump(block, then)?
            }
            (Some(Opcode::LLVMBr), Some(test), &[then, otherwise]) => {
                let (test, negated) = self.condition(test)?;
                for (arm, target) in self.build.branch(test).into_iter().zip(if negated {
                    [then, otherwise]
                } else {
                    [otherwise, then]
                }) {
                    self.build.block = arm;
                    self.jump(block, target)?;
                }
            }
            (Some(Opcode::LLVMSwitch), Some(subject), &[default, ref others @ ..]) => {
                let cases = instruction
                    .cases()
                    .into_iter()
                    .zip(others)
                    .map(|(case, &target)| Ok((self.words(case)?.to_vec(), target)));
                let cases: Vec<Case<'m>> = cases.collect::<Read<_>>()?;
                let words = self.words(subject)?;
                if self.is_watched() && cases.is_empty() {
                    let is_defined = self.build.word(Op::Eq, words[0], words[0]);
                    self.build.require(is_defined);
                }
                self.switch(block, (&words, bits(subject.ty())), cases, default)?;
            }
            (Some(Opcode::LLVMIndirectBr), Some(address), &[ref others @ .., last]) => {
                let cases = others
                    .iter()
                    .map(|&target| (vec![Arg::Int(self.reader.number_block(target))], target))
                    .collect();
                let address = self.word(address)?;
                let origin = self.reader.labels.map_or(ZERO, Arg::Address);
                let number = self.build.word(Op::Sub, address, origin);
                if self.is_watched() {
                    let mut is_listed = ZERO;
                    for &target in &targets {
                        let own = Arg::Int(self.reader.number_block(target));
                        let is_this = self.build.word(Op::Eq, number, own);
                        is_listed = self.build.word(Op::Or, is_listed, is_this);
                    }
                    self.build.require(is_listed);
                }
                self.switch(block, (&[number], 64), cases, last)?;
            }
            _ => self.build.exit(Exit::Never),
        }
        Ok(())
    }

    fn switch(
        &mut self,
        block: Value<'m>,
        (words, bits): (&[Arg], u32),
        mut cases: Vec<Case<'m>>,
        default: Value<'m>,
    ) -> Read<()> {
        if cases.len() > CHAIN {
            cases.sort_by_key(|(value, _)| value[0].int());
        }
        let mut waiting = vec![(self.build.block, &cases[..])];
        while let Some((start, cases)) = waiting.pop() {
            self.build.block = start;
            if cases.len() > CHAIN && words.len() == 1 {
                let (low, high) = cases.split_at(cases.len() / 2);
                let below = self.build.word(Op::Slt, words[0], high[0].0[0]);
                waiting.extend(self.build.branch(below).into_iter().zip([high, low]));
                continue;
            }
            for (value, target) in cases {
                let differs = if words.len() == 1 && value[..] == constant(0, bits)[..] {
                    words[0]
                } else {
                    self.build.compare(Op::Ne, bits, words, value)
                };
                let [same, other] = self.build.branch(differs);
                self.build.block = same;
                self.jump(block, *target)?;
                self.build.block = other;
            }
            self.jump(block, default)?;
        }
        Ok(())
    }
}
