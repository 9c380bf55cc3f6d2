//! Finding the primitive for an instruction or an intrinsic, in the table of primitives.

use crate::prim::{Domain, Llvm, Op, ROWS};

/// The primitive whose row names this instruction.
pub fn of_instruction(llvm: Llvm) -> Option<Op> {
    ROWS.iter().find(|row| row.llvm == llvm).map(|row| row.op)
}

pub fn of_integer_intrinsic(name: &str) -> Option<Op> {
    of_intrinsic(name).filter(|&op| ROWS[op as usize].domain != Domain::Floats)
}

pub fn of_float_intrinsic(name: &str) -> Option<Op> {
    of_intrinsic(name).filter(|&op| ROWS[op as usize].domain == Domain::Floats)
}

fn of_intrinsic(name: &str) -> Option<Op> {
    let row = ROWS.iter().find(|row| row.llvm.intrinsic() == Some(name))?;
    Some(row.op)
}

/// The primitive that a term writes as `@name`.
pub fn named(name: &str) -> Option<Op> {
    ROWS.iter().find(|row| row.name == name).map(|row| row.op)
}
