//! Types.

use super::list;
use crate::ir::format::Format;
use crate::ir::types::{FunctionType, Struct, Type};
use std::fmt::{self, Display, Formatter};

impl Display for Type {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Type::Void => out.write_str("void"),
            Type::Int(64) => out.write_str("i64"),
            Type::Int(bits) => write!(out, "i{bits}"),
            Type::Float(Format::Single) => out.write_str("float"),
            Type::Float(Format::Double) => out.write_str("double"),
            Type::Float(Format::Half) => out.write_str("half"),
            Type::Float(Format::Brain) => out.write_str("bfloat"),
            Type::Float(Format::Extended) => out.write_str("x86_fp80"),
            Type::Float(Format::Quad) => out.write_str("fp128"),
            Type::Pointer(None) => out.write_str("ptr"),
            Type::Pointer(Some(pointee)) => write!(out, "{pointee}*"),
            Type::Vector(lanes, lane) => write!(out, "<{lanes} x {lane}>"),
            Type::Array(length, element) => write!(out, "[{length} x {element}]"),
            Type::Struct(own) => match &own.name {
                Some(name) => write!(out, "%{name}"),
                None => own.fmt(out),
            },
            Type::Function(function) => function.fmt(out),
            Type::Metadata => out.write_str("metadata"),
            Type::Other(other) => out.write_str(&other.spelling),
        }
    }
}

/// Its fields, whether it has a name or not.
impl Display for Struct {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if self.is_opaque {
            return out.write_str("opaque");
        }
        let [open, close] = braces(self);
        out.write_str(open)?;
        list(out, &self.fields)?;
        out.write_str(close)
    }
}

pub fn braces(own: &Struct) -> [&'static str; 2] {
    if own.is_packed {
        ["<{ ", " }>"]
    } else {
        ["{ ", " }"]
    }
}

impl Display for FunctionType {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "{} (", self.result)?;
        list(out, &self.params)?;
        out.write_str(end_of_params(self))
    }
}

pub fn end_of_params(ty: &FunctionType) -> &'static str {
    if !ty.is_variadic {
        ")"
    } else if ty.params.is_empty() {
        "...)"
    } else {
        ", ...)"
    }
}
