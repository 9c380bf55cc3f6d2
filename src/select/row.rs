//! The instruction that the LLVM column of a primitive's row names. A new row needs nothing more.

use super::types::word_type;
use crate::ir::{Call, Operation, Type, Value};
use crate::prim::{Llvm, Prim};
use crate::runtime::call_by_name;

/// A call of `llvm.NAME`.
pub fn intrinsic(name: &str, arguments: Vec<Value>, result: Type) -> Call {
    call_by_name(&format!("llvm.{name}"), arguments, result)
}

/// The operands have the types that the row gives them.
pub fn row_operation(prim: Prim, mut operands: Vec<Value>) -> Operation {
    let llvm = prim.row().llvm;
    if let Some(name) = llvm.intrinsic() {
        if let Llvm::NeverPoison(_) = llvm {
            operands.push(Value::integer(1, 0));
        }
        let name = format!("{name}.{}", prim.ty);
        return intrinsic(&name, operands, word_type(prim.result_type())).into();
    }
    plain_operation(llvm, operands)
}

/// One that is an instruction of its own.
pub fn plain_operation(llvm: Llvm, operands: Vec<Value>) -> Operation {
    let mut operands = operands.into_iter();
    let mut next = || operands.next().expect("the row has this operand");
    match llvm {
        Llvm::Binary(op) => Operation::Binary(op, next(), next()),
        Llvm::Compare(test) => Operation::Compare(test, next(), next()),
        Llvm::Cast(op) => Operation::Cast(op, next()),
        Llvm::Negate => Operation::Negate(next()),
        Llvm::Freeze => Operation::Freeze(next()),
        Llvm::Intrinsic(_) | Llvm::NeverPoison(_) | Llvm::Special => {
            unreachable!("{llvm:?} needs a rule of its own")
        }
    }
}
