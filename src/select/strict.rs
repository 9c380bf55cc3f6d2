//! Strict float operations as LLVM's constrained intrinsics. All follows from the row.

use super::emitter::Emitter;
use super::row::intrinsic;
use super::types::word_type;
use crate::ir::{Attribute, Metadata, Operation, Value};
use crate::prim::{Llvm, Strict};
use crate::ssa::Inst;
use std::sync::Arc;

/// Whether it converts to an integer. Its plain form saturates, and its constrained one does not.
pub fn makes_integer(llvm: Llvm) -> bool {
    matches!(llvm.family(), Some("fptosi" | "fptoui"))
}

/// What follows `llvm.experimental.constrained.`.
fn name(strict: Strict) -> String {
    let prim = strict.prim;
    let from = prim.operand_types().next().unwrap_or(prim.ty);
    let to = prim.result_type();
    let family = match prim.row().llvm {
        Llvm::Compare(_) if strict.signalling => return format!("fcmps.{from}"),
        Llvm::Compare(_) => return format!("fcmp.{from}"),
        Llvm::Binary(op) => op.to_string(),
        Llvm::Cast(op) => op.to_string(),
        llvm if let Some(family) = llvm.family() => family.into(),
        _ => unreachable!("`{prim}` has no strict form"),
    };
    if from == to {
        format!("{family}.{to}")
    } else {
        format!("{family}.{to}.{from}")
    }
}

fn setting(text: impl Into<String>) -> Value {
    Value::Metadata(Arc::new(Metadata::Text(text.into())))
}

pub fn strict(emitter: &mut Emitter<'_>, strict: Strict, inst: &Inst) {
    let prim = strict.prim;
    let llvm = prim.row().llvm;
    let mut arguments = emitter.values(&inst.args, prim.operand_types());
    if let Llvm::Compare(predicate) = llvm {
        arguments.push(setting(predicate.to_string()));
    }
    if strict.rounds() {
        arguments.push(setting("round.dynamic"));
    }
    arguments.push(setting("fpexcept.strict"));
    let name = format!("experimental.constrained.{}", name(strict));
    let mut call = intrinsic(&name, arguments, word_type(prim.result_type()));
    call.prototype.function.add(Attribute::word("strictfp"));
    // Out of range, the conversion is poison.
    let operation = if makes_integer(llvm) {
        Operation::Freeze(emitter.code.call("whole", call))
    } else {
        call.into()
    };
    emitter.assign(inst.results[0], "result", prim.result_type(), operation);
}
