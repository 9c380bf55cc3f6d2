//! The instructions that compute a value.

use super::body::{Body, Next};
use super::real::is_unusual;
use super::table;
use crate::ir::{self, BinaryOp, CastOp, Instruction, Operation, Predicate, Terminator, Value};
use crate::prim::{Llvm, Manner, Op, Type};
use crate::read::plan::Poison;
use crate::read::refusal::{Read, outside};
use crate::read::words::{OutOfRange, Sign, Words, bits, leaves, member, real};
use crate::ssa::{Action, Arg};
use smallvec::smallvec;

fn primitive_for(llvm: Llvm) -> Read<Op> {
    table::of_instruction(llvm).map_or_else(|| outside("this instruction"), Ok)
}

impl<'m> Body<'_, 'm> {
    pub fn instruction(&mut self, instruction: &'m Instruction) -> Read<()> {
        let first = self.build.function.regs.len();
        let mut words = match &instruction.operation {
            Operation::Phi(_) | Operation::Landing { .. } => return Ok(()),
            Operation::Call(call) => self.call(instruction, call)?,
            Operation::Alloca { ty, count, align } => {
                smallvec![self.stack_memory(instruction, ty, count, *align)?]
            }
            Operation::Address(own) if self.may_wrap(instruction) => self.wrapped_address(own)?,
            operation => self.compute(operation, instruction.ty())?,
        };
        if self.plan.poison != Poison::Refined && !self.build.has_ended {
            words = self.mark_poison(instruction, words)?;
        }
        if self.source.has_closures && self.checks_number(instruction) {
            self.kept.extend(words.iter().filter_map(|word| word.reg()));
        }
        if let Some(local) = instruction.local() {
            self.bind(local, words, first);
        }
        Ok(())
    }

    /// An operation whose result has the type `ty`, in an instruction or a constant.
    pub fn compute(&mut self, operation: &Operation, ty: &ir::Type) -> Read<Words> {
        if let Operation::Refused(refused) = operation {
            return Err(refused.refusal.clone());
        }
        let types = leaves(ty)?;
        match operation {
            Operation::Binary(op, left, right) if is_unusual(ty) => {
                self.real(Llvm::Binary(*op), &[left, right], ty, Manner::Plain)
            }
            Operation::Negate(value) if is_unusual(ty) => self.negate_real(value),
            Operation::Binary(op, left, right) => self.binary(*op, left, right),
            Operation::Compare(predicate, left, right) => self.compare(*predicate, left, right),
            Operation::Cast(op, value) => self.cast(*op, value, ty),
            Operation::Negate(value) => self.primitive(Op::FNeg, real(ty), [value]),
            Operation::Freeze(value) => {
                let mut words = self.words(value)?;
                for (word, ty) in words.iter_mut().zip(types) {
                    *word = self.build.freeze(*word, ty);
                }
                Ok(words)
            }
            Operation::Select {
                condition,
                then,
                otherwise,
            } => self.select(condition, then, otherwise),
            Operation::Load { address, access } => self.load(address, *access, ty),
            Operation::Store {
                value,
                address,
                access,
            } => self.store(value, address, *access),
            Operation::Atomic(atomic) => self.atomic(atomic, ty),
            Operation::Address(address) => self.address(address, types.len()),
            Operation::ExtractValue { aggregate, path } => {
                let words = self.words(aggregate)?;
                Ok(words[member(&aggregate.ty(), path)?].into())
            }
            Operation::InsertValue {
                aggregate,
                member: new,
                path,
            } => {
                let mut words = self.words(aggregate)?;
                words[member(ty, path)?].copy_from_slice(&self.words(new)?);
                Ok(words)
            }
            Operation::ExtractElement { vector, index } => self.extract(vector, index, types.len()),
            Operation::InsertElement {
                vector,
                element,
                index,
            } => self.insert(vector, element, index),
            Operation::Shuffle { left, right, mask } => self.shuffle(left, right, mask),
            Operation::NextArgument(list) => self.next_argument(list, ty),
            Operation::Phi(_)
            | Operation::Landing { .. }
            | Operation::Alloca { .. }
            | Operation::Call(_)
            | Operation::Refused(_) => outside("this constant expression"),
        }
    }

    fn binary(&mut self, op: BinaryOp, left: &Value, right: &Value) -> Read<Words> {
        let ty = left.ty();
        let prim = match primitive_for(Llvm::Binary(op)) {
            Err(_) if op == BinaryOp::FRem => {
                return self.libm("fmod", &[left.clone(), right.clone()], &ty);
            }
            found => found?,
        };
        if op.is_float() {
            return self.primitive(prim, real(&ty), [left, right]);
        }
        let width = bits(&ty);
        let right = match self.unmasked(right) {
            Some(count) if op.is_shift() && width <= 64 => count,
            _ => right,
        };
        self.lanewise([left, right], |body, x| {
            let met = if prim == Op::Sub {
                body.meet(prim, &ty, x)
            } else {
                None
            };
            Ok(body
                .build
                .binary(prim, width, x[0], met.as_ref().map_or(x[1], |own| own)))
        })
    }

    /// For a count `n & (width - 1)`, the `n`: a shift in a term takes its count modulo the width.
    fn unmasked(&self, count: &Value) -> Option<&'m Value> {
        let Operation::Binary(BinaryOp::And, whole, mask) = self.origin(count)? else {
            return None;
        };
        let width = bits(&count.ty());
        (width.is_power_of_two() && mask.int() == Some(i64::from(width) - 1)).then_some(whole)
    }

    fn compare(&mut self, predicate: Predicate, left: &Value, right: &Value) -> Read<Words> {
        let ty = left.ty();
        if let Predicate::FFalse | Predicate::FTrue = predicate {
            let answer = Arg::Int((predicate == Predicate::FTrue).into());
            return Ok(smallvec![answer; ty.lanes()]);
        }
        if is_unusual(&ty) {
            let test = Llvm::Compare(predicate);
            return self.real(test, &[left, right], &ir::Type::I1, Manner::Plain);
        }
        let op = primitive_for(Llvm::Compare(predicate))?;
        if predicate.is_float() {
            return self.primitive(op, real(&ty), [left, right]);
        }
        self.lanewise([left, right], |body, x| {
            let met = body.meet(op, &ty, x);
            let right = met.as_ref().map_or(x[1], |own| own);
            Ok(smallvec![body.build.compare(op, bits(&ty), x[0], right)])
        })
    }

    fn cast(&mut self, op: CastOp, value: &Value, to: &ir::Type) -> Read<Words> {
        let from = &value.ty();
        if op != CastOp::BitCast && (is_unusual(from) || is_unusual(to)) {
            return self.real(Llvm::Cast(op), &[value], to, Manner::Plain);
        }
        let sign = match op {
            CastOp::SExt | CastOp::SiToFp | CastOp::FpToSi => Sign::Signed,
            _ => Sign::Unsigned,
        };
        match op {
            CastOp::Trunc
            | CastOp::ZExt
            | CastOp::SExt
            | CastOp::PtrToInt
            | CastOp::PtrToAddr
            | CastOp::IntToPtr => self.lanewise([value], |body, x| {
                Ok(body.build.resize(x[0], bits(from), bits(to), sign))
            }),
            CastOp::SiToFp | CastOp::UiToFp => self.each_lane([value], |build, x| {
                build.int_to_float(x[0], bits(from), sign, real(to))
            }),
            CastOp::FpToSi | CastOp::FpToUi => self.lanewise([value], |body, x| {
                let beyond = OutOfRange::Anything;
                Ok(body
                    .build
                    .float_to_int(x[0][0], real(from), bits(to), sign, beyond))
            }),
            CastOp::FpExt => self.primitive(Op::FpExt, Type::WORD, [value]),
            CastOp::FpTrunc => self.primitive(Op::FpTrunc, Type::WORD, [value]),
            CastOp::BitCast => {
                let words = self.words(value)?;
                Ok(self.build.repack(&words, &leaves(from)?, &leaves(to)?))
            }
        }
    }

    fn select(&mut self, condition: &Value, then: &Value, otherwise: &Value) -> Read<Words> {
        if condition.ty().lanes() > 1 {
            return self.lanewise([condition, then, otherwise], |body, x| {
                Ok(body.build.choose(x[0][0], x[1], x[2]))
            });
        }
        let test = self.condition(condition)?;
        let [zero, other] = test.arms(self.words(then)?, self.words(otherwise)?);
        let mut words = Words::new();
        for (zero, other) in zero.into_iter().zip(other) {
            words.push(self.build.act(Action::Select, &[test.word, zero, other]));
        }
        Ok(words)
    }

    /// Whether the instruction is the one that stands for a check that its operand is a number.
    fn checks_number(&self, instruction: &'m Instruction) -> bool {
        let mut operands = instruction.operation.operands();
        if let Operation::Binary(op, _, count) = &instruction.operation
            && op.is_shift()
        {
            operands.extend(self.unmasked(count));
        }
        let is_checked = |operand: &Value| self.is_result_of(operand, "cbpv.number");
        operands.into_iter().any(is_checked) && !self.is_absorbed(instruction)
    }

    /// Whether its only use is by what follows it, which looks through it at its operand.
    fn is_absorbed(&self, instruction: &Instruction) -> bool {
        let Some(local) = instruction
            .local()
            .filter(|&own| self.survey.uses[own] == 1)
        else {
            return false;
        };
        match self.next() {
            Some(Next::Terminator(Terminator::Branch { condition, .. })) => {
                condition.local() == Some(local) && self.zero_test(condition).is_some()
            }
            Some(Next::Instruction(next)) => match &next.operation {
                Operation::Binary(op, _, count) if op.is_shift() => {
                    count.local() == Some(local) && self.unmasked(count).is_some()
                }
                _ => false,
            },
            _ => false,
        }
    }
}
