//! The primitives as LLVM instructions. None leaves undefined what the table defines.

use super::emitter::Emitter;
use super::row::{intrinsic, row_operation};
use super::types::constant;
use super::{assembly, atomic, foreign, memory, real, strict, unwind};
use crate::ir::{self, Address, BinaryOp, CastOp, Value};
use crate::prim::{Llvm, Meaning, Op, Operation, Prim, Strict, Type};
use crate::runtime::Helper;
use crate::ssa::{Arg, Inst};

pub fn operation(emitter: &mut Emitter<'_>, operation: &Operation, inst: &Inst) {
    match operation {
        // LLVM allows no plain float arithmetic in a strict function.
        Operation::Prim(prim) => match Strict::of(*prim) {
            Some(own) if emitter.is_strict && !strict::makes_integer(prim.row().llvm) => {
                strict::strict(emitter, own, inst);
            }
            _ => primitive(emitter, *prim, inst),
        },
        Operation::Strict(own) => strict::strict(emitter, *own, inst),
        Operation::WideLoad(ty) => memory::wide_load(emitter, ty, inst),
        Operation::WideStore(ty) => memory::wide_store(emitter, ty, inst),
        Operation::Atomic(own) => atomic::atomic(emitter, own, inst),
        Operation::Real(own) => real::real(emitter, own, inst),
        Operation::Call(signature) => foreign::c_call(emitter, signature, inst),
    }
}

/// A primitive whose row says `Special` has its rule here, or in `memory` if it is about memory.
fn primitive(emitter: &mut Emitter<'_>, prim: Prim, inst: &Inst) {
    let args = &inst.args[..];
    let result = inst.results[0];
    let ty = prim.ty;
    assembly::note_fixed_address(emitter, prim, inst);
    let operation = match (prim.op, prim.row().llvm) {
        (Op::Trunc | Op::ZExt, _) if ty == prim.result_type() => {
            let value = emitter.value(args[0], ty);
            return emitter.bind(result, value);
        }
        (Op::ZExt, _) => ir::Operation::Cast(CastOp::ZExt, emitter.value(args[0], ty)),
        (Op::Eq | Op::Ne, _) if ty == Type::WORD && has_pointer(emitter, args) => {
            row_operation(prim, emitter.values(args, [Type::Ptr; 2]))
        }
        (Op::Raise | Op::Resume, _) => return unwind::throw(emitter, prim.op, inst),
        (Op::MulHigh, _) => high_product(emitter, args),
        (Op::Fshl | Op::Fshr, _) if !ty.bits().is_power_of_two() => funnel(emitter, prim, args),
        (Op::Offset, _) => {
            let base = emitter.value(args[0], Type::Ptr);
            let index = emitter.value(args[1], Type::WORD);
            Address::new(ir::Type::I8, base, vec![index]).into()
        }
        (Op::Trap | Op::DebugTrap | Op::UbsanTrap, _) => {
            let operands = emitter.values(args, prim.operand_types());
            let trap = intrinsic(prim.row().name, operands, ir::Type::Void);
            emitter.code.perform(trap);
            return emitter.bind_zero(result);
        }
        _ if needs_checked_division(prim, args) => {
            let mut arguments = emitter.values(args, prim.operand_types());
            arguments.extend(emitter.context.position(inst.at));
            Helper::Division(prim).call(arguments).into()
        }
        (_, Llvm::Special) => return memory::primitive(emitter, prim, inst),
        (_, Llvm::Binary(op)) if op.is_shift() => {
            let value = emitter.value(args[0], ty);
            ir::Operation::Binary(op, value, places(emitter, ty, args[1]))
        }
        _ => row_operation(prim, emitter.values(args, prim.operand_types())),
    };
    emitter.assign(result, "result", prim.result_type(), operation);
}

fn has_pointer(emitter: &Emitter<'_>, args: &[Arg]) -> bool {
    let mut regs = args.iter().filter_map(|arg| arg.reg());
    regs.any(|reg| emitter.ty(reg) == Type::Ptr)
}

/// Whether it is a division, other than one instruction with a constant divisor that is safe.
fn needs_checked_division(prim: Prim, args: &[Arg]) -> bool {
    let row = prim.row();
    let divisor = args.last().and_then(|arg| arg.int());
    let is_safe = divisor.is_some_and(|divisor| !matches!(prim.ty.signed(divisor), 0 | -1));
    matches!(row.meaning, Meaning::Division(_)) && (row.llvm == Llvm::Special || !is_safe)
}

/// A shift count, modulo the width.
fn places(emitter: &mut Emitter<'_>, ty: Type, count: Arg) -> Value {
    let bits = ty.bits();
    if let Arg::Int(count) = count {
        return constant(ty, (ty.unsigned(count) % u64::from(bits)) as i64).into();
    }
    let value = emitter.value(count, ty);
    let name = emitter.named_after(&value, "places");
    let (op, operand) = if bits.is_power_of_two() {
        (BinaryOp::And, bits - 1)
    } else {
        (BinaryOp::URem, bits)
    };
    let operand = constant(ty, operand.into()).into();
    emitter.code.binary(&name, op, value, operand)
}

fn widened(emitter: &mut Emitter<'_>, arg: Arg) -> Value {
    let word = emitter.value(arg, Type::WORD);
    let code = &mut emitter.code;
    code.cast("wide", CastOp::ZExt, word, ir::Type::Int(128))
}

fn high_product(emitter: &mut Emitter<'_>, args: &[Arg]) -> ir::Operation {
    let left = widened(emitter, args[0]);
    let right = widened(emitter, args[1]);
    let code = &mut emitter.code;
    let product = code.binary("product", BinaryOp::Mul, left, right);
    let high = code.binary("high", BinaryOp::LShr, product, Value::integer(128, 64));
    ir::Operation::Cast(CastOp::Trunc, high)
}

/// LLVM 14 miscompiles the intrinsic at an odd width: it reads the count's unused upper bits.
fn funnel(emitter: &mut Emitter<'_>, prim: Prim, args: &[Arg]) -> ir::Operation {
    let ty = prim.ty;
    let high = (BinaryOp::Shl, emitter.value(args[0], ty));
    let low = (BinaryOp::LShr, emitter.value(args[1], ty));
    let ((keep, near), (bring, far)) = match prim.op {
        Op::Fshl => (high, low),
        _ => (low, high),
    };
    let places = places(emitter, ty, args[2]);
    let last = constant(ty, i64::from(ty.bits()) - 1).into();
    let code = &mut emitter.code;
    let rest = code.binary("rest", BinaryOp::Sub, last, places.clone());
    let kept = code.binary("kept", keep, near, places);
    let moved = code.binary("moved", bring, far, constant(ty, 1).into());
    let moved = code.binary("moved", bring, moved, rest);
    ir::Operation::Binary(BinaryOp::Or, kept, moved)
}
