//! What a call of assembly needs beyond a call of C: constant operands, and labels.

use super::emitter::Emitter;
use super::types::address_word;
use super::words;
use crate::ir::{self, Call, FunctionType, Operation, Terminator, Value};
use crate::prim::{CType, Op, Prim, Signature, Type};
use crate::ssa::{Arg, Inst, Reg};
use crate::term::Symbol;
use std::sync::Arc;

fn fixed_address(emitter: &Emitter<'_>, arg: Arg) -> Option<(Symbol, i64)> {
    match arg {
        Arg::Address(symbol) => Some((symbol, 0)),
        _ => emitter.fixed_addresses.get(&arg.reg()?).copied(),
    }
}

/// Remembers an instruction that adds a number to the address of a symbol.
pub fn note_fixed_address(emitter: &mut Emitter<'_>, prim: Prim, inst: &Inst) {
    if matches!(prim.op, Op::Offset | Op::Add)
        && prim.ty.bits() == 64
        && let [base, Arg::Int(more)] = inst.args[..]
        && let Some((symbol, plus)) = fixed_address(emitter, base)
    {
        let address = (symbol, plus.wrapping_add(more));
        emitter.fixed_addresses.insert(inst.results[0], address);
    }
}

/// Such an address as one constant. Unless LLVM optimises, nothing else can be an immediate.
pub fn immediate(emitter: &Emitter<'_>, arg: Arg, ty: &CType) -> Option<Value> {
    let &(symbol, plus) = emitter.fixed_addresses.get(&arg.reg()?)?;
    let address = emitter.context.address_plus(symbol, plus);
    match *ty {
        CType::Scalar(Type::Ptr) => Some(address.into()),
        CType::Scalar(Type::WORD) => Some(address_word(address).into()),
        _ => None,
    }
}

/// `asm goto`. The term's call produces the number of the label that was taken, and 0 for none.
pub fn goto(
    emitter: &mut Emitter<'_>,
    mut call: Call,
    labels: usize,
    signature: &Signature,
    result: Reg,
) {
    let outputs: Option<&CType> = match signature.result.as_ref().map(|own| &own.ty) {
        Some(CType::Struct(fields)) => fields.last(),
        _ => None,
    };
    let whole = &call.prototype.ty;
    call.prototype.ty = Arc::new(FunctionType {
        result: whole.result.member(1).cloned().unwrap_or(ir::Type::Void),
        ..FunctionType::clone(whole)
    });
    let code = &mut emitter.code;
    let value = code.call_for_any("outputs", call);
    let ways: Vec<ir::Block> = (0..=labels).map(|_| code.block("label")).collect();
    let join = code.block("joined");
    code.end(Terminator::Goto {
        next: ways[0],
        labels: ways[1..].into(),
    });
    let mut edges: Vec<(ir::Block, Value)> = Vec::new();
    for (way, number) in ways.into_iter().zip(0..) {
        code.switch_to(way);
        code.end(Terminator::Jump(join));
        edges.push((way, Value::integer(32, number)));
    }
    code.switch_to(join);
    let taken = code.compute("taken", ir::Type::I32, Operation::Phi(edges));
    let mut all: Vec<Value> = vec![taken];
    if let Some((value, ty)) = value.zip(outputs) {
        words::unpack(code, value, ty, &mut all);
    }
    words::give_words(emitter, result, all, &signature.result_words());
}
