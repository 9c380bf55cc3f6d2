//! `half`, `bfloat`, `x86_fp80` and `fp128`. A term holds each as an integer of its bits.

use super::body::Body;
use crate::ir::{self, BinaryOp, Call, Format, Processor, Value};
use crate::prim::{Llvm, Manner, Op, Operation, Param, Real, Signature};
use crate::read::refusal::{Read, outside};
use crate::read::words::{Builder, Words, c_type, leaves};
use crate::ssa::{Action, Arg};
use std::sync::Arc;

/// Whether its lanes are floats that no row of the table takes.
pub fn is_unusual(ty: &ir::Type) -> bool {
    matches!(ty.lane(), ir::Type::Float(format) if !format.is_usual())
}

/// Whether a call takes or gives such floats.
pub fn has_unusual(call: &Call) -> bool {
    let ty = &call.prototype.ty;
    ty.params.iter().chain([&ty.result]).any(is_unusual)
}

fn apply(build: &mut Builder, real: &Arc<Real>, operands: &[&[Arg]]) -> Words {
    let action = Action::Op(Operation::Real(real.clone()));
    let first = build.act(action, &operands.concat());
    build.given(first, real.to.word_count())
}

impl Body<'_, '_> {
    fn describe(&mut self, llvm: Llvm, types: [&ir::Type; 2], manner: Manner) -> Read<Arc<Real>> {
        // Only x86 has `f80`, and C's `long double` is another type elsewhere.
        self.reader.needs_origin = true;
        Ok(Arc::new(Real {
            llvm,
            from: c_type(types[0].lane())?,
            to: c_type(types[1].lane())?,
            manner,
        }))
    }

    /// An instruction whose result has the type `to`, lane by lane.
    pub fn real(&mut self, llvm: Llvm, x: &[&Value], to: &ir::Type, manner: Manner) -> Read<Words> {
        let real = self.describe(llvm, [&x[0].ty(), to], manner)?;
        self.lanewise(x.iter().copied(), |body, x| {
            Ok(apply(&mut body.build, &real, x))
        })
    }

    /// Changes the last word of each lane, given that word of each operand and its sign bit.
    fn with_sign(
        &mut self,
        x: &[&Value],
        change: impl Fn(&mut Builder, &[Arg], i64) -> Arg,
    ) -> Read<Words> {
        let types = leaves(x[0].ty().lane())?;
        let last = types.len() - 1;
        let sign: i64 = -1 << (types[last].bits() - 1);
        self.lanewise(x.iter().copied(), |body, x| {
            let tops: Vec<Arg> = x.iter().map(|words| words[last]).collect();
            let mut words = Words::from(x[0]);
            words[last] = change(&mut body.build, &tops, sign);
            Ok(words)
        })
    }

    pub fn negate_real(&mut self, value: &Value) -> Read<Words> {
        self.with_sign(&[value], |build, x, sign| {
            build.word(Op::Xor, x[0], Arg::Int(sign))
        })
    }

    /// A call of `llvm.NAME` on such floats.
    pub fn real_intrinsic(&mut self, name: &str, call: &Call) -> Read<Words> {
        let x: Vec<&Value> = call.arguments.iter().collect();
        let to = &call.prototype.ty.result;
        match name {
            "fabs" => self.with_sign(&x, |build, x, sign| {
                build.word(Op::And, x[0], Arg::Int(!sign))
            }),
            "copysign" => self.with_sign(&x, |build, x, sign| {
                let size = build.word(Op::And, x[0], Arg::Int(!sign));
                let sign = build.word(Op::And, x[1], Arg::Int(sign));
                build.word(Op::Or, size, sign)
            }),
            "fmuladd" => self.product_and_sum(&x, Manner::Plain),
            "is.fpclass"
                if let (&ir::Type::Float(format), Some(classes)) =
                    (x[0].ty().lane(), x[1].int()) =>
            {
                self.each_lane([x[0]], |build, x| {
                    build.classify_bits(x[0], format, classes)
                })
            }
            _ if let Some(llvm) = name.strip_suffix(".sat").and_then(Real::named) => {
                self.real(llvm, &x, to, Manner::Plain)
            }
            _ => self.carried_intrinsic(call),
        }
    }

    fn product_and_sum(&mut self, x: &[&Value], manner: Manner) -> Read<Words> {
        let ty = &x[0].ty();
        let multiply = self.describe(Llvm::Binary(BinaryOp::FMul), [ty, ty], manner)?;
        let add = self.describe(Llvm::Binary(BinaryOp::FAdd), [ty, ty], manner)?;
        self.lanewise(x.iter().copied(), |body, x| {
            let product = apply(&mut body.build, &multiply, &x[..2]);
            Ok(apply(&mut body.build, &add, &[&product, x[2]]))
        })
    }

    /// `llvm.experimental.constrained.NAME`. A comparison has its `predicate`.
    pub fn strict_real(
        &mut self,
        name: &str,
        predicate: Option<&str>,
        x: &[Value],
        to: &ir::Type,
    ) -> Read<Words> {
        let x: Vec<&Value> = x.iter().collect();
        let test = predicate.and_then(|own| Real::named(&format!("f{own}")));
        match (name, test) {
            ("fcmp", Some(test)) => self.real(test, &x, to, Manner::Strict),
            ("fcmps", Some(test)) => self.real(test, &x, to, Manner::Signalling),
            ("fmuladd", _) => self.product_and_sum(&x, Manner::Strict),
            _ if let Some(llvm) = Real::named(name) => self.real(llvm, &x, to, Manner::Strict),
            _ => self.long_double_function(name, &x, to),
        }
    }

    /// The function of libm that LLVM would call for the intrinsic `name`.
    fn long_double_function(&mut self, name: &str, x: &[&Value], to: &ir::Type) -> Read<Words> {
        let is_x86 = self.source.origin.processor == Some(Processor::X86_64);
        let stem = match name {
            "maxnum" => "fmax",
            "minnum" => "fmin",
            "maximum" | "minimum" | "powi" => "",
            _ => name,
        };
        let suffix = match x[0].ty() {
            ir::Type::Float(Format::Quad) if is_x86 => "f128",
            ir::Type::Float(Format::Quad | Format::Extended) => "l",
            _ => "",
        };
        if stem.is_empty() || suffix.is_empty() {
            return outside(&format!("a strict `llvm.{name}` on this type"));
        }
        let mut signature = Signature::default();
        let mut args = Words::new();
        for operand in x {
            signature.params.push(Param::of(c_type(&operand.ty())?));
            args.extend(self.words(operand)?);
        }
        signature.result = Some(Param::of(c_type(to)?));
        let signature = Arc::new(signature);
        let symbol = self
            .reader
            .library_function(&format!("{stem}{suffix}"), &signature)?;
        args.insert(0, Arg::Address(symbol));
        let first = self
            .build
            .act(Action::Op(Operation::Call(signature)), &args);
        Ok(self.build.given(first, leaves(to)?.len()))
    }
}
