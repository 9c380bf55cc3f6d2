//! Instructions whose operands are still text.

use super::list;
use crate::ir::unparsed::{Function, Instruction, Operand, Operation};
use std::fmt::{self, Display, Formatter};

impl Display for Operand {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "{} {}", self.ty, self.value)
    }
}

impl Display for Operation {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Operation::Restated {
                opcode,
                flags,
                operands,
            } => {
                write!(out, "{opcode} {flags} ")?;
                list(out, operands)
            }
            Operation::InsertValue {
                aggregate,
                member,
                index,
            } => {
                write!(out, "insertvalue {aggregate}, {member}, {index}")
            }
            Operation::InsertElement {
                lanes,
                vector,
                element,
                index,
            } => {
                let ty = format_args!("<{lanes} x {}>", element.ty);
                write!(out, "insertelement {ty} {vector}, {element}, i32 {index}")
            }
            Operation::Mention(global) => write!(out, "freeze ptr {global}"),
        }
    }
}

/// With a space after it.
impl Display for Instruction {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "%{} = {} ", self.result, self.operation)
    }
}

impl Display for Function {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "define {} @{}() {{ ", self.result.ty, self.name)?;
        for instruction in &self.instructions {
            instruction.fmt(out)?;
        }
        write!(out, "ret {} }}", self.result)
    }
}
