//! LLVM's types and constants for words, and its prototypes for C signatures.

use crate::ir::{self, Attribute, CastOp, Constant, Format, FunctionType, Position, Prototype};
use crate::ir::{Setting, Value};
use crate::prim::{CType, Param, Passing, Signature, Type};
use std::sync::{Arc, LazyLock};

/// The type of every pointer that a term holds: one to bytes.
pub fn byte_pointer() -> ir::Type {
    static POINTER: LazyLock<ir::Type> = LazyLock::new(|| ir::Type::I8.pointer());
    POINTER.clone()
}

pub fn byte_array(size: u64) -> ir::Type {
    ir::Type::array(size, ir::Type::I8)
}

pub fn word_type(ty: Type) -> ir::Type {
    match ty {
        Type::Int(bits) => ir::Type::Int(bits.into()),
        Type::Ptr => byte_pointer(),
        Type::F32 => ir::Type::Float(Format::Single),
        Type::F64 => ir::Type::Float(Format::Double),
    }
}

/// The integer type that has as many bits.
pub fn as_integer(ty: Type) -> Type {
    Type::Int(ty.bits() as u8)
}

/// A word, read at the type `ty`.
pub fn constant(ty: Type, word: i64) -> Constant {
    match ty {
        Type::Int(bits) => Constant::integer(bits.into(), word),
        Type::Ptr if word == 0 => Constant::zero(byte_pointer()),
        Type::Ptr => Constant::integer(64, word).cast(CastOp::IntToPtr, byte_pointer()),
        Type::F32 => Constant::Float(Format::Single, (word as u32).into()),
        Type::F64 => Constant::Float(Format::Double, word as u64),
    }
}

pub fn word(number: i64) -> Value {
    Value::integer(64, number)
}

/// An address as a word.
pub fn address_word(address: Constant) -> Constant {
    address.cast(CastOp::PtrToInt, ir::Type::I64)
}

/// The first cast on the way from one type to another, and the type that it gives. A word is cut,
/// or extended as [`Type`] describes.
pub fn first_cast(from: Type, to: Type) -> Option<(CastOp, Type)> {
    Some(match (from, to) {
        _ if from == to => return None,
        (Type::Ptr, _) => (CastOp::PtrToInt, Type::WORD),
        (Type::F32 | Type::F64, _) => (CastOp::BitCast, as_integer(from)),
        _ if from.bits() > to.bits() => (CastOp::Trunc, as_integer(to)),
        (Type::BIT, _) => (CastOp::ZExt, as_integer(to)),
        _ if from.bits() < to.bits() => (CastOp::SExt, as_integer(to)),
        (_, Type::Ptr) => (CastOp::IntToPtr, to),
        _ => (CastOp::BitCast, to),
    })
}

pub fn c_type(ty: &CType) -> ir::Type {
    match ty {
        CType::Scalar(ty) => word_type(*ty),
        CType::Wide(bits) => ir::Type::Int(*bits),
        CType::Real(format) => ir::Type::Float(*format),
        CType::Vector(lanes, ty) => ir::Type::Vector(*lanes, Arc::new(c_type(ty))),
        CType::Array(length, element) => ir::Type::array((*length).into(), c_type(element)),
        CType::Struct(fields) => ir::Type::record(fields.iter().map(c_type).collect()),
    }
}

/// What a parameter points to, if it says. LLVM drops stores past its end, so a result of
/// unknown size is a very large one.
pub fn pointee(param: &Param) -> Option<ir::Type> {
    match param.passing {
        Passing::ByVal { size, .. } | Passing::Sret(Some(size)) => Some(byte_array(size.into())),
        Passing::Sret(None) => Some(byte_array(1 << 30)),
        Passing::Element(size @ (1 | 2 | 4 | 8 | 16)) => Some(ir::Type::Int(8 * size)),
        Passing::Element(size) => Some(byte_array(size.into())),
        Passing::Plain | Passing::SignExt | Passing::ZeroExt | Passing::Register(_) => None,
    }
}

pub fn param_type(param: &Param) -> ir::Type {
    match pointee(param) {
        Some(pointee) => pointee.pointer(),
        None => c_type(&param.ty),
    }
}

pub fn function_type(signature: &Signature) -> FunctionType {
    FunctionType {
        params: signature.params.iter().map(param_type).collect(),
        is_variadic: signature.variadic.is_some(),
        result: signature.result.as_ref().map_or(ir::Type::Void, param_type),
    }
}

/// The signature's type, with the attributes that say how each of its values is passed.
pub fn c_prototype(signature: &Signature) -> Prototype {
    let mut prototype = Prototype::new(Arc::new(function_type(signature)));
    prototype.convention = signature.convention;
    for (index, param) in signature.arguments().enumerate() {
        add_passing(&mut prototype, Position::Param(index), param);
    }
    if let Some(result) = &signature.result {
        add_passing(&mut prototype, Position::Result, result);
    }
    prototype
}

fn add_passing(prototype: &mut Prototype, position: Position, param: &Param) {
    let memory = pointee(param).map_or(Setting::None, Setting::Type);
    match param.passing {
        Passing::Plain => {}
        Passing::SignExt => prototype.add(position, Attribute::word("signext")),
        Passing::ZeroExt => prototype.add(position, Attribute::word("zeroext")),
        Passing::Register(word) => prototype.add(position, Attribute::word(word)),
        Passing::Element(_) => prototype.add(position, Attribute::new("elementtype", memory)),
        Passing::Sret(_) => prototype.add(position, Attribute::new("sret", memory)),
        Passing::ByVal { align, .. } => {
            let align = Setting::Number(align.into());
            prototype.add(position, Attribute::new("byval", memory));
            prototype.add(position, Attribute::new("align", align));
        }
    }
}
