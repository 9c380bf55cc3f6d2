//! The primitives on memory: loads and stores, copies, allocas and their release.

use super::attributes::mark;
use super::emitter::Emitter;
use super::row::intrinsic;
use super::types::{byte_array, c_type, word_type};
use super::words;
use crate::ir::{self, Access, Call, CastOp, Instruction, Operation, Value};
use crate::prim::{CType, Op, Prim, Type};
use crate::runtime;
use crate::ssa::{Arg, Inst, Reg};

/// A term promises no alignment.
const PLAIN: Access = Access {
    align: Some(1),
    is_volatile: false,
};

const VOLATILE: Access = Access {
    is_volatile: true,
    ..PLAIN
};

const MEMCPY: &str = "memcpy.p0i8.p0i8.i64";
const MEMCPY_INLINE: &str = "memcpy.inline.p0i8.p0i8.i64";
const MEMMOVE: &str = "memmove.p0i8.p0i8.i64";
const MEMSET: &str = "memset.p0i8.i64";

pub fn primitive(emitter: &mut Emitter<'_>, prim: Prim, inst: &Inst) {
    let args = &inst.args[..];
    let result = inst.results[0];
    match prim.op {
        Op::Load => return load(emitter, prim.ty, inst, PLAIN),
        Op::VolatileLoad => return load(emitter, prim.ty, inst, VOLATILE),
        Op::Alloca => return alloca(emitter, inst),
        Op::Take => {
            let address = words::result_word(emitter, args[0].int().unwrap_or(0));
            let access = Access::default();
            let load = Operation::Load { address, access };
            return emitter.assign(result, "result", Type::WORD, load);
        }
        Op::Give => {
            let value = emitter.value(args[1], Type::WORD);
            let address = words::result_word(emitter, args[0].int().unwrap_or(0));
            emitter.code.store(value, address);
        }
        Op::Store => store(emitter, prim.ty, args, PLAIN),
        Op::VolatileStore => store(emitter, prim.ty, args, VOLATILE),
        Op::Release => release(emitter, args[0]),
        _ => {
            let call = bytes_call(emitter, prim, args);
            emitter.code.perform(call);
        }
    }
    emitter.bind_zero(result);
}

/// `address`, as a pointer to `ty`.
fn pointer(emitter: &mut Emitter<'_>, address: Arg, ty: Type) -> Value {
    let pointee = word_type(ty);
    if let Arg::Address(symbol) = address {
        return emitter.context.address(symbol, &pointee).into();
    }
    let bytes = emitter.value(address, Type::Ptr);
    if pointee == ir::Type::I8 {
        return bytes;
    }
    let name = emitter.named_after(&bytes, "at");
    let code = &mut emitter.code;
    code.cast(&name, CastOp::BitCast, bytes, pointee.pointer())
}

fn load(emitter: &mut Emitter<'_>, ty: Type, inst: &Inst, access: Access) {
    let address = pointer(emitter, inst.args[0], ty);
    let load = Operation::Load { address, access };
    emitter.assign(inst.results[0], "result", ty, load);
}

fn store(emitter: &mut Emitter<'_>, ty: Type, args: &[Arg], access: Access) {
    let store = Operation::Store {
        value: emitter.value(args[1], ty),
        address: pointer(emitter, args[0], ty),
        access,
    };
    emitter.code.push(None, store);
}

pub fn wide_pointer(emitter: &mut Emitter<'_>, address: Arg, ty: &CType) -> Value {
    let bytes = emitter.value(address, Type::Ptr);
    let code = &mut emitter.code;
    code.cast("at", CastOp::BitCast, bytes, c_type(ty).pointer())
}

pub fn wide_load(emitter: &mut Emitter<'_>, ty: &CType, inst: &Inst) {
    let load = Operation::Load {
        address: wide_pointer(emitter, inst.args[0], ty),
        access: VOLATILE,
    };
    let value = emitter.code.compute("loaded", c_type(ty), load);
    words::give_all(emitter, inst.results[0], value, ty);
}

pub fn wide_store(emitter: &mut Emitter<'_>, ty: &CType, inst: &Inst) {
    let store = Operation::Store {
        value: words::pack_args(emitter, ty, &mut &inst.args[1..]),
        address: wide_pointer(emitter, inst.args[0], ty),
        access: VOLATILE,
    };
    emitter.code.push(None, store);
    emitter.bind_zero(inst.results[0]);
}

/// A call of `llvm.memcpy` or one of its kin.
fn bytes_call(emitter: &mut Emitter<'_>, prim: Prim, args: &[Arg]) -> Call {
    let mut operands = emitter.values(args, prim.operand_types());
    let (name, access) = match prim.op {
        Op::InlineMemcpy => return runtime::call("cbpv.inline_memcpy", operands),
        Op::InlineMemset => return runtime::call("cbpv.inline_memset", operands),
        Op::ByvalMemcpy if copies_byval_in_line(emitter, args[2]) => (MEMCPY_INLINE, PLAIN),
        Op::Memcpy | Op::ByvalMemcpy => (MEMCPY, PLAIN),
        Op::Memmove => (MEMMOVE, PLAIN),
        Op::Memset => (MEMSET, PLAIN),
        Op::VolatileMemcpy => (MEMCPY, VOLATILE),
        Op::VolatileMemmove => (MEMMOVE, VOLATILE),
        Op::VolatileMemset => (MEMSET, VOLATILE),
        _ => unreachable!("`{prim}` needs a rule of its own"),
    };
    operands.push(Value::integer(1, access.is_volatile.into()));
    let mut call = intrinsic(name, operands, ir::Type::Void);
    if name == MEMCPY_INLINE {
        // The mark tells `ll2cbpv` that this is not the slower `@inline_memcpy`.
        call.prototype.function.add(mark("cbpv.byval"));
    }
    call
}

/// LLVM copies a `byval` argument in line on x86-64, and may call `memcpy` on aarch64.
fn copies_byval_in_line(emitter: &Emitter<'_>, size: Arg) -> bool {
    let is_fixed = size.int().is_some_and(|size| u32::try_from(size).is_ok());
    is_fixed && emitter.context.target.processor == ir::Processor::X86_64
}

pub fn stack_pointer(emitter: &mut Emitter<'_>, hint: &str) -> Value {
    emitter.ask(hint, "llvm.stacksave", Vec::new())
}

fn alloca(emitter: &mut Emitter<'_>, inst: &Inst) {
    let result = inst.results[0];
    let size = inst.args[0];
    let align = inst.args[1].int().unwrap_or(1) as u64;
    if emitter.stack.frame.grows {
        let mark = stack_pointer(emitter, "mark");
        emitter.stack.marks.insert(result, mark.clone());
        // An empty one only marks a place to release to, and may be kept in memory until then.
        if size == Arg::Int(0) && align <= 16 {
            return emitter.bind(result, mark);
        }
    }
    let operation = match size {
        Arg::Int(size) if emitter.stack.frame.fixed.contains(&result) => {
            Operation::Cast(CastOp::BitCast, slot(emitter, result, size as u64, align))
        }
        _ => {
            let count = emitter.value(size, Type::WORD);
            if emitter.findings.habits.is_program {
                emitter.perform("cbpv.room", vec![count.clone()]);
            }
            Operation::Alloca {
                ty: ir::Type::I8,
                count,
                align: Some(align),
            }
        }
    };
    emitter.assign(result, "result", Type::Ptr, operation);
}

/// A fixed place in the frame for the alloca `reg`.
fn slot(emitter: &mut Emitter<'_>, reg: Reg, size: u64, align: u64) -> Value {
    // Under a stack protector, any array gives its function a canary.
    let is_scalar = emitter.stack.frame.scalars.contains(&reg) && [1, 2, 4, 8, 16].contains(&size);
    let ty = if is_scalar {
        ir::Type::Int(8 * size as u32)
    } else {
        byte_array(size)
    };
    let register = emitter.code.register("slot", ty.clone().pointer());
    let alloca = Operation::Alloca {
        ty,
        count: Value::integer(32, 1),
        align: Some(align),
    };
    let slots = &mut emitter.stack.slots;
    slots.push(Instruction::new(Some(register.clone()), alloca));
    register.into()
}

/// In a frame that does not grow, the memory goes when the function returns.
fn release(emitter: &mut Emitter<'_>, address: Arg) {
    let known = address.reg().and_then(|reg| emitter.stack.marks.get(&reg));
    let mark = match (known.cloned(), emitter.stack.base.clone()) {
        (Some(mark), _) => mark,
        (None, Some(base)) => {
            let address = emitter.value(address, Type::Ptr);
            let now = stack_pointer(emitter, "now");
            emitter.ask("mark", "cbpv.released", vec![address, now, base])
        }
        (None, None) => return,
    };
    emitter.perform("llvm.stackrestore", vec![mark]);
}
