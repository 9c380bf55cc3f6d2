//! `asm goto`. The term's call produces the number of the label that was taken, and 0 for none.

use super::emitter::Emitter;
use super::words;
use crate::ir::{self, Call, FunctionType, Operation, Terminator, Value};
use crate::prim::{CType, Signature};
use crate::ssa::Reg;
use std::sync::Arc;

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
