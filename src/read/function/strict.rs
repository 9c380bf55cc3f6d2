//! Constrained float intrinsics, which obey the rounding mode and set the exception flags.
//!
//! Each becomes the strictest form: what holds under any mode holds under the one that it names.

use super::body::Body;
use super::real::has_unusual;
use super::table;
use crate::ir::{self, Call, Value};
use crate::prim::{Op, Operation, Prim, Strict, Type};
use crate::read::refusal::Read;
use crate::read::words::{Builder, Sign, Words, bits, real};
use crate::ssa::{Action, Arg};

fn is_wide(ty: &ir::Type) -> bool {
    matches!(ty.lane(), ir::Type::Int(65..))
}

impl Body<'_, '_> {
    /// A call of `@llvm.experimental.constrained.NAME`.
    pub fn constrained(&mut self, name: &str, call: &Call) -> Read<Words> {
        self.build.strict = true;
        let words = self.strictly(name, call);
        self.build.strict = false;
        words
    }

    fn strictly(&mut self, name: &str, call: &Call) -> Read<Words> {
        let is_operand = |argument: &&Value| argument.metadata().is_none();
        let count = call.arguments.iter().take_while(is_operand).count();
        let (x, settings) = call.arguments.split_at(count);
        let predicate = settings.first().and_then(|own| own.metadata()?.text());
        let from = &x[0].ty();
        let to = &call.prototype.ty.result;
        if has_unusual(call) || is_wide(from) || is_wide(to) {
            return self.strict_real(name, predicate, x, to);
        }
        let sign = match name {
            "sitofp" | "fptosi" => Sign::Signed,
            _ => Sign::Unsigned,
        };
        match name {
            _ if let Some(prim) = table::of_intrinsic(name, x, to) => {
                self.primitive(prim.op, prim.ty, x)
            }
            "fadd" | "fsub" | "fmul" | "fdiv" | "frem" if let Some(op) = table::named(name) => {
                self.primitive(op, real(to), x)
            }
            "fpext" | "fptrunc" if let Some(op) = table::named(name) => {
                self.primitive(op, Type::WORD, x)
            }
            "frem" => self.libm("fmod", x, to),
            "fcmp" | "fcmps"
                if let Some(op) = predicate.and_then(|own| table::named(&format!("f{own}"))) =>
            {
                let action = Action::Op(Operation::Strict(Strict {
                    prim: Prim { op, ty: real(from) },
                    signalling: name == "fcmps",
                }));
                self.each_lane(x, |build, x| build.act(action.clone(), &x.concat()))
            }
            "sitofp" | "uitofp" => self.each_lane(x, |build, x| {
                build.int_to_float(x[0], bits(from), sign, real(to))
            }),
            "fptosi" | "fptoui" => self.each_lane(x, |build, x| {
                strict_integer(build, x[0][0], real(from), bits(to), sign)
            }),
            _ => self.maths(name, x, to),
        }
    }
}

/// As on x86-64, a narrow result comes from a signed conversion that can hold it.
fn strict_integer(build: &mut Builder, real: Arg, ty: Type, bits: u32, sign: Sign) -> Arg {
    let signed_bits = bits + sign.pick(0, 1);
    let op = if signed_bits <= 64 {
        Op::FpToSi
    } else {
        Op::FpToUi
    };
    let word = build.emit(op, ty, &[real]);
    // A conversion to 32 bits is invalid where the one to a word was not. 0 / 0 sets that flag.
    if signed_bits <= 32 {
        let cut = build.resize(&[word], 64, 32, Sign::Unsigned)[0];
        let fits = build.word(Op::Eq, word, cut);
        let zero = Arg::Int(Type::F64.pattern(0.0));
        let one = Arg::Int(Type::F64.pattern(1.0));
        let divisor = build.select(fits, one, zero);
        build.emit(Op::FDiv, Type::F64, &[zero, divisor]);
    }
    build.resize(&[word], 64, bits, Sign::Unsigned)[0]
}
