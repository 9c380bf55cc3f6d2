//! Constrained float intrinsics, which obey the rounding mode and set the exception flags.
//!
//! Each becomes the strictest form: what holds under any mode holds under the one that it names.

use super::body::Body;
use super::words::{Words, bits, real};
use super::{Read, outside};
use crate::llvm::{Shape, Value};
use crate::prim::{Op, Operation, Prim, ROWS, Strict, Type};
use crate::ssa::{Action, Arg};
use smallvec::smallvec;

impl<'m> Body<'_, 'm> {
    /// A call of `@llvm.experimental.constrained.NAME`.
    pub fn constrained(&mut self, name: &str, call: Value<'m>) -> Read<Words> {
        self.build.strict = true;
        let words = self.strictly(name, call);
        self.build.strict = false;
        words
    }

    fn strictly(&mut self, name: &str, call: Value<'m>) -> Read<Words> {
        let mut x = call.arguments();
        let settings: Vec<_> = x
            .iter()
            .filter_map(|operand| operand.metadata_text())
            .collect();
        x.truncate(x.len() - settings.len());
        let (from, to) = (x[0].ty(), call.ty());
        let is_wide = |ty| matches!(super::words::lanes(ty).1.shape(), Shape::Int(65..));
        if is_wide(from) || is_wide(to) {
            return outside("a strict conversion of an integer of more than 64 bits");
        }
        let row = |name: &str| ROWS.iter().find(|row| row.name == name).map(|row| row.op);
        match name {
            "fadd" | "fsub" | "fmul" | "fdiv" if let Some(op) = row(name) => {
                self.each_lane(op, real(to), &x)
            }
            "fpext" | "fptrunc" if let Some(op) = row(name) => self.each_lane(op, Type::WORD, &x),
            "frem" => self.libm("fmod", &x, to),
            "fcmp" | "fcmps" if let Some(op) = row(&format!("f{}", settings[0])) => {
                let strict = Strict {
                    prim: Prim { op, ty: real(from) },
                    signalling: name == "fcmps",
                };
                let action = Action::Op(Operation::Strict(strict));
                self.lanewise(&x, |body, x| {
                    Ok(smallvec![body.build.act(action.clone(), &x.concat())])
                })
            }
            "sitofp" | "uitofp" => self.lanewise(&x, |body, x| {
                Ok(smallvec![body.build.int_to_float(
                    x[0],
                    bits(from),
                    name == "sitofp",
                    real(to)
                )])
            }),
            "fptosi" | "fptoui" => self.lanewise(&x, |body, x| {
                // As on x86-64, a narrow result comes from a signed conversion that can hold it.
                let is_signed = name == "fptosi" || bits(to) < 64;
                let op = if is_signed { Op::FpToSi } else { Op::FpToUi };
                let word = body.build.emit(op, real(from), x[0]);
                if bits(to) + u32::from(name == "fptoui") <= 32 {
                    let cut = body.build.resize(&[word], 64, 32, false);
                    body.invalid_unless_same(word, cut[0]);
                }
                Ok(body.build.resize(&[word], 64, bits(to), false))
            }),
            _ => self.maths(name, &x, to),
        }
    }

    /// A conversion to 32 bits is invalid where the one to a word was not. 0 / 0 sets that flag.
    fn invalid_unless_same(&mut self, word: Arg, cut: Arg) {
        let fits = self.build.word(Op::Eq, word, cut);
        let [zero, one] = [0.0, 1.0].map(|real| Arg::Int(Type::F64.pattern(real)));
        let divisor = self.build.select(fits, one, zero);
        self.build.emit(Op::FDiv, Type::F64, &[zero, divisor]);
    }
}
