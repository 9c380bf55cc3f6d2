//! Constants.

use super::loader::Loader;
use super::wide;
use crate::deep::deep;
use crate::ir::{BlockAddress, CastOp, Constant, Expression, Format, Operation, Refusal, Type};
use crate::load::raw::{Class, Value};
use crate::subset::WIDEST;
use std::sync::Arc;

fn refused(ty: Type, what: &str) -> Constant {
    Constant::Refused(Arc::new((ty, Refusal::outside(what))))
}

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
            (Class::Aggregate, _) => self.aggregate(raw, ty),
            (Class::BlockAddress, _) if let Some((function, block)) = raw.addressed_block() => {
                Constant::BlockAddress(Arc::new(BlockAddress {
                    function: self.names.global(function),
                    block: self.names.block(function, block),
                }))
            }
            (Class::Expression, _) => self.expression(raw, ty),
            (Class::Assembly, _) => refused(ty, "inline assembly"),
            _ => refused(ty, "this kind of constant"),
        }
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
            // Data may hold a float of a type on which no term computes.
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
        let mut operation = match self.operation(raw) {
            Ok(operation) => operation,
            Err(refusal) => return Constant::Refused(Arc::new((ty, refusal))),
        };
        if let Operation::Address(address) = &mut operation
            && raw.has_range()
        {
            address.range = stated_range(&raw.text());
        }
        Constant::Expression(Arc::new(Expression {
            ty,
            operation,
            flags: raw.flags(),
        }))
    }
}

/// The numbers of the first `inrange(START, END)` in the text of a constant.
fn stated_range(text: &str) -> Option<std::ops::Range<i64>> {
    let (_, rest) = text.split_once(" inrange(")?;
    let (start, rest) = rest.split_once(", ")?;
    let (end, _) = rest.split_once(')')?;
    Some(start.parse().ok()?..end.parse().ok()?)
}
