//! LLVM's intrinsics for floats. Those that a processor lacks call libm, as LLVM's own code does.

use super::body::Body;
use super::intrinsic::unknown;
use crate::ir::{self, Processor, Scope, Value};
use crate::names::NameList;
use crate::prim::{Op, Operation, Signature, Type};
use crate::read::refusal::{Read, outside};
use crate::read::words::{Extreme, OutOfRange, Sign, Words, bits, leaves, real};
use crate::ssa::{Action, Arg};
use smallvec::smallvec;
use std::sync::Arc;

const LIBM: NameList = NameList(
    "sin cos tan asin acos atan atan2 sinh cosh tanh exp exp2 exp10 log log2 log10 \
    pow powi ldexp lround llround lrint llrint",
);

/// The library's function of this name for doubles, or its twin for floats.
fn library_name(name: &str, ty: Type) -> String {
    match (name, ty) {
        ("powi", Type::F32) => "__powisf2".into(),
        ("powi", _) => "__powidf2".into(),
        (_, Type::F32) => format!("{name}f"),
        _ => name.into(),
    }
}

impl Body<'_, '_> {
    pub fn maths(&mut self, name: &str, x: &[Value], result: &ir::Type) -> Read<Words> {
        let ty = x.first().map_or(Type::F64, |operand| real(&operand.ty()));
        let extreme = if name.starts_with("max") {
            Extreme::Most
        } else {
            Extreme::Least
        };
        match name {
            "fmuladd" if self.fuses() => self.primitive(Op::Fma, ty, x),
            "fmuladd" => self.each_lane(x, |build, x| build.unfused(ty, x)),
            "powi" if let Some(exponent) = x[1].int() => {
                self.each_lane(&x[..1], |build, x| build.power(ty, x[0][0], exponent))
            }
            _ if LIBM.has(name) => self.libm(name, x, result),
            "minimum" | "maximum" => {
                self.each_lane(x, |build, x| build.extremum(extreme, ty, x[0][0], x[1][0]))
            }
            "minimumnum" | "maximumnum" => self.each_lane(x, |build, x| {
                build.extreme_number(extreme, ty, x[0][0], x[1][0])
            }),
            "canonicalize" if self.flushes() => {
                self.each_lane(x, |build, x| build.flushed(ty, x[0][0]))
            }
            "canonicalize" => self.each_lane(x, |build, x| build.canonical(ty, x[0][0])),
            "fptosi.sat" | "fptoui.sat" => {
                let sign = if name == "fptosi.sat" {
                    Sign::Signed
                } else {
                    Sign::Unsigned
                };
                self.lanewise(x, |body, x| {
                    let beyond = OutOfRange::Saturates;
                    Ok(body
                        .build
                        .float_to_int(x[0][0], ty, bits(result), sign, beyond))
                })
            }
            "is.fpclass" if let Some(classes) = x[1].int() => {
                self.each_lane(&x[..1], |build, x| build.classify(x[0][0], ty, classes))
            }
            "sincos" => {
                let mut words = self.libm("sin", x, &x[0].ty())?;
                words.extend(self.libm("cos", x, &x[0].ty())?);
                Ok(words)
            }
            "frexp" | "modf"
                if let [_, second @ (Type::Int(32) | Type::F32 | Type::F64)] =
                    leaves(result)?[..] =>
            {
                self.split_float(name, &x[0], second)
            }
            _ => unknown(name),
        }
    }

    /// Whether LLVM would round a product and a sum only once here.
    fn fuses(&self) -> bool {
        let features = self.prototype.function.text("target-features");
        let mut features = features.unwrap_or_default().split(',');
        self.source.origin.processor == Some(Processor::Aarch64)
            || features.any(|feature| ["+fma", "+fma4"].contains(&feature))
    }

    fn flushes(&self) -> bool {
        let attributes = self.plan.carried(&self.prototype.function, &[Scope::Code]);
        attributes
            .0
            .iter()
            .any(|own| own.name.starts_with("denormal-fp-math"))
    }

    pub fn library_call(
        &mut self,
        name: &str,
        types: &[Type],
        result: Option<Type>,
        args: &[Arg],
    ) -> Read<Arg> {
        let signature = Arc::new(Signature::plain(types, result));
        let function = Arg::Address(self.reader.library_function(name, &signature)?);
        let args = [&[function], args].concat();
        Ok(self
            .build
            .act(Action::Op(Operation::Call(signature)), &args))
    }

    /// Calls the library on each lane.
    pub fn libm(&mut self, name: &str, operands: &[Value], result: &ir::Type) -> Read<Words> {
        let name = library_name(name, real(&operands[0].ty()));
        let mut types: Vec<Type> = Vec::new();
        for operand in operands {
            types.push(leaves(operand.ty().lane())?[0]);
        }
        if types
            .iter()
            .any(|ty| !ty.is_float() && *ty != Type::Int(32))
        {
            return outside("an exponent that is not an i32");
        }
        // C's rounding functions give a `long`, whatever LLVM's do.
        let own = leaves(result)?[0];
        let given = if own.is_float() { own } else { Type::WORD };
        self.lanewise(operands, |body, x| {
            let word = body.library_call(&name, &types, Some(given), &x.concat())?;
            if own.is_float() {
                return Ok(smallvec![word]);
            }
            Ok(body.build.resize(&[word], 64, bits(result), Sign::Signed))
        })
    }

    /// Calls a function whose `second` result comes back through a pointer.
    fn split_float(&mut self, name: &str, operand: &Value, second: Type) -> Read<Words> {
        let ty = real(&operand.ty());
        let value = self.word(operand)?;
        let place = self
            .build
            .emit(Op::Alloca, Type::WORD, &[Arg::Int(8), Arg::Int(8)]);
        let name = library_name(name, ty);
        let part = self.library_call(&name, &[ty, Type::Ptr], Some(ty), &[value, place])?;
        let other = self.build.emit(Op::Load, second, &[place]);
        self.effect(Op::Release, &[place]);
        Ok(smallvec![part, other])
    }
}
