//! Atomic operations and fences.

use super::emitter::Emitter;
use super::memory::wide_pointer;
use super::types::c_type;
use super::words;
use crate::ir::{self, Access, AtomicKind, Operation, Update, Value};
use crate::prim::{Atomic, CType, Type};
use crate::ssa::Inst;

pub fn atomic(emitter: &mut Emitter<'_>, atomic: &Atomic, inst: &Inst) {
    let result = inst.results[0];
    let ty = match (atomic.kind, &atomic.ty) {
        (_, None) => {
            emitter.code.push(None, instruction(atomic, Vec::new()));
            return emitter.bind_zero(result);
        }
        // LLVM 14 cannot exchange a pointer.
        (AtomicKind::Update(Update::Exchange), Some(CType::Scalar(Type::Ptr))) => {
            &CType::Scalar(Type::WORD)
        }
        (_, Some(ty)) => ty,
    };
    let mut operands: Vec<Value> = vec![wide_pointer(emitter, inst.args[0], ty)];
    let mut args = &inst.args[1..];
    for _ in 0..atomic.value_count() {
        operands.push(words::pack_args(emitter, ty, &mut args));
    }
    let old: Operation = match atomic.kind {
        AtomicKind::Store => {
            operands.reverse();
            emitter.code.push(None, instruction(atomic, operands));
            return emitter.bind_zero(result);
        }
        AtomicKind::CompareExchange(_) => {
            let pair = ir::Type::record(vec![c_type(ty), ir::Type::I1]);
            let exchange = instruction(atomic, operands);
            Operation::ExtractValue {
                aggregate: emitter.code.compute("outcome", pair, exchange),
                path: [0].into(),
            }
        }
        _ => instruction(atomic, operands),
    };
    words::produce(emitter, result, old, ty);
}

fn instruction(atomic: &Atomic, operands: Vec<Value>) -> Operation {
    let access = Access {
        align: atomic.ty.as_ref().map(|_| atomic.alignment().into()),
        is_volatile: atomic.is_volatile,
    };
    Operation::Atomic(Box::new(ir::Atomic {
        kind: atomic.kind,
        ordering: atomic.ordering,
        scope: atomic.scope.clone(),
        access,
        is_weak: false,
        operands,
    }))
}
