//! Instructions and entities whose parts are still text.

use super::list;
use crate::ir::unparsed::{Declaration, Entity, Function, Instruction, Operand, Operation};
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

impl Display for Entity {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Entity::Function(declaration) => declaration.fmt(out),
            Entity::Data(name) => write!(out, "{name} = external global [0 x i8]"),
            Entity::ThreadLocalData(name) => {
                write!(out, "{name} = external thread_local global [0 x i8]")
            }
            Entity::Comdat(name) => write!(out, "{name} = comdat any"),
            Entity::OpaqueType(name) => write!(out, "{name} = type opaque"),
            Entity::EmptyNode(number) => write!(out, "!{number} = !{{}}"),
        }
    }
}

impl Display for Declaration {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "declare {} {}(", self.result, self.name)?;
        list(out, &self.params)?;
        out.write_str(if self.returns_twice {
            ") returns_twice"
        } else {
            ")"
        })
    }
}
