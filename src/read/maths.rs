//! LLVM's intrinsics for floats. Those that a processor lacks call libm, as LLVM's own code does.

use super::body::Body;
use super::builder::{Builder, ZERO};
use super::intrinsic::primitive;
use super::words::{Words, bits, lanes, leaves, real};
use super::{Read, outside};
use crate::llvm::{Ty, Value};
use crate::prim::{Op, Operation, Param, Signature, Type};
use crate::ssa::{Action, Arg};
use smallvec::smallvec;
use std::sync::Arc;

const LIBM: &str =
    "sin cos tan asin acos atan atan2 sinh cosh tanh exp exp2 exp10 log log2 log10 pow ldexp";

impl Builder {
    /// IEEE's `minimum` or `maximum`: a NaN wins, and -0 is less than +0.
    pub fn extremum(&mut self, most: bool, ty: Type, x: Arg, y: Arg) -> Arg {
        let [first, same, nan] = [if most { Op::FOgt } else { Op::FOlt }, Op::FOeq, Op::FUno]
            .map(|op| self.op(op, ty, &[x, y]));
        let (better, zero, sum) = (
            self.select(first, x, y),
            self.word(if most { Op::And } else { Op::Or }, x, y),
            self.op(Op::FAdd, ty, &[x, y]),
        );
        let ordered = self.select(same, zero, better);
        self.select(nan, sum, ordered)
    }

    /// Whether a float is in one of the classes of `llvm.is.fpclass`, which lie in ranges of its bits.
    fn classify(&mut self, word: Arg, ty: Type, classes: i64) -> Arg {
        let (infinite, normal) =
            (ty.pattern(f64::INFINITY), if ty == Type::F32 { 1 << 23 } else { 1 << 52 });
        let most = (ty.unsigned(-1) >> 1) as i64;
        let (size, negative) =
            (self.word(Op::And, word, Arg::Int(most)), self.word(Op::Slt, word, ZERO));
        let sizes = [(infinite, infinite), (normal, infinite - 1), (1, normal - 1), (0, 0)];
        let nans = [(infinite + 1, infinite + normal / 2 - 1), (infinite + normal / 2, most)]
            .map(|range| (range, None));
        let ranges = nans
            .into_iter()
            .chain(sizes.map(|range| (range, Some(1))))
            .chain(sizes.into_iter().rev().map(|range| (range, Some(0))));
        ranges.enumerate().filter(|(bit, _)| classes >> bit & 1 == 1).fold(
            ZERO,
            |any, (_, ((low, high), sign))| {
                let above = self.word(Op::Sub, size, Arg::Int(low));
                let (inside, signed) = (
                    self.word(Op::Ule, above, Arg::Int(high - low)),
                    sign.map_or(Arg::Int(1), |sign| self.word(Op::Eq, negative, Arg::Int(sign))),
                );
                let both = self.word(Op::And, inside, signed);
                self.word(Op::Or, any, both)
            },
        )
    }
}

impl<'m> Body<'_, 'm> {
    fn library_call(
        &mut self,
        name: &str,
        types: &[Type],
        result: Type,
        args: &[Arg],
    ) -> Read<Arg> {
        let signature = Arc::new(Signature {
            params: types.iter().copied().map(Param::plain).collect(),
            variadic: None,
            result: Some(Param::plain(result)),
        });
        let function = Arg::Address(self.reader.library_function(name, &signature)?);
        Ok(self.build.act(Action::Op(Operation::Call(signature)), &[&[function], args].concat()))
    }

    /// Calls the function of this name for doubles, or its twin for floats, on each lane.
    pub fn libm(&mut self, name: &str, operands: &[Value<'m>], result: Ty<'m>) -> Read<Words> {
        let name = match (name, real(operands[0].ty())) {
            ("powi", Type::F32) => "__powisf2".into(),
            ("powi", _) => "__powidf2".into(),
            (_, Type::F32) => format!("{name}f"),
            _ => name.into(),
        };
        let types: Vec<Type> = operands
            .iter()
            .map(|operand| Ok(leaves(lanes(operand.ty()).1)?[0]))
            .collect::<Read<_>>()?;
        if types.iter().any(|ty| !ty.is_float() && *ty != Type::Int(32)) {
            return outside("an exponent that is not an i32");
        }
        let result = leaves(result)?[0];
        self.lanewise(operands, |body, x| {
            Ok(smallvec![body.library_call(&name, &types, result, &x.concat())?])
        })
    }

    pub fn maths(&mut self, name: &str, first: &str, call: Value<'m>) -> Read<Words> {
        let (x, result) = (call.arguments(), call.ty());
        let ty = x.first().map_or(Type::F64, |operand| real(operand.ty()));
        let fuses = || {
            self.reader.is_aarch64
                || self
                    .llvm
                    .attribute_text("target-features")
                    .split(',')
                    .any(|feature| feature == "+fma")
        };
        let op = match first {
            "nearbyint" | "roundeven" => Some(Op::Rint),
            "minimumnum" => Some(Op::MinNum),
            "maximumnum" => Some(Op::MaxNum),
            "fmuladd" if fuses() => Some(Op::Fma),
            _ => primitive(name, true),
        };
        match first {
            _ if let Some(op) = op => {
                self.lanewise(&x, |body, x| Ok(smallvec![body.build.emit(op, ty, &x.concat())]))
            }
            _ if first == "powi" || LIBM.split(' ').any(|own| own == first) => {
                self.libm(first, &x, result)
            }
            "fmuladd" => self.lanewise(&x, |body, x| {
                let product = body.build.emit(Op::FMul, ty, &[x[0][0], x[1][0]]);
                Ok(smallvec![body.build.emit(Op::FAdd, ty, &[product, x[2][0]])])
            }),
            "minimum" | "maximum" => self.lanewise(&x, |body, x| {
                Ok(smallvec![body.build.extremum(first == "maximum", ty, x[0][0], x[1][0])])
            }),
            "canonicalize" => self.lanewise(&x, |body, x| {
                Ok(smallvec![body.build.emit(Op::FMul, ty, &[x[0][0], Arg::Int(ty.pattern(1.0))])])
            }),
            "fptosi" | "fptoui" => self.lanewise(&x, |body, x| {
                Ok(body.build.float_to_int(x[0][0], ty, bits(result), first == "fptosi", true))
            }),
            "lround" | "llround" | "lrint" | "llrint" => self.lanewise(&x, |body, x| {
                let whole = body.build.emit(
                    if first.ends_with("round") { Op::Round } else { Op::Rint },
                    ty,
                    x[0],
                );
                Ok(body.build.float_to_int(whole, ty, bits(result), true, false))
            }),
            "is" if let Some(classes) = x.get(1).and_then(|classes| classes.int()) => self
                .lanewise(&x[..1], |body, x| {
                    Ok(smallvec![body.build.classify(x[0][0], ty, classes)])
                }),
            "sincos" => Ok(self
                .libm("sin", &x, x[0].ty())?
                .into_iter()
                .chain(self.libm("cos", &x, x[0].ty())?)
                .collect()),
            // The second result comes back through a pointer.
            "frexp" | "modf"
                if let [_, second @ (Type::Int(32) | Type::F32 | Type::F64)] =
                    leaves(result)?[..] =>
            {
                let (value, place) = (
                    self.word(x[0])?,
                    self.build.emit(Op::Alloca, Type::WORD, &[Arg::Int(8), Arg::Int(8)]),
                );
                let part = self.library_call(
                    &format!("{first}{}", if ty == Type::F32 { "f" } else { "" }),
                    &[ty, Type::Ptr],
                    ty,
                    &[value, place],
                )?;
                let other = self.build.emit(Op::Load, second, &[place]);
                self.build.emit(Op::Release, Type::WORD, &[place]);
                Ok(smallvec![part, other])
            }
            _ => outside(&format!("the intrinsic `llvm.{}`", crate::error::clip(name, 60))),
        }
    }
}
