//! Finding the primitive for an instruction or an intrinsic, in the table of primitives.

use crate::ir::{self, Value};
use crate::prim::{Llvm, Op, Prim, ROWS, Row, Type};
use crate::read::words::leaves;

/// The primitive whose row names this instruction.
pub fn of_instruction(llvm: Llvm) -> Option<Op> {
    ROWS.iter().find(|row| row.llvm == llvm).map(|row| row.op)
}

/// The primitive that does in each lane just what this call of the intrinsic `name` does.
pub fn of_intrinsic(name: &str, arguments: &[Value], result: &ir::Type) -> Option<Prim> {
    let op = Op::of_intrinsic(name)?;
    let ty = lane_word(&arguments.first()?.ty())?;
    let prim = Prim { op, ty };
    let operands = arguments.iter().map(|own| lane_word(&own.ty()));
    let fits = prim.row().domain.admits(ty)
        && lane_word(result) == Some(prim.result_type())
        && operands
            .take(prim.row().operands.len())
            .eq(prim.operand_types().map(Some));
    fits.then_some(prim)
}

/// The type of a lane, if that is one word.
fn lane_word(ty: &ir::Type) -> Option<Type> {
    match leaves(ty.lane()).ok()?[..] {
        [only] => Some(only),
        _ => None,
    }
}

/// The primitive that a term writes as `@name`.
pub fn named(name: &str) -> Option<Op> {
    Row::named(name).map(|row| row.op)
}
