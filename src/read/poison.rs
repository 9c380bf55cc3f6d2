//! Checks that a run has a meaning in LLVM, for the commands that compare runs.
//!
//! They err on one side: a run that passes them is defined, but a defined one may fail them.

use super::arithmetic::constant;
use super::body::Body;
use super::builder::{Builder, ZERO};
use super::instruction::{integer_op, is_shift};
use super::words::{Words, bits, lanes, leaves, real};
use super::{Poison, Read, Reader};
use crate::llvm::{Opcode, Value};
use crate::prim::{Op, Type};
use crate::ssa::{Arg, Exit};
use smallvec::smallvec;

const TRUE: Arg = Arg::Int(1);

impl Reader<'_> {
    /// The word for `undef` and `poison`.
    pub(super) fn undefined(&mut self) -> Arg {
        if self.poison != Poison::Marked {
            return ZERO;
        }
        Arg::Closed(*self.poison_code.get_or_insert_with(|| {
            let mut build = Builder::new("poison");
            build.exit(Exit::Never);
            self.functions.push(build.function)
        }))
    }
}

impl Builder {
    /// Divides by zero unless `test` holds.
    pub fn require(&mut self, test: Arg) {
        self.op(Op::SDiv, Type::WORD, &[TRUE, test]);
    }

    fn not(&mut self, test: Arg) -> Arg {
        self.word(Op::Xor, test, TRUE)
    }

    fn is_zero(&mut self, x: &[Arg], bits: u32) -> Arg {
        self.compare(Op::Eq, bits, x, &constant(0, bits))
    }

    /// Whether an integer instruction's flag holds of its operands `x` and its `result`.
    fn flag_holds(&mut self, flag: &str, op: Op, bits: u32, x: &[&[Arg]], result: &[Arg]) -> Arg {
        match (flag, op) {
            ("disjoint", _) => {
                let both = self.binary(Op::And, bits, x[0], x[1]);
                self.is_zero(&both, bits)
            }
            (_, Op::Add | Op::Sub | Op::Mul) => {
                let (_, overflow) = self.checked(op, flag == "nsw", bits, x[0], x[1]);
                self.not(overflow)
            }
            // The others hold if the operation can be undone.
            _ => {
                let inverse = match op {
                    Op::Shl if flag == "nsw" => Op::AShr,
                    Op::Shl => Op::LShr,
                    Op::LShr | Op::AShr => Op::Shl,
                    _ => Op::Mul,
                };
                let back = self.binary(inverse, bits, result, x[1]);
                self.compare(Op::Eq, bits, &back, x[0])
            }
        }
    }
}

impl<'m> Body<'_, 'm> {
    /// The instruction's words, with what it makes poison marked or stuck.
    pub fn mark_poison(&mut self, instruction: Value<'m>, words: Words) -> Read<Words> {
        self.values.insert(instruction, words.clone());
        self.check_metadata(instruction)?;
        self.check_memory(instruction)?;
        let mut defined: Words = smallvec![TRUE; lanes(instruction.ty()).0];
        for tests in self.conditions(instruction)? {
            let per_lane = (tests.len() / defined.len()).max(1);
            for (index, test) in tests.into_iter().enumerate() {
                let lane = (index / per_lane).min(defined.len() - 1);
                defined[lane] = self.build.word(Op::And, defined[lane], test);
            }
        }
        if self.reader.poison == Poison::Stuck {
            for test in defined {
                self.build.require(test);
            }
            return Ok(words);
        }
        let per_lane = words.len() / defined.len();
        let mut marked = words;
        for (index, word) in marked.iter_mut().enumerate() {
            if defined[index / per_lane] != TRUE {
                let poison = self.reader.undefined();
                *word = self.build.select(defined[index / per_lane], *word, poison);
            }
        }
        Ok(marked)
    }

    /// Lists of tests, lane by lane, that all hold if the instruction's result is one known value.
    fn conditions(&mut self, instruction: Value<'m>) -> Read<Vec<Words>> {
        let x = if instruction.callee().is_some() {
            instruction.arguments()
        } else {
            instruction.operands()
        };
        let mut conditions = Vec::new();
        for flag in instruction.flags() {
            conditions.push(self.flag(flag, instruction, &x)?);
        }
        let width = bits(instruction.ty());
        let callee = instruction
            .callee()
            .filter(|callee| callee.name().starts_with("llvm."));
        let intrinsic = callee
            .map(|callee| self.intrinsic_name(callee))
            .transpose()?;
        let counted = |body: &mut Self| {
            body.lanewise(&x[1..2], |body, x| {
                Ok(smallvec![body.build.compare(
                    Op::Ult,
                    width,
                    x[0],
                    &constant(width.into(), width)
                )])
            })
        };
        let differs = |body: &mut Self, from: Words| {
            body.lanewise(&x[..1], |body, x| {
                Ok(smallvec![body.build.compare(Op::Ne, width, x[0], &from)])
            })
        };
        conditions.push(match (instruction.opcode(), intrinsic.as_deref()) {
            _ if is_shift(instruction) => counted(self)?,
            (_, Some("sshl.sat" | "ushl.sat")) => counted(self)?,
            (_, Some("ctlz" | "cttz")) if !x[1].is_zero() => differs(self, constant(0, width))?,
            (_, Some("abs")) if !x[1].is_zero() => {
                let least = self.build.bound(true, TRUE, width);
                differs(self, least)?
            }
            (_, Some("fmuladd")) if self.reader.poison == Poison::Marked => {
                self.lanewise(&x, |Body { build, .. }, x| {
                    let ty = real(instruction.ty());
                    let product = build.emit(Op::FMul, ty, &[x[0][0], x[1][0]]);
                    let apart = build.emit(Op::FAdd, ty, &[product, x[2][0]]);
                    let fused = build.emit(Op::Fma, ty, &x.concat());
                    Ok(smallvec![build.word(Op::Eq, apart, fused)])
                })?
            }
            (Some(Opcode::LLVMSDiv | Opcode::LLVMSRem), _) => {
                self.lanewise(&x, |Body { build, .. }, x| {
                    let least = build.bound(true, TRUE, width);
                    let fits = build.compare(Op::Ne, width, x[0], &least);
                    let keeps = build.compare(Op::Ne, width, x[1], &constant(-1, width));
                    let either = build.word(Op::Or, fits, keeps);
                    build.require(either);
                    Ok(Words::new())
                })?
            }
            (Some(Opcode::LLVMExtractElement | Opcode::LLVMInsertElement), _) => {
                let index = self.size(x[x.len() - 1])?;
                let inside = self
                    .build
                    .word(Op::Ult, index, Arg::Int(lanes(x[0].ty()).0 as i64));
                smallvec![inside; lanes(instruction.ty()).0]
            }
            // A NaN's bits are not fixed.
            (_, Some("copysign")) if self.reader.poison == Poison::Marked => {
                self.each_lane(Op::FOrd, real(x[1].ty()), &[x[1], x[1]])?
            }
            (Some(Opcode::LLVMBitCast), _)
                if self.reader.poison == Poison::Marked && leaves(x[0].ty())?[0].is_float() =>
            {
                let each = self.each_lane(Op::FOrd, real(x[0].ty()), &[x[0], x[0]])?;
                let all = each
                    .into_iter()
                    .fold(TRUE, |all, one| self.build.word(Op::And, all, one));
                smallvec![all; lanes(instruction.ty()).0]
            }
            (Some(opcode @ (Opcode::LLVMFPToSI | Opcode::LLVMFPToUI)), _) => {
                let (ty, signed) = (real(x[0].ty()), opcode == Opcode::LLVMFPToSI);
                let limit = 2_f64.powi(width as i32 - i32::from(signed));
                let bounds = [
                    (Op::FOge, if signed { -limit } else { 0.0 }),
                    (Op::FOlt, limit),
                ];
                self.lanewise(&x, |Body { build, .. }, x| {
                    let whole = build.op(Op::FTrunc, ty, x[0]);
                    let test =
                        |&(op, bound)| build.op(op, ty, &[whole, Arg::Int(ty.pattern(bound))]);
                    Ok(bounds.iter().map(test).collect())
                })?
            }
            _ => Words::new(),
        });
        Ok(conditions)
    }

    /// For each lane, whether the flag leaves its result one known value.
    fn flag(&mut self, flag: &str, instruction: Value<'m>, x: &[Value<'m>]) -> Read<Words> {
        let count = lanes(instruction.ty()).0;
        let Some(from) = x.first().map(|first| bits(first.ty())) else {
            return Ok(smallvec![TRUE; count]);
        };
        let to = bits(instruction.ty());
        let with_result = [x, &[instruction]].concat();
        if let Some(op) = instruction.opcode().and_then(integer_op) {
            return self.lanewise(&with_result, |body, x| {
                Ok(smallvec![body.build.flag_holds(flag, op, to, x, x[2])])
            });
        }
        match flag {
            "nuw" | "nsw" => self.lanewise(&with_result, |Body { build, .. }, x| {
                let back = build.resize(x[1], to, from, flag == "nsw");
                Ok(smallvec![build.compare(Op::Eq, from, &back, x[0])])
            }),
            "nneg" | "samesign" => self.lanewise(x, |Body { build, .. }, x| {
                let first = build.is_negative(x[0], from);
                let second = x
                    .get(1)
                    .map_or(ZERO, |second| build.is_negative(second, from));
                Ok(smallvec![build.word(Op::Eq, first, second)])
            }),
            "nnan" | "ninf" | "nsz" => {
                let is_float = |value: &Value<'m>| {
                    leaves(value.ty())
                        .is_ok_and(|types| types.first().is_some_and(|ty| ty.is_float()))
                };
                let mut floats: Vec<Value<'m>> =
                    with_result.iter().copied().filter(is_float).collect();
                // The sign of a zero counts only where it can reach the result.
                floats.retain(|&value| {
                    flag != "nsz"
                        || value == instruction
                        || instruction.opcode() == Some(Opcode::LLVMFDiv)
                });
                let mut tests = Words::from_elem(TRUE, count);
                for value in floats {
                    let ty = real(value.ty());
                    for (lane, word) in self.words(value)?.into_iter().enumerate() {
                        let size = self.build.op(Op::FAbs, ty, &[word]);
                        let test = match flag {
                            "nnan" => self.build.op(Op::FOrd, ty, &[size, size]),
                            "ninf" => self.build.op(
                                Op::FUne,
                                ty,
                                &[size, Arg::Int(ty.pattern(f64::INFINITY))],
                            ),
                            _ => self.build.op(Op::FUne, ty, &[size, ZERO]),
                        };
                        tests[lane % count] = self.build.word(Op::And, tests[lane % count], test);
                    }
                }
                Ok(tests)
            }
            // These allow any nearby result.
            _ => Ok(smallvec![ZERO; count]),
        }
    }
}
