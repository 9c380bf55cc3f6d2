//! The code of a division that is stuck on zero, and that wraps where LLVM's would be undefined.

use super::helpers::branch_rarely;
use crate::ir::{BinaryOp, Builder, CastOp, Operation, Predicate, Terminator, Type, Value};
use crate::prim::{Llvm, Op, Prim, Stuck};
use crate::runtime;
use crate::select::row_operation;

#[derive(Clone, Copy)]
pub enum Divisor {
    Set,
    /// Some of its bits may never have been set. It is frozen, since the code branches on it.
    MayBeUnset,
}

pub fn division(prim: Prim, divisor: Divisor) -> Builder {
    let bits = prim.ty.bits();
    let ty = Type::Int(bits);
    let mut code = Builder::default();
    let mut high: Option<Value> = None;
    if prim.op == Op::DivLong {
        high = Some(code.param("high", ty.clone()));
    }
    let a = code.param("a", ty.clone());
    let b = match divisor {
        Divisor::Set => code.param("b", ty.clone()),
        Divisor::MayBeUnset => {
            let given = code.param("given", ty.clone());
            code.compute("b", ty.clone(), Operation::Freeze(given))
        }
    };
    let line = code.param("line", Type::I32);
    let column = code.param("column", Type::I32);
    let is_zero = code.compare("zero", Predicate::Eq, b.clone(), Value::integer(bits, 0));
    let stuck = code.block("stuck");
    let divide = code.block("divide");
    code.branch(is_zero, stuck, divide);

    code.switch_to(stuck);
    let reason = Value::integer(32, Stuck::DivideByZero as i64);
    code.perform(runtime::call("cbpv.stuck", vec![reason, line, column]));

    code.switch_to(divide);
    if let Llvm::Binary(op @ (BinaryOp::SDiv | BinaryOp::SRem)) = prim.row().llvm {
        return_if_minus_one(&mut code, op, bits, [a.clone(), b.clone()]);
    }
    let result = match high {
        Some(high) => long_quotient(&mut code, high, a, b),
        None => code.compute("result", ty, row_operation(prim, vec![a, b])),
    };
    code.end(Terminator::Return(Some(result)));
    code
}

/// LLVM leaves undefined a signed division of the least number by -1.
fn return_if_minus_one(code: &mut Builder, op: BinaryOp, bits: u32, [a, b]: [Value; 2]) {
    let zero = Value::integer(bits, 0);
    let is_minus_one = code.compare("minus", Predicate::Eq, b, Value::integer(bits, -1));
    let negate = code.block("negate");
    let usual = code.block("usual");
    branch_rarely(code, is_minus_one, negate, usual);
    code.switch_to(negate);
    let negated = code.binary("negated", BinaryOp::Sub, zero.clone(), a);
    let result = if op == BinaryOp::SDiv { negated } else { zero };
    code.end(Terminator::Return(Some(result)));
    code.switch_to(usual);
}

fn long_quotient(code: &mut Builder, high: Value, low: Value, divisor: Value) -> Value {
    const WIDE: Type = Type::Int(128);
    let high = code.cast("high.wide", CastOp::ZExt, high, WIDE);
    let low = code.cast("a.wide", CastOp::ZExt, low, WIDE);
    let divisor = code.cast("b.wide", CastOp::ZExt, divisor, WIDE);
    let shifted = code.binary("shifted", BinaryOp::Shl, high, Value::integer(128, 64));
    let whole = code.binary("whole", BinaryOp::Or, shifted, low);
    let quotient = code.binary("quotient", BinaryOp::UDiv, whole, divisor);
    code.cast("result", CastOp::Trunc, quotient, Type::I64)
}
