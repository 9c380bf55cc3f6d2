//! Operands: registers and constants, each with its type.

use super::constant::Constant;
use super::index::Local;
use super::metadata::Metadata;
use super::name::Name;
use super::types::Type;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub struct Register {
    pub local: Local,
    pub ty: Type,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Register(Register),
    Constant(Constant),
    /// Only an intrinsic takes one.
    Metadata(Arc<Metadata>),
}

impl Value {
    pub fn integer(bits: u32, number: i64) -> Value {
        Constant::integer(bits, number).into()
    }

    pub fn ty(&self) -> Type {
        match self {
            Value::Register(register) => register.ty.clone(),
            Value::Constant(constant) => constant.ty(),
            Value::Metadata(_) => Type::Metadata,
        }
    }

    pub fn local(&self) -> Option<Local> {
        match self {
            Value::Register(register) => Some(register.local),
            _ => None,
        }
    }

    pub fn constant(&self) -> Option<&Constant> {
        match self {
            Value::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    pub fn metadata(&self) -> Option<&Metadata> {
        match self {
            Value::Metadata(metadata) => Some(metadata),
            _ => None,
        }
    }

    pub fn int(&self) -> Option<i64> {
        self.constant()?.int()
    }

    pub fn symbol(&self) -> Option<&Name> {
        self.constant()?.symbol()
    }

    pub fn is_zero(&self) -> bool {
        self.constant().is_some_and(Constant::is_zero)
    }

    pub fn is_undefined(&self) -> bool {
        self.constant().is_some_and(Constant::is_undefined)
    }
}

impl From<Constant> for Value {
    fn from(constant: Constant) -> Value {
        Value::Constant(constant)
    }
}

impl From<Register> for Value {
    fn from(register: Register) -> Value {
        Value::Register(register)
    }
}
