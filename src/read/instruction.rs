//! The instructions that compute a value.

use super::body::Body;
use super::words::{Words, bits, lanes, leaves, member, real};
use super::{Poison, Read, outside, runtime};
use crate::llvm::{IntPredicate, Opcode, RealPredicate, Value};
use crate::prim::{Op, Type};
use crate::ssa::{Action, Arg};
use Opcode::*;
use smallvec::{SmallVec, smallvec};

pub fn integer_op(opcode: Opcode) -> Option<Op> {
    let table = [
        (LLVMAdd, Op::Add),
        (LLVMSub, Op::Sub),
        (LLVMMul, Op::Mul),
        (LLVMSDiv, Op::SDiv),
        (LLVMUDiv, Op::UDiv),
        (LLVMSRem, Op::SRem),
        (LLVMURem, Op::URem),
        (LLVMShl, Op::Shl),
        (LLVMLShr, Op::LShr),
        (LLVMAShr, Op::AShr),
        (LLVMAnd, Op::And),
        (LLVMOr, Op::Or),
        (LLVMXor, Op::Xor),
    ];
    table
        .into_iter()
        .find(|row| row.0 == opcode)
        .map(|row| row.1)
}

fn comparison(predicate: IntPredicate) -> Op {
    let ops = [
        Op::Eq,
        Op::Ne,
        Op::Ugt,
        Op::Uge,
        Op::Ult,
        Op::Ule,
        Op::Sgt,
        Op::Sge,
        Op::Slt,
        Op::Sle,
    ];
    ops[predicate as usize - IntPredicate::LLVMIntEQ as usize]
}

/// `None` for the two that ignore their operands.
fn real_comparison(predicate: RealPredicate) -> Option<Op> {
    let ops = [
        Op::FOeq,
        Op::FOgt,
        Op::FOge,
        Op::FOlt,
        Op::FOle,
        Op::FOne,
        Op::FOrd,
        Op::FUno,
        Op::FUeq,
        Op::FUgt,
        Op::FUge,
        Op::FUlt,
        Op::FUle,
        Op::FUne,
    ];
    ops.get((predicate as usize).checked_sub(RealPredicate::LLVMRealOEQ as usize)?)
        .copied()
}

/// For a shift count `n & (width - 1)`, the `n`: a shift in a term takes its count modulo the width.
fn unmasked(count: Value<'_>) -> Option<Value<'_>> {
    let (operands, width) = (count.operands(), bits(count.ty()));
    (count.opcode() == Some(LLVMAnd)
        && width.is_power_of_two()
        && operands[1].int() == Some(i64::from(width) - 1))
    .then(|| operands[0])
}

pub fn is_shift(value: Value<'_>) -> bool {
    matches!(value.opcode(), Some(LLVMShl | LLVMLShr | LLVMAShr))
}

impl<'m> Body<'_, 'm> {
    pub fn instruction(&mut self, block: Value<'m>, instruction: Value<'m>) -> Read<()> {
        self.reader.audit_instruction(instruction)?;
        match instruction.opcode() {
            Some(LLVMPHI) => return Ok(()),
            Some(LLVMRet | LLVMBr | LLVMSwitch | LLVMIndirectBr | LLVMInvoke | LLVMUnreachable) => {
                return self.terminator(block, instruction);
            }
            _ => {}
        }
        let first = self.build.function.regs.len();
        let mut words = self.compute(instruction)?;
        if self.reader.poison != Poison::Refined && !self.build.has_ended {
            words = self.mark_poison(instruction, words)?;
        }
        if self.reader.has_closures && self.checks_number(instruction) {
            self.kept.extend(words.iter().filter_map(|word| word.reg()));
        }
        self.bind(instruction, words, first);
        Ok(())
    }

    /// Whether the instruction is the one that stands for a check that its operand is a number.
    fn checks_number(&self, instruction: Value<'m>) -> bool {
        let absorbs = |next: Value<'m>| match next.opcode() {
            Some(LLVMBr) => {
                super::control::zero_test(instruction).is_some()
                    && next.operands()[0] == instruction
            }
            _ => {
                is_shift(next)
                    && next.operands()[1] == instruction
                    && unmasked(instruction).is_some()
            }
        };
        let mut operands = instruction.operands();
        operands.extend(
            operands
                .get(1)
                .copied()
                .filter(|_| is_shift(instruction))
                .and_then(unmasked),
        );
        operands.into_iter().any(runtime::is_checked)
            && !(instruction.has_one_use() && instruction.next().is_some_and(absorbs))
    }

    /// Applies `each` lane by lane. An operand that is no vector goes whole to every lane.
    pub fn lanewise(
        &mut self,
        operands: &[Value<'m>],
        mut each: impl FnMut(&mut Self, &[&[Arg]]) -> Read<Words>,
    ) -> Read<Words> {
        let all: SmallVec<[(usize, Words); 3]> = operands
            .iter()
            .map(|&operand| Ok((lanes(operand.ty()).0, self.words(operand)?)))
            .collect::<Read<_>>()?;
        let mut result = Words::new();
        for lane in 0..all.iter().map(|operand| operand.0).max().unwrap_or(1) {
            let parts: SmallVec<[&[Arg]; 3]> = all
                .iter()
                .map(|(count, words)| {
                    if *count == 1 {
                        &words[..]
                    } else {
                        &words[lane * words.len() / count..][..words.len() / count]
                    }
                })
                .collect();
            result.extend(each(self, &parts)?);
        }
        Ok(result)
    }

    /// A primitive on words, lane by lane.
    pub fn each_lane(&mut self, op: Op, ty: Type, operands: &[Value<'m>]) -> Read<Words> {
        self.lanewise(operands, |body, x| {
            Ok(smallvec![body.build.emit(op, ty, &x.concat())])
        })
    }

    /// An instruction or a constant expression.
    pub fn compute(&mut self, value: Value<'m>) -> Read<Words> {
        let (Some(opcode), mut operands, ty) = (value.opcode(), value.operands(), value.ty())
        else {
            return outside("this value");
        };
        match opcode {
            LLVMResume | LLVMLandingPad | LLVMCleanupRet | LLVMCatchRet | LLVMCatchPad
            | LLVMCleanupPad | LLVMCatchSwitch => {
                return outside("exception handling");
            }
            LLVMFence | LLVMAtomicCmpXchg | LLVMAtomicRMW => return outside("an atomic operation"),
            LLVMCallBr => return outside("inline assembly"),
            LLVMCall => return self.call(value),
            LLVMAlloca | LLVMLoad | LLVMStore | LLVMGetElementPtr => {
                return self.memory(opcode, value);
            }
            _ => {}
        }
        let (types, from, to) = (leaves(ty)?, operands[0].ty(), bits(ty));
        if let Some(op) = integer_op(opcode) {
            operands[1] = Some(operands[1])
                .filter(|_| is_shift(value) && to <= 64)
                .and_then(unmasked)
                .unwrap_or(operands[1]);
            return self.lanewise(&operands, |body, x| {
                let met = if op == Op::Sub {
                    body.meet(from, x, true)
                } else {
                    None
                };
                Ok(body
                    .build
                    .binary(op, to, x[0], met.as_ref().map_or(x[1], |own| own)))
            });
        }
        let float = |body: &mut Self, op: Op, ty: Type| body.each_lane(op, ty, &operands);
        match opcode {
            LLVMFAdd => float(self, Op::FAdd, real(ty)),
            LLVMFSub => float(self, Op::FSub, real(ty)),
            LLVMFMul => float(self, Op::FMul, real(ty)),
            LLVMFDiv => float(self, Op::FDiv, real(ty)),
            LLVMFNeg => float(self, Op::FNeg, real(ty)),
            LLVMFPExt => float(self, Op::FpExt, Type::WORD),
            LLVMFPTrunc => float(self, Op::FpTrunc, Type::WORD),
            LLVMFRem => self.libm("fmod", &operands, ty),
            LLVMFCmp => match value.real_predicate().and_then(real_comparison) {
                Some(op) => float(self, op, real(from)),
                None => Ok(
                    smallvec![Arg::Int((value.real_predicate() == Some(RealPredicate::LLVMRealPredicateTrue)).into()); types.len()],
                ),
            },
            LLVMICmp => {
                let op = value.int_predicate().map_or(Op::Eq, comparison);
                self.lanewise(&operands, |body, x| {
                    let met = body.meet(from, x, matches!(op, Op::Eq | Op::Ne));
                    let right = met.as_ref().map_or(x[1], |own| own);
                    Ok(smallvec![body.build.compare(op, bits(from), x[0], right)])
                })
            }
            LLVMTrunc | LLVMZExt | LLVMSExt | LLVMPtrToInt | LLVMPtrToAddr | LLVMIntToPtr => self
                .lanewise(&operands, |body, x| {
                    Ok(body.build.resize(x[0], bits(from), to, opcode == LLVMSExt))
                }),
            LLVMSIToFP | LLVMUIToFP => self.lanewise(&operands, |body, x| {
                Ok(smallvec![body.build.int_to_float(
                    x[0],
                    bits(from),
                    opcode == LLVMSIToFP,
                    real(ty)
                )])
            }),
            LLVMFPToSI | LLVMFPToUI => self.lanewise(&operands, |body, x| {
                Ok(body
                    .build
                    .float_to_int(x[0][0], real(from), to, opcode == LLVMFPToSI, false))
            }),
            LLVMBitCast => {
                let words = self.words(operands[0])?;
                Ok(self.build.repack(&words, &leaves(from)?, &types))
            }
            LLVMFreeze => {
                let words = self.words(operands[0])?;
                Ok(words
                    .into_iter()
                    .zip(types)
                    .map(|(word, ty)| self.build.freeze(word, ty))
                    .collect())
            }
            LLVMSelect if lanes(from).0 == 1 => {
                let ((test, negated), then, otherwise) = (
                    self.condition(operands[0])?,
                    self.words(operands[1])?,
                    self.words(operands[2])?,
                );
                let (zero, other) = if negated {
                    (then, otherwise)
                } else {
                    (otherwise, then)
                };
                Ok(zero
                    .into_iter()
                    .zip(other)
                    .map(|(zero, other)| self.build.act(Action::Select, &[test, zero, other]))
                    .collect())
            }
            LLVMSelect => self.lanewise(&operands, |body, x| {
                Ok(body.build.choose(x[0][0], x[1], x[2]))
            }),
            LLVMExtractValue => Ok(self.words(operands[0])?[member(from, value.indices())?].into()),
            LLVMInsertValue => {
                let mut words = self.words(operands[0])?;
                words[member(from, value.indices())?].copy_from_slice(&self.words(operands[1])?);
                Ok(words)
            }
            LLVMExtractElement => {
                let (words, index) = (self.words(operands[0])?, self.size(operands[1])?);
                Ok(words.chunks(types.len()).zip(0..).fold(
                    words[..types.len()].into(),
                    |others, (lane, number)| {
                        let here = self.build.word(Op::Eq, index, Arg::Int(number));
                        self.build.choose(here, lane, &others)
                    },
                ))
            }
            LLVMInsertElement => {
                let (words, new, index) = (
                    self.words(operands[0])?,
                    self.words(operands[1])?,
                    self.size(operands[2])?,
                );
                let lane = |(old, number): (&[Arg], i64)| {
                    let here = self.build.word(Op::Eq, index, Arg::Int(number));
                    self.build.choose(here, &new, old)
                };
                Ok(words.chunks(new.len()).zip(0..).flat_map(lane).collect())
            }
            LLVMShuffleVector => {
                let (both, size) = (
                    [self.words(operands[0])?, self.words(operands[1])?].concat(),
                    types.len() / lanes(ty).0,
                );
                let (both, undefined) = (&both, self.reader.undefined());
                Ok(value
                    .mask()
                    .into_iter()
                    .flat_map(|lane| {
                        (0..size).map(move |word| {
                            lane.map_or(undefined, |lane| both[lane * size + word])
                        })
                    })
                    .collect())
            }
            LLVMVAArg => {
                outside("the `va_arg` instruction, which clang does not use on x86-64 or aarch64,")
            }
            LLVMAddrSpaceCast => outside("a pointer into another address space"),
            _ => outside("this instruction"),
        }
    }
}
