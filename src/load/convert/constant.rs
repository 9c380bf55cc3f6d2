//! Constants.

use super::loader::Loader;
use super::operation::{binary_op, cast_op, refusal_of};
use super::wide;
use crate::deep::deep;
use crate::ir::{
    BlockAddress, CastOp, Constant, Expression, Form, Format, Refusal, RefusedConstant, Type,
};
use crate::load::raw::{Class, Opcode, Value};
use crate::prim::RESULT_WORDS;
use crate::subset::WIDEST;
use std::sync::Arc;

impl<'m> Loader<'m> {
    pub fn constant(&mut self, raw: Value<'m>) -> Constant {
        let ty = self.ty(raw.ty());
        if let Type::Int(bits) = ty
            && let Some(number) = raw.int()
        {
            return Constant::Int(bits, number);
        }
        if let Some(known) = self.constants.get(&raw) {
            return known.clone();
        }
        let constant = deep(|| self.new_constant(raw, ty));
        self.constants.insert(raw, constant.clone());
        constant
    }

    fn new_constant(&mut self, raw: Value<'m>, ty: Type) -> Constant {
        if raw.is_zero() {
            return Constant::zero(ty);
        }
        match (raw.class(), &ty) {
            (Class::Function | Class::Variable | Class::Alias | Class::IFunc, _) => {
                Constant::global(self.names.global(raw), ty)
            }
            (Class::Undef, _) => Constant::Undef(ty),
            (Class::Poison, _) => Constant::Poison(ty),
            (Class::Int, &Type::Int(bits @ ..=WIDEST)) => {
                let text = raw.text();
                wide::integer(text.rsplit(' ').next().unwrap_or_default(), bits)
            }
            (Class::Float, _) if let Some(pattern) = raw.as_integer() => self.float(pattern, ty),
            // A short `splat` can have more lanes than fit in memory, and no value may have them.
            (Class::Aggregate, _) if ty.lanes() <= RESULT_WORDS => self.aggregate(raw, ty),
            (Class::BlockAddress, _) if let Some((function, block)) = raw.addressed_block() => {
                Constant::BlockAddress(Arc::new(BlockAddress {
                    function: self.names.global(function),
                    block: self.names.block(function, block),
                }))
            }
            (Class::Expression, _) => self.expression(raw, ty),
            (Class::Assembly, _) if let Some(code) = raw.assembly() => {
                Constant::Assembly(Arc::new(code))
            }
            _ => self.refused_constant(raw, ty, Refusal::outside("this kind of constant")),
        }
    }

    /// It keeps its operands, since whatever holds it still reaches the globals that they name.
    fn refused_constant(&mut self, raw: Value<'m>, ty: Type, refusal: Refusal) -> Constant {
        let operands = self.operands(raw);
        Constant::Refused(Arc::new(RefusedConstant {
            ty,
            refusal,
            operands,
        }))
    }

    fn operands(&mut self, raw: Value<'m>) -> Vec<Constant> {
        let mut operands: Vec<Constant> = Vec::new();
        for operand in raw.operands() {
            operands.push(self.constant(operand));
        }
        operands
    }

    /// The float whose bits are those of the integer `pattern`.
    fn float(&mut self, pattern: Value<'m>, ty: Type) -> Constant {
        match (self.constant(pattern), ty) {
            (Constant::Int(_, bits), Type::Float(Format::Single)) => {
                Constant::Float(Format::Single, (bits as u32).into())
            }
            (Constant::Int(_, bits), Type::Float(Format::Double)) => {
                Constant::Float(Format::Double, bits as u64)
            }
            (pattern, ty) => pattern.cast(CastOp::BitCast, ty),
        }
    }

    fn aggregate(&mut self, raw: Value<'m>, ty: Type) -> Constant {
        if let Some(bytes) = raw.string() {
            return Constant::Bytes(bytes.into());
        }
        let mut members: Vec<Constant> = Vec::new();
        for member in raw.members() {
            members.push(self.constant(member));
        }
        members.shrink_to_fit();
        Constant::aggregate(ty, members)
    }

    fn expression(&mut self, raw: Value<'m>, ty: Type) -> Constant {
        let opcode = raw.opcode();
        let operands = self.operands(raw);
        let form = match (opcode, &operands[..]) {
            (_, [left, right]) if let Some(op) = opcode.and_then(binary_op) => {
                Form::Binary(op, left.clone(), right.clone())
            }
            (_, [only]) if let Some(op) = opcode.and_then(cast_op) => Form::Cast(op, only.clone()),
            (Some(Opcode::LLVMGetElementPtr), [base, indices @ ..]) => Form::Address {
                element: self.ty(raw.inner_type()),
                base: base.clone(),
                indices: indices.to_vec(),
                range: stated_range(raw),
            },
            (Some(Opcode::LLVMExtractElement), [vector, index]) => Form::ExtractElement {
                vector: vector.clone(),
                index: index.clone(),
            },
            (Some(Opcode::LLVMInsertElement), [vector, element, index]) => Form::InsertElement {
                vector: vector.clone(),
                element: element.clone(),
                index: index.clone(),
            },
            // The C interface gives no mask for a shuffle.
            _ => return self.refused_constant(raw, ty, refusal_of(opcode)),
        };
        let flags = raw.flags();
        Constant::Expression(Arc::new(Expression { ty, form, flags }))
    }
}

/// The numbers of a constant's `inrange(START, END)`.
fn stated_range(raw: Value<'_>) -> Option<std::ops::Range<i64>> {
    let text = raw.has_range().then(|| raw.text())?;
    let (_, rest) = text.split_once(" inrange(")?;
    let (start, rest) = rest.split_once(", ")?;
    let (end, _) = rest.split_once(')')?;
    Some(start.parse().ok()?..end.parse().ok()?)
}
