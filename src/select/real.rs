//! Operations on `f16`, `bf16`, `f80` and `f128`, which LLVM does at those types.

use super::emitter::Emitter;
use super::row::{intrinsic, plain_operation};
use super::strict::{Constrained, constrained};
use super::types::c_type;
use super::words;
use crate::ir::{CastOp, Value};
use crate::prim::{Llvm, Manner, Real};
use crate::ssa::Inst;

pub fn real(emitter: &mut Emitter<'_>, real: &Real, inst: &Inst) {
    let mut args = &inst.args[..];
    let mut operands: Vec<Value> = Vec::new();
    for _ in 0..real.operand_count() {
        operands.push(words::pack_args(emitter, &real.from, &mut args));
    }
    let operation = match real.llvm {
        Llvm::Cast(op @ (CastOp::FpToSi | CastOp::FpToUi)) if real.manner == Manner::Plain => {
            let name = format!("{op}.sat.{}.{}", real.to, real.from);
            intrinsic(&name, operands, c_type(&real.to)).into()
        }
        // LLVM allows no plain float arithmetic in a strict function.
        llvm if real.manner != Manner::Plain || emitter.is_strict => {
            let form = Constrained {
                llvm,
                from: &real.from,
                to: &real.to,
                signalling: real.manner == Manner::Signalling,
            };
            constrained(emitter, &form, operands)
        }
        llvm => plain_operation(llvm, operands),
    };
    words::produce(emitter, inst.results[0], operation, &real.to);
}
