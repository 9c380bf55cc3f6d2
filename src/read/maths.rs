//! LLVM's intrinsics for floats. Those that a processor lacks call libm, as LLVM's own code does.

use super::body::Body;
use super::builder::{Builder, ZERO};
use super::intrinsic::primitive;
use super::words::{Words, bits, lanes, leaves, real};
use super::{Read, outside};
use crate::llvm::{Ty, Value};
use crate::prim::{Op, Operation, Prim, Signature, Strict, Type};
use crate::ssa::{Action, Arg};
use crate::subset::Scope;
use smallvec::smallvec;
use std::sync::Arc;

const LIBM: &str = "sin cos tan asin acos atan atan2 sinh cosh tanh exp exp2 exp10 log log2 log10 pow ldexp lround llround lrint llrint";

impl Builder {
    /// IEEE's `minimum` or `maximum`: a NaN wins, and -0 is less than +0.
    pub fn extremum(&mut self, most: bool, ty: Type, x: Arg, y: Arg) -> Arg {
        let [first, same, nan] = [if most { Op::FOgt } else { Op::FOlt }, Op::FOeq, Op::FUno]
            .map(|op| self.op(op, ty, &[x, y]));
        let better = self.select(first, x, y);
        let zero = self.word(if most { Op::And } else { Op::Or }, x, y);
        let ordered = self.select(same, zero, better);
        // A sum would give the NaN too, but could set an exception flag.
        let x_is_nan = self.op(Op::FUno, ty, &[x, x]);
        let unordered = self.select(x_is_nan, x, y);
        let quiet = self.quiet(ty, unordered);
        self.select(nan, quiet, ordered)
    }

    fn quiet(&mut self, ty: Type, nan: Arg) -> Arg {
        self.word(
            Op::Or,
            nan,
            Arg::Int(if ty == Type::F32 { 1 << 22 } else { 1 << 51 }),
        )
    }

    /// IEEE's `minimumNumber` or `maximumNumber`: the same, but a NaN loses.
    fn extreme_number(&mut self, most: bool, ty: Type, x: Arg, y: Arg) -> Arg {
        let [x_is_nan, y_is_nan] = [x, y].map(|word| self.op(Op::FUno, ty, &[word, word]));
        let first = self.select(x_is_nan, y, x);
        let second = self.select(y_is_nan, first, y);
        self.extremum(most, ty, first, second)
    }

    /// A NaN becomes quiet. LLVM would fold a plain product with 1 away.
    fn canonical(&mut self, ty: Type, word: Arg, flushes: bool) -> Arg {
        if flushes {
            let prim = Prim { op: Op::FMul, ty };
            let product = Action::Op(Operation::Strict(Strict {
                prim,
                signalling: false,
            }));
            return self.act(product, &[word, Arg::Int(ty.pattern(1.0))]);
        }
        let is_nan = self.op(Op::FUno, ty, &[word, word]);
        let quiet = self.quiet(ty, word);
        self.select(is_nan, quiet, word)
    }

    /// A constant power by repeated squaring, with the products of LLVM's code and of `__powidf2`.
    fn power(&mut self, ty: Type, base: Arg, exponent: i64) -> Arg {
        let one = Arg::Int(ty.pattern(1.0));
        let (mut square, mut rest) = (base, exponent.unsigned_abs());
        let mut product: Option<Arg> = None;
        while rest != 0 {
            if rest & 1 == 1 {
                product = Some(product.map_or(square, |own| self.op(Op::FMul, ty, &[own, square])));
            }
            rest >>= 1;
            if rest != 0 {
                square = self.op(Op::FMul, ty, &[square, square]);
            }
        }
        let product = product.unwrap_or(one);
        if exponent < 0 {
            self.op(Op::FDiv, ty, &[one, product])
        } else {
            product
        }
    }

    /// Whether a float is in one of the classes of `llvm.is.fpclass`, which lie in ranges of its bits.
    pub fn classify(&mut self, word: Arg, ty: Type, classes: i64) -> Arg {
        let (infinite, normal) = (
            ty.pattern(f64::INFINITY),
            if ty == Type::F32 { 1 << 23 } else { 1 << 52 },
        );
        let most = (ty.unsigned(-1) >> 1) as i64;
        let (size, negative) = (
            self.word(Op::And, word, Arg::Int(most)),
            self.word(Op::Slt, word, ZERO),
        );
        let sizes = [
            (infinite, infinite),
            (normal, infinite - 1),
            (1, normal - 1),
            (0, 0),
        ];
        let nans = [
            (infinite + 1, infinite + normal / 2 - 1),
            (infinite + normal / 2, most),
        ]
        .map(|range| (range, None));
        let ranges = nans
            .into_iter()
            .chain(sizes.map(|range| (range, Some(1))))
            .chain(sizes.into_iter().rev().map(|range| (range, Some(0))));
        ranges
            .enumerate()
            .filter(|(bit, _)| classes >> bit & 1 == 1)
            .fold(ZERO, |any, (_, ((low, high), sign))| {
                let above = self.word(Op::Sub, size, Arg::Int(low));
                let (inside, signed) = (
                    self.word(Op::Ule, above, Arg::Int(high - low)),
                    sign.map_or(Arg::Int(1), |sign| {
                        self.word(Op::Eq, negative, Arg::Int(sign))
                    }),
                );
                let both = self.word(Op::And, inside, signed);
                self.word(Op::Or, any, both)
            })
    }
}

impl<'m> Body<'_, 'm> {
    pub fn library_call(
        &mut self,
        name: &str,
        types: &[Type],
        result: Option<Type>,
        args: &[Arg],
    ) -> Read<Arg> {
        let signature = Arc::new(Signature::plain(types, result));
        let function = Arg::Address(self.reader.library_function(name, &signature)?);
        Ok(self.build.act(
            Action::Op(Operation::Call(signature)),
            &[&[function], args].concat(),
        ))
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
        if types
            .iter()
            .any(|ty| !ty.is_float() && *ty != Type::Int(32))
        {
            return outside("an exponent that is not an i32");
        }
        // C's rounding functions give a `long`, whatever LLVM's do.
        let (own, width) = (leaves(result)?[0], bits(result));
        let given = if own.is_float() { own } else { Type::WORD };
        self.lanewise(operands, |body, x| {
            let word = body.library_call(&name, &types, Some(given), &x.concat())?;
            Ok(if own.is_float() {
                smallvec![word]
            } else {
                body.build.resize(&[word], 64, width, true)
            })
        })
    }

    pub fn maths(&mut self, name: &str, x: &[Value<'m>], result: Ty<'m>) -> Read<Words> {
        let ty = x.first().map_or(Type::F64, |operand| real(operand.ty()));
        let fuses = || {
            let features = self.llvm.attribute_text("target-features");
            self.reader.origin.is_aarch64()
                || features
                    .split(',')
                    .any(|feature| ["+fma", "+fma4"].contains(&feature))
        };
        let op = if name == "fmuladd" && fuses() {
            Some(Op::Fma)
        } else {
            primitive(name, true)
        };
        match name {
            _ if let Some(op) = op => self.each_lane(op, ty, x),
            "powi" if let Some(exponent) = x[1].int() => self.lanewise(&x[..1], |body, x| {
                Ok(smallvec![body.build.power(ty, x[0][0], exponent)])
            }),
            _ if name == "powi" || LIBM.split(' ').any(|own| own == name) => {
                self.libm(name, x, result)
            }
            "fmuladd" => self.lanewise(x, |body, x| {
                let product = body.build.emit(Op::FMul, ty, &[x[0][0], x[1][0]]);
                Ok(smallvec![body.build.emit(
                    Op::FAdd,
                    ty,
                    &[product, x[2][0]]
                )])
            }),
            "minimum" | "maximum" => self.lanewise(x, |body, x| {
                Ok(smallvec![body.build.extremum(
                    name == "maximum",
                    ty,
                    x[0][0],
                    x[1][0]
                )])
            }),
            "minimumnum" | "maximumnum" => self.lanewise(x, |body, x| {
                Ok(smallvec![body.build.extreme_number(
                    name == "maximumnum",
                    ty,
                    x[0][0],
                    x[1][0]
                )])
            }),
            "canonicalize" => {
                let attributes = self.reader.carried(self.llvm, &[Scope::Code]);
                let flushes = attributes
                    .0
                    .iter()
                    .any(|own| own.name.starts_with("denormal-fp-math"));
                self.lanewise(x, |body, x| {
                    Ok(smallvec![body.build.canonical(ty, x[0][0], flushes)])
                })
            }
            "fptosi.sat" | "fptoui.sat" => self.lanewise(x, |body, x| {
                Ok(body
                    .build
                    .float_to_int(x[0][0], ty, bits(result), name == "fptosi.sat", true))
            }),
            "is.fpclass" if let Some(classes) = x[1].int() => self.lanewise(&x[..1], |body, x| {
                Ok(smallvec![body.build.classify(x[0][0], ty, classes)])
            }),
            "sincos" => Ok(self
                .libm("sin", x, x[0].ty())?
                .into_iter()
                .chain(self.libm("cos", x, x[0].ty())?)
                .collect()),
            // The second result comes back through a pointer.
            "frexp" | "modf"
                if let [_, second @ (Type::Int(32) | Type::F32 | Type::F64)] =
                    leaves(result)?[..] =>
            {
                let (value, place) = (
                    self.word(x[0])?,
                    self.build
                        .emit(Op::Alloca, Type::WORD, &[Arg::Int(8), Arg::Int(8)]),
                );
                let part = self.library_call(
                    &format!("{name}{}", if ty == Type::F32 { "f" } else { "" }),
                    &[ty, Type::Ptr],
                    Some(ty),
                    &[value, place],
                )?;
                let other = self.build.emit(Op::Load, second, &[place]);
                self.build.emit(Op::Release, Type::WORD, &[place]);
                Ok(smallvec![part, other])
            }
            _ => outside(&format!(
                "the intrinsic `llvm.{}`",
                crate::error::clip(name, 60)
            )),
        }
    }
}
