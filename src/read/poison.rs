//! Checks for the poison that a processor hides: its value is the same at every optimisation level.

use super::Read;
use super::arithmetic::constant;
use super::body::Body;
use super::instruction::is_shift;
use super::words::{Words, bits, real};
use crate::llvm::{Opcode, Value};
use crate::prim::{Op, Type};
use crate::ssa::Arg;

impl<'m> Body<'_, 'm> {
    /// Divides by zero if the instruction would make poison.
    pub fn require_defined(&mut self, instruction: Value<'m>) -> Read<()> {
        let (operands, width) = (instruction.operands(), bits(instruction.ty()));
        let counts_zeros = |callee: Value<'_>| {
            ["llvm.ctlz.", "llvm.cttz."].iter().any(|name| callee.name().starts_with(name))
        };
        let defined: Words = match instruction.opcode() {
            _ if is_shift(instruction) => self.lanewise(&operands[1..], |body, x| {
                Ok([body.build.compare(Op::Ult, width, x[0], &constant(width.into(), width))][..]
                    .into())
            })?,
            _ if instruction.callee().is_some_and(counts_zeros) && !operands[1].is_zero() => {
                self.lanewise(&operands[..1], |body, x| {
                    Ok([body.build.compare(Op::Ne, width, x[0], &constant(0, width))][..].into())
                })?
            }
            Some(opcode @ (Opcode::LLVMFPToSI | Opcode::LLVMFPToUI)) => {
                let (ty, signed) = (real(operands[0].ty()), opcode == Opcode::LLVMFPToSI);
                let limit = 2_f64.powi(width as i32 - i32::from(signed));
                let bounds = [(Op::FOge, if signed { -limit } else { 0.0 }), (Op::FOlt, limit)];
                self.lanewise(&operands, |body, x| {
                    let whole = body.build.op(Op::FTrunc, ty, x[0]);
                    Ok(bounds
                        .iter()
                        .map(|&(op, bound)| {
                            body.build.op(op, ty, &[whole, Arg::Int(ty.pattern(bound))])
                        })
                        .collect())
                })?
            }
            _ => Words::new(),
        };
        defined
            .into_iter()
            .for_each(|test| _ = self.build.op(Op::SDiv, Type::WORD, &[Arg::Int(1), test]));
        Ok(())
    }
}
