//! The C signatures of functions and calls.

use super::choices::Plan;
use crate::ir::{self, Attributes, Call, Convention, Position, Prototype, Tail, Treatment, Value};
use crate::prim::{CType, Param, Passing, Signature};
use crate::read::refusal::{Read, outside, refuse};
use crate::read::source::Global;
use crate::read::words::{c_type, leaves};

/// `cbpv2ll` writes these for a result of unknown size: now the second, and in format 1 the first.
const UNKNOWN_SIZES: [u64; 2] = [1, 1 << 30];

/// The copy that a `byval` parameter gets.
#[derive(Clone, Copy)]
pub struct Copied {
    pub size: u32,
    pub align: u32,
}

pub fn copies_arguments(call: &Call) -> bool {
    (0..call.arguments.len()).any(|index| call.prototype.param(index).has("byval"))
}

fn is_optional(convention: Convention) -> bool {
    convention == Convention::FAST || convention == Convention::COLD
}

/// A signature that passes each word by itself.
fn flat_signature(ty: &ir::FunctionType) -> Read<Signature> {
    if ty.is_variadic {
        return outside("this variadic signature");
    }
    let mut signature = Signature::default();
    for param in &ty.params {
        signature
            .params
            .extend(leaves(param)?.into_iter().map(Param::plain));
    }
    signature.result = match leaves(&ty.result)?[..] {
        [] => None,
        [only] => Some(Param::plain(only)),
        ref words => Some(Param {
            ty: CType::Struct(words.iter().copied().map(CType::Scalar).collect()),
            passing: Passing::Plain,
        }),
    };
    Ok(signature)
}

impl<'m> Plan<'m> {
    fn is_unlike_c(&self, convention: Convention) -> bool {
        self.source.treatments.of_convention(convention) == Treatment::UnlikeC
    }

    /// Whether the call is a tail call that a C call may be unable to stand for.
    pub fn jumps_unlike_c(&self, call: &Call) -> bool {
        (call.is_tail()
            && call.prototype.convention != Convention::C
            && !is_optional(call.prototype.convention))
            || (call.tail == Tail::Must && copies_arguments(call))
    }

    /// Whether every call of the function is one that names it, in this module.
    fn is_enclosed(&self, function: Global<'m>) -> bool {
        let is_seen_outside = function.is_declaration() || (self.exports && function.is_public());
        !is_seen_outside && !self.exposed.contains(&function)
    }

    /// A function's signature. One that only the module itself calls need not be one that C has.
    pub fn declared_signature(&self, function: Global<'m>) -> Read<Signature> {
        let Some(prototype) = function.prototype() else {
            return refuse("this is not a function");
        };
        match self.signature(&[prototype], &[]) {
            Err(_) if self.is_enclosed(function) => flat_signature(&prototype.ty),
            signature => Ok(self.for_callee(signature?, Some(function))),
        }
    }

    /// The signature of a call, which may have more arguments than its type has.
    pub fn call_signature(&self, call: &Call) -> Read<Signature> {
        let own = &call.prototype;
        let callee = self.source.global_in(&call.callee);
        let more = &call.arguments[own.ty.params.len()..];
        let signature = match callee.and_then(Global::prototype) {
            Some(declared) if declared.ty == own.ty => self.signature(&[own, declared], more),
            _ => self.signature(&[own], more),
        };
        Ok(self.for_callee(signature?, callee))
    }

    /// Takes back the convention that the optimiser gives to a function whose calls it all sees.
    fn for_callee(&self, mut signature: Signature, callee: Option<Global<'m>>) -> Signature {
        let is_enclosed = callee.is_some_and(|own| own.is_function() && self.is_enclosed(own));
        if is_enclosed && is_optional(signature.convention) {
            signature.convention = Convention::C;
        }
        signature
    }

    /// The first of `prototypes` gives the type, and each may say how a value is passed.
    pub fn signature(&self, prototypes: &[&Prototype], more: &[Value]) -> Read<Signature> {
        let ty = &prototypes[0].ty;
        if self.is_unlike_c(prototypes[0].convention) {
            return outside("this calling convention");
        }
        let mut signature = Signature {
            convention: prototypes[0].convention,
            ..Signature::default()
        };
        let types = ty.params.iter().cloned().chain(more.iter().map(Value::ty));
        for (index, ty) in types.enumerate() {
            signature
                .params
                .push(self.param(prototypes, Position::Param(index), &ty)?);
        }
        if ty.is_variadic {
            let more = signature.params.split_off(ty.params.len());
            let is_special =
                |own: &Param| matches!(own.passing, Passing::Register(_) | Passing::Element(_));
            if more.iter().any(is_special) {
                return outside("such an attribute on a variadic argument");
            }
            signature.variadic = Some(more);
        }
        if ty.result != ir::Type::Void {
            signature.result = Some(self.param(prototypes, Position::Result, &ty.result)?);
        }
        Ok(signature)
    }

    fn param(&self, prototypes: &[&Prototype], position: Position, ty: &ir::Type) -> Read<Param> {
        let mut passing = Passing::Plain;
        for prototype in prototypes {
            let all = prototype.at(position);
            for attribute in all.iter() {
                self.check_in_c(attribute, ty)?;
                let said = self.passing(&attribute.name, all, position, ty)?;
                let has_register = [passing, said]
                    .iter()
                    .any(|own| matches!(own, Passing::Register(_)));
                if passing == Passing::Plain {
                    passing = said;
                } else if has_register && said != Passing::Plain && said != passing {
                    return outside(&format!(
                        "the attribute `{}`, beside another of its kind,",
                        attribute.name
                    ));
                }
            }
        }
        let ty = c_type(ty)?;
        Ok(Param { ty, passing })
    }

    /// Refuses an attribute that passes a value as C does not.
    fn check_in_c(&self, attribute: &ir::Attribute, ty: &ir::Type) -> Read<()> {
        let is_refused = if attribute.name == "alignstack" {
            // It may say how an argument that says nothing is aligned on the stack.
            let usual = self
                .source
                .layout
                .size(ty)
                .map(|size| size.align.clamp(8, 16));
            usual != attribute.number()
        } else {
            self.source.treatments.of_attribute(attribute) == Treatment::UnlikeC
        };
        if is_refused {
            return outside(&format!("the parameter attribute `{}`", attribute.name));
        }
        Ok(())
    }

    /// What the attribute `name` among `all` says of how a value is passed.
    fn passing(&self, name: &str, all: &Attributes, at: Position, ty: &ir::Type) -> Read<Passing> {
        Ok(match (name, ty) {
            ("signext", ir::Type::Int(..=64)) => Passing::SignExt,
            ("zeroext", ir::Type::Int(..=64)) => Passing::ZeroExt,
            ("sret", _) if at == Position::Param(0) => Passing::Sret(self.result_size(all)),
            ("sret", _) => return outside("`sret` on a parameter other than the first"),
            ("elementtype", _) if let Some(element) = all.ty(name) => {
                Passing::Element(self.source.layout.bytes(element).min(1 << 30) as u32)
            }
            _ if let Some(word) = Passing::REGISTERS.into_iter().find(|word| *word == name) => {
                Passing::Register(word)
            }
            ("byval", _) if let Some(Copied { size, align }) = self.copied(all)? => {
                Passing::ByVal { size, align }
            }
            _ => Passing::Plain,
        })
    }

    fn result_size(&self, attributes: &Attributes) -> Option<u32> {
        let size = self.source.layout.size(attributes.ty("sret")?)?.bytes;
        (!UNKNOWN_SIZES.contains(&size) && size < 1 << 30).then_some(size as u32)
    }

    /// The copy of a parameter with these attributes, if it is `byval`.
    pub fn copied(&self, attributes: &Attributes) -> Read<Option<Copied>> {
        let Some(ty) = attributes.ty("byval") else {
            return Ok(None);
        };
        let align = attributes.number("align");
        match self.source.layout.size(ty) {
            Some(size) if size.bytes <= 1 << 30 && align <= Some(4096) => Ok(Some(Copied {
                size: size.bytes as u32,
                align: align.unwrap_or(size.align) as u32,
            })),
            _ => outside("a `byval` parameter of this size"),
        }
    }
}
