//! Strict float operations as LLVM's constrained intrinsics. All follows from the row.

use super::emitter::Emitter;
use super::row::intrinsic;
use super::types::c_type;
use crate::ir::{Attribute, CastOp, Metadata, Operation, Value};
use crate::prim::{CType, Llvm, Strict};
use crate::ssa::Inst;
use std::sync::Arc;

/// An operation, with the types of its first operand and of its result.
pub struct Constrained<'a> {
    pub llvm: Llvm,
    pub from: &'a CType,
    pub to: &'a CType,
    pub signalling: bool,
}

/// Whether it converts to an integer. Its plain form saturates, and its constrained one does not.
pub fn makes_integer(llvm: Llvm) -> bool {
    matches!(llvm, Llvm::Cast(CastOp::FpToSi | CastOp::FpToUi))
        || matches!(llvm.family(), Some("fptosi" | "fptoui"))
}

/// What follows `llvm.experimental.constrained.`.
fn name(form: &Constrained<'_>) -> String {
    let Constrained { from, to, .. } = form;
    let family = match form.llvm {
        Llvm::Compare(_) if form.signalling => return format!("fcmps.{from}"),
        Llvm::Compare(_) => return format!("fcmp.{from}"),
        Llvm::Binary(op) => op.to_string(),
        Llvm::Cast(op) => op.to_string(),
        llvm if let Some(family) = llvm.family() => family.into(),
        llvm => unreachable!("{llvm:?} has no strict form"),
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

pub fn constrained(
    emitter: &mut Emitter<'_>,
    form: &Constrained<'_>,
    mut arguments: Vec<Value>,
) -> Operation {
    if let Llvm::Compare(predicate) = form.llvm {
        arguments.push(setting(predicate.to_string()));
    }
    if Strict::rounds(form.llvm) {
        arguments.push(setting("round.dynamic"));
    }
    arguments.push(setting("fpexcept.strict"));
    let name = format!("experimental.constrained.{}", name(form));
    let mut call = intrinsic(&name, arguments, c_type(form.to));
    call.prototype.function.add(Attribute::word("strictfp"));
    // Out of range, the conversion is poison.
    if makes_integer(form.llvm) {
        return Operation::Freeze(emitter.code.call("whole", call));
    }
    call.into()
}

pub fn strict(emitter: &mut Emitter<'_>, strict: Strict, inst: &Inst) {
    let prim = strict.prim;
    let form = Constrained {
        llvm: prim.row().llvm,
        from: &CType::Scalar(prim.operand_types().next().unwrap_or(prim.ty)),
        to: &CType::Scalar(prim.result_type()),
        signalling: strict.signalling,
    };
    let arguments = emitter.values(&inst.args, prim.operand_types());
    let operation = constrained(emitter, &form, arguments);
    emitter.assign(inst.results[0], "result", prim.result_type(), operation);
}
