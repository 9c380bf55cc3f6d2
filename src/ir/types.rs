//! Types. A clone is cheap.

use super::format::Format;
use super::name::Name;
use crate::deep::deep;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Void,
    Int(u32),
    Float(Format),
    /// With a pointee it is printed as LLVM 14 needs it. The pointee has no meaning, and a later
    /// LLVM forgets it.
    Pointer(Option<Arc<Type>>),
    Vector(u32, Arc<Type>),
    Array(u64, Arc<Type>),
    Struct(Arc<Struct>),
    Function(Arc<FunctionType>),
    Metadata,
    Other(Arc<OtherType>),
}

#[derive(Debug, PartialEq, Eq)]
pub struct Struct {
    /// One that has a name is defined in [`Module::types`](super::Module::types).
    pub name: Option<Name>,
    pub is_packed: bool,
    /// Whether its fields are unknown, and it has no size.
    pub is_opaque: bool,
    pub fields: Vec<Type>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FunctionType {
    pub params: Vec<Type>,
    pub is_variadic: bool,
    pub result: Type,
}

/// A type that memory may hold, but on which nothing computes.
#[derive(Debug, PartialEq, Eq)]
pub struct OtherType {
    /// As LLVM writes it.
    pub spelling: String,
    /// As a message names it.
    pub description: String,
}

impl Type {
    pub const I1: Type = Type::Int(1);
    pub const I8: Type = Type::Int(8);
    pub const I32: Type = Type::Int(32);
    pub const I64: Type = Type::Int(64);
    pub const PTR: Type = Type::Pointer(None);

    /// The type of a pointer to this.
    pub fn pointer(self) -> Type {
        Type::Pointer(Some(Arc::new(self)))
    }

    pub fn array(length: u64, element: Type) -> Type {
        Type::Array(length, Arc::new(element))
    }

    /// A struct with no name, padded as C's are.
    pub fn record(fields: Vec<Type>) -> Type {
        Type::Struct(Arc::new(Struct {
            name: None,
            is_packed: false,
            is_opaque: false,
            fields,
        }))
    }

    pub fn is_pointer(&self) -> bool {
        matches!(self, Type::Pointer(_))
    }

    /// Anything but a vector has one.
    pub fn lanes(&self) -> usize {
        match self {
            Type::Vector(lanes, _) => *lanes as usize,
            _ => 1,
        }
    }

    /// The type of one lane.
    pub fn lane(&self) -> &Type {
        match self {
            Type::Vector(_, lane) => lane,
            other => other,
        }
    }

    /// The type of a field, an element or a lane.
    pub fn member(&self, index: usize) -> Option<&Type> {
        match self {
            Type::Struct(own) => own.fields.get(index),
            Type::Array(length, element) if (index as u64) < *length => Some(element),
            Type::Vector(lanes, lane) if index < *lanes as usize => Some(lane),
            _ => None,
        }
    }
}

impl FunctionType {
    /// One that is not variadic.
    pub fn new(params: Vec<Type>, result: Type) -> Arc<FunctionType> {
        Arc::new(FunctionType {
            params,
            is_variadic: false,
            result,
        })
    }
}

/// Named structs can nest to any depth.
impl Drop for Struct {
    fn drop(&mut self) {
        let fields = std::mem::take(&mut self.fields);
        deep(|| drop(fields));
    }
}
