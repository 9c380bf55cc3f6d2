//! The test of a word for zero, on which a branch or a `select` depends.

use super::emitter::Emitter;
use super::types::{as_integer, constant};
use crate::ir::{Predicate, Value};
use crate::prim::Type;
use crate::ssa::Arg;

/// An `i1` that tells whether a word is zero.
pub struct Test {
    pub condition: Value,
    is_true_on_zero: bool,
}

impl Test {
    /// The two choices, with that for `true` first.
    pub fn arrange<T>(&self, zero: T, other: T) -> (T, T) {
        if self.is_true_on_zero {
            (zero, other)
        } else {
            (other, zero)
        }
    }
}

pub fn test(emitter: &mut Emitter<'_>, arg: Arg) -> Test {
    let ty = match arg.reg().map(|reg| emitter.ty(reg)) {
        Some(ty) if ty.is_float() => as_integer(ty),
        Some(ty) => ty,
        None => Type::WORD,
    };
    let value = emitter.value(arg, ty);
    if ty == Type::BIT {
        return Test {
            condition: value,
            is_true_on_zero: false,
        };
    }
    let name = emitter.named_after(&value, "zero");
    let zero = constant(ty, 0).into();
    Test {
        condition: emitter.code.compare(&name, Predicate::Eq, value, zero),
        is_true_on_zero: true,
    }
}
