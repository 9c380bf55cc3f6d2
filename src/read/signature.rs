//! The C signatures of functions and calls.

use super::linkage::is_public;
use super::words::{c_type, leaves};
use super::{Read, Reader, outside, refuse};
use crate::llvm::{Position, Shape, Ty, Value};
use crate::prim::{CType, Param, Passing, Signature};
use crate::subset::{self, Verdict};

/// C's, and the two that the optimiser gives to private functions. Lifted, all three become C's.
const CONVENTIONS: [u32; 3] = [0, 8, 9];

/// `cbpv2ll` writes these for a result of unknown size: now the second, and in format 1 the first.
const UNKNOWN_SIZES: [u64; 2] = [1, 1 << 30];

pub fn copies_arguments(call: Value<'_>) -> bool {
    (0..call.arguments().len()).any(|index| call.has(Position::Param(index), "byval"))
}

/// Whether the call is a tail call that no C call can stand for.
pub fn jumps_unlike_c(call: Value<'_>) -> bool {
    (call.is_tail() && !CONVENTIONS.contains(&call.convention()))
        || (call.is_must_tail() && copies_arguments(call))
}

/// A signature that passes each word by itself.
pub fn flat_signature(function: Value<'_>) -> Read<Signature> {
    let Shape::Function {
        params,
        variadic: false,
        result,
    } = function.inner_type().shape()
    else {
        return outside("this variadic signature");
    };
    let mut signature = Signature::default();
    for param in params {
        signature
            .params
            .extend(leaves(param)?.into_iter().map(Param::plain));
    }
    signature.result = match leaves(result)?[..] {
        [] => None,
        [only] => Some(Param::plain(only)),
        ref words => {
            let ty = CType::Struct(words.iter().copied().map(CType::Scalar).collect());
            Some(Param {
                ty,
                passing: Passing::Plain,
            })
        }
    };
    Ok(signature)
}

impl<'m> Reader<'m> {
    /// A function's signature. One that only the module itself calls need not be one that C has.
    pub(super) fn declared_signature(&self, function: Value<'m>) -> Read<Signature> {
        let is_seen_outside = function.is_declaration() || (self.exports && is_public(function));
        if is_seen_outside && function.convention() != 0 {
            return outside("an external function that does not use C's calling convention");
        }
        match self.signature(function, &[]) {
            Err(_) if !is_seen_outside && !function.is_address_taken() => flat_signature(function),
            signature => signature,
        }
    }

    /// The signature of a function, or of a call with perhaps `more` arguments than its type has.
    pub(super) fn signature(&self, holder: Value<'m>, more: &[Value<'m>]) -> Read<Signature> {
        let Shape::Function {
            params,
            variadic,
            result,
        } = holder.inner_type().shape()
        else {
            return refuse("this is not a function");
        };
        if !CONVENTIONS.contains(&holder.convention())
            || (holder.convention() != 0 && holder.callee().unwrap_or(holder).is_declaration())
        {
            return outside("a calling convention other than C's");
        }
        let mut signature = Signature::default();
        let fixed = params.len();
        for (index, ty) in params
            .into_iter()
            .chain(more.iter().map(|argument| argument.ty()))
            .enumerate()
        {
            signature
                .params
                .push(self.param(holder, Position::Param(index), ty)?);
        }
        signature.variadic = variadic.then(|| signature.params.split_off(fixed));
        if !matches!(result.shape(), Shape::Void) {
            signature.result = Some(self.param(holder, Position::Result, result)?);
        }
        Ok(signature)
    }

    fn param(&self, holder: Value<'m>, position: Position, ty: Ty<'m>) -> Read<Param> {
        let callee = holder
            .callee()
            .filter(|callee| callee.is_global() && callee.inner_type() == holder.inner_type());
        let mut passing = Passing::Plain;
        for holder in [Some(holder), callee].into_iter().flatten() {
            for stated in holder.attributes(position) {
                let verdict = subset::row(stated.kind, &stated.name).map(|row| row.verdict);
                passing = match (stated.name.as_ref(), ty.shape(), position) {
                    ("alignstack", ..) if self.stack_alignment(ty) == Some(stated.number) => {
                        passing
                    }
                    (name, ..) if verdict == Some(Verdict::RefusedInC) || name == "alignstack" => {
                        return outside(&format!("the parameter attribute `{name}`"));
                    }
                    _ if passing != Passing::Plain => passing,
                    ("signext", Shape::Int(..=64), _) => Passing::SignExt,
                    ("zeroext", Shape::Int(..=64), _) => Passing::ZeroExt,
                    ("sret", _, Position::Param(0)) => Passing::Sret(self.result_size(holder)),
                    ("sret", ..) => return outside("`sret` on a parameter other than the first"),
                    ("byval", ..) if let Some((size, align)) = self.copied(holder, position)? => {
                        Passing::ByVal { size, align }
                    }
                    _ => passing,
                };
            }
        }
        Ok(Param {
            ty: c_type(ty)?,
            passing,
        })
    }

    /// How an argument that says nothing is aligned on the stack.
    fn stack_alignment(&self, ty: Ty<'m>) -> Option<u64> {
        self.layout
            .size(ty)
            .map(|(_, align)| align.clamp(8, 16).into())
    }

    fn result_size(&self, holder: Value<'m>) -> Option<u32> {
        let (size, _) = self
            .layout
            .size(holder.attribute_type(Position::Param(0), "sret")?)?;
        (!UNKNOWN_SIZES.contains(&size) && size < 1 << 30).then_some(size as u32)
    }

    /// The size and alignment of a `byval` parameter.
    pub(super) fn copied(&self, holder: Value<'m>, position: Position) -> Read<Option<(u32, u32)>> {
        let Some(ty) = holder.attribute_type(position, "byval") else {
            return Ok(None);
        };
        match (
            self.layout.size(ty),
            holder.attribute_number(position, "align"),
        ) {
            (Some((size @ ..=0x4000_0000, own)), align @ (None | Some(..=4096))) => {
                Ok(Some((size as u32, align.map_or(own, |align| align as u32))))
            }
            _ => outside("a `byval` parameter of this size"),
        }
    }
}
