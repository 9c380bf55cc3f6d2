//! Where an instruction's result is poison, or is not one known value.

use crate::ir::{self, BinaryOp, CastOp, Flags, Instruction, Operation, Value};
use crate::prim::Op;
use crate::read::function::body::Body;
use crate::read::function::real::is_unusual;
use crate::read::refusal::Read;
use crate::read::words::{ONE, Sign, Words, ZERO, bits, constant, leaves, real};
use crate::ssa::Arg;
use smallvec::smallvec;

/// Whether it does more with a `half`, a `long double` or the like than to move it.
fn computes_unusually(instruction: &Instruction) -> bool {
    let mut operands = instruction.operation.operands().into_iter();
    let is_plain_move = instruction.flags == Flags::NONE
        && match &instruction.operation {
            Operation::Binary(..) | Operation::Compare(..) | Operation::Cast(..) => false,
            Operation::Call(call) => !call.callee_name().starts_with("llvm."),
            _ => true,
        };
    !is_plain_move && (is_unusual(instruction.ty()) || operands.any(|own| is_unusual(&own.ty())))
}

impl<'m> Body<'_, 'm> {
    /// The instruction's words, with what it makes poison marked or stuck.
    pub fn mark_poison(&mut self, instruction: &'m Instruction, mut words: Words) -> Read<Words> {
        if computes_unusually(instruction) {
            // These checks know only `float` and `double`, so a run that needs one fails it.
            let makes_integer = matches!(
                instruction.operation,
                Operation::Cast(CastOp::FpToSi | CastOp::FpToUi, _)
            );
            if self.marks_poison() || makes_integer || instruction.flags != Flags::NONE {
                self.build.require(ZERO);
            }
            return Ok(words);
        }
        let result = self.show(instruction, &words);
        if self.is_watched() {
            self.check_metadata(instruction, result.as_ref())?;
            self.check_memory(instruction, &words)?;
        }
        let defined = self.defined_lanes(instruction, result.as_ref())?;
        if !self.marks_poison() {
            for test in defined {
                self.build.require(test);
            }
            return Ok(words);
        }
        let per_lane = words.len() / defined.len();
        for (index, word) in words.iter_mut().enumerate() {
            let is_defined = defined[index / per_lane];
            if is_defined != ONE {
                let poison = self.undefined();
                *word = self.build.select(is_defined, *word, poison);
            }
        }
        Ok(words)
    }

    /// For each lane, whether the result is one known value there.
    fn defined_lanes(
        &mut self,
        instruction: &'m Instruction,
        result: Option<&Value>,
    ) -> Read<Words> {
        let mut lists: Vec<Words> = Vec::new();
        for flag in instruction.flags.iter() {
            lists.push(self.flag(flag, instruction, result)?);
        }
        lists.push(self.conditions(&instruction.operation, instruction.ty())?);
        let mut defined: Words = smallvec![ONE; instruction.ty().lanes()];
        for tests in lists {
            let per_lane = (tests.len() / defined.len()).max(1);
            for (index, test) in tests.into_iter().enumerate() {
                let lane = (index / per_lane).min(defined.len() - 1);
                defined[lane] = self.build.word(Op::And, defined[lane], test);
            }
        }
        Ok(defined)
    }

    /// What the operation needs whatever its flags are: the same number of tests for each lane.
    fn conditions(&mut self, operation: &Operation, ty: &ir::Type) -> Read<Words> {
        let width = bits(ty);
        match operation {
            Operation::Binary(op, _, count) if op.is_shift() => self.is_count(count),
            Operation::Binary(BinaryOp::SDiv | BinaryOp::SRem, left, right) => {
                self.lanewise([left, right], |Body { build, .. }, x| {
                    let least = build.bound(Sign::Signed, ONE, width);
                    let fits = build.compare(Op::Ne, width, x[0], &least);
                    let keeps_sign = build.compare(Op::Ne, width, x[1], &constant(-1, width));
                    let either = build.word(Op::Or, fits, keeps_sign);
                    // An overflow here is not poison, but undefined at once.
                    build.require(either);
                    Ok(Words::new())
                })
            }
            Operation::ExtractElement { vector, index }
            | Operation::InsertElement { vector, index, .. } => {
                let index = self.index(index, Sign::Unsigned)?;
                let lanes = Arg::Int(vector.ty().lanes() as i64);
                Ok(smallvec![self.build.word(Op::Ult, index, lanes); ty.lanes()])
            }
            Operation::Cast(CastOp::BitCast, value)
                if self.marks_poison() && leaves(&value.ty())?[0].is_float() =>
            {
                let mut all = ONE;
                for test in self.has_fixed_bits(value)? {
                    all = self.build.word(Op::And, all, test);
                }
                Ok(smallvec![all; ty.lanes()])
            }
            Operation::Cast(op @ (CastOp::FpToSi | CastOp::FpToUi), value) => {
                let sign = if *op == CastOp::FpToSi {
                    Sign::Signed
                } else {
                    Sign::Unsigned
                };
                let from = real(&value.ty());
                self.lanewise([value], |body, x| {
                    Ok(body.build.float_fits(x[0][0], from, width, sign).into())
                })
            }
            Operation::Call(call) if let Some(intrinsic) = self.intrinsic_of(call) => {
                self.intrinsic_conditions(&intrinsic.name, &call.arguments, ty)
            }
            _ => Ok(Words::new()),
        }
    }

    fn intrinsic_conditions(&mut self, name: &str, x: &[Value], ty: &ir::Type) -> Read<Words> {
        let width = bits(ty);
        let forbidden = match name {
            "sshl.sat" | "ushl.sat" => return self.is_count(&x[1]),
            "copysign" if self.marks_poison() => return self.has_fixed_bits(&x[1]),
            // Either of two results is right.
            "fmuladd" if self.marks_poison() => {
                return self.each_lane(x, |build, x| {
                    let apart = build.unfused(real(ty), x);
                    let fused = build.emit(Op::Fma, real(ty), &x.concat());
                    build.word(Op::Eq, apart, fused)
                });
            }
            "ctlz" | "cttz" if !x[1].is_zero() => constant(0, width),
            "abs" if !x[1].is_zero() => self.build.bound(Sign::Signed, ONE, width),
            _ => return Ok(Words::new()),
        };
        self.each_lane(&x[..1], |build, x| {
            build.compare(Op::Ne, width, x[0], &forbidden)
        })
    }

    /// Whether a shift by so many places is defined.
    fn is_count(&mut self, count: &Value) -> Read<Words> {
        let width = bits(&count.ty());
        let limit = constant(width.into(), width);
        self.each_lane([count], |build, x| {
            build.compare(Op::Ult, width, x[0], &limit)
        })
    }

    /// A NaN's bits are not fixed.
    fn has_fixed_bits(&mut self, float: &Value) -> Read<Words> {
        self.primitive(Op::FOrd, real(&float.ty()), [float, float])
    }
}
