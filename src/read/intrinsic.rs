//! LLVM's intrinsics for integers, vectors and memory.

use super::audit::admit;
use super::body::Body;
use super::builder::ZERO;
use super::words::{Words, bits, lanes, leaves, real};
use super::{Poison, Read, outside};
use crate::llvm::{Position, Value};
use crate::prim::{Domain, Op, ROWS, Type};
use crate::ssa::{Arg, Exit};
use crate::subset::{Kind, Verdict};
use smallvec::smallvec;
use std::rc::Rc;

/// Those that give their first operand.
const TRANSPARENT: [&str; 9] = [
    "expect",
    "expect.with.probability",
    "threadlocal.address",
    "launder.invariant.group",
    "strip.invariant.group",
    "ptr.annotation",
    "annotation",
    "arithmetic.fence",
    "ssa.copy",
];

/// The primitive that is this intrinsic.
pub fn primitive(name: &str, floats: bool) -> Option<Op> {
    let mut rows = ROWS
        .iter()
        .filter(|row| (row.domain == Domain::Floats) == floats);
    rows.find(|row| row.llvm.intrinsic() == Some(name))
        .map(|row| row.op)
}

impl<'m> Body<'_, 'm> {
    /// The name under which the table has an intrinsic.
    pub fn intrinsic_name(&mut self, callee: Value<'m>) -> Read<Rc<str>> {
        if let Some(name) = self.reader.intrinsics.get(&callee) {
            return Ok(name.clone());
        }
        // The verifier has checked the operands of every intrinsic that LLVM knows, and of no other.
        let Some(name) = callee.intrinsic_name() else {
            return outside(&format!(
                "the intrinsic `{}`",
                crate::error::clip(&callee.name(), 60)
            ));
        };
        Ok(self
            .reader
            .intrinsics
            .entry(callee)
            .or_insert(name.into())
            .clone())
    }

    /// A call of `@llvm.NAME`.
    pub fn intrinsic(&mut self, callee: Value<'m>, call: Value<'m>) -> Read<Words> {
        let name = &*self.intrinsic_name(callee)?;
        let (x, ty, first) = (
            call.arguments(),
            call.ty(),
            name.split('.').next().unwrap_or(name),
        );
        let verdict = admit(Kind::Intrinsic, name)?;
        let count = leaves(ty)?.len();
        if name == "assume" && self.reader.poison != Poison::Refined {
            let holds = self.word(x[0])?;
            self.build.require(holds);
        }
        if verdict == Verdict::Dropped || first == "lifetime" {
            return Ok(smallvec![ZERO; count]);
        }
        if TRANSPARENT.contains(&name) {
            return self.words(x[0]);
        }
        if let Some(name) = name.strip_prefix("experimental.constrained.") {
            return self.constrained(name, call);
        }
        if let Some(op) = primitive(name, false) {
            return self.lanewise(&x[..ROWS[op as usize].operands.len()], |body, operands| {
                Ok(body.build.intrinsic(op, bits(ty), operands))
            });
        }
        let (signed, width) = (
            first.starts_with('s'),
            x.first().map_or(64, |operand| bits(operand.ty())),
        );
        match first {
            "sadd" | "uadd" | "ssub" | "usub" | "smul" | "umul"
                if name[4..].starts_with(".with.overflow") =>
            {
                let (op, mut flags) = (
                    ROWS.iter()
                        .find(|row| row.name == &first[1..])
                        .map_or(Op::Add, |row| row.op),
                    Words::new(),
                );
                let results = self.lanewise(&x, |body, x| {
                    let (result, overflow) = body.build.checked(op, signed, width, x[0], x[1]);
                    flags.push(overflow);
                    Ok(result)
                })?;
                Ok(results.into_iter().chain(flags).collect())
            }
            "scmp" | "ucmp" => self.lanewise(&x, |body, x| {
                let [above, below] = if signed {
                    [Op::Sgt, Op::Slt]
                } else {
                    [Op::Ugt, Op::Ult]
                }
                .map(|op| body.build.compare(op, width, x[0], x[1]));
                let order = body.build.word(Op::Sub, above, below);
                Ok(if bits(ty) <= 64 {
                    smallvec![order]
                } else {
                    body.build.resize(&[order], 64, bits(ty), true)
                })
            }),
            "sshl" | "ushl" => self.lanewise(&x, |Body { build, .. }, x| {
                let shifted = build.binary(Op::Shl, width, x[0], x[1]);
                let back = build.binary(
                    if signed { Op::AShr } else { Op::LShr },
                    width,
                    &shifted,
                    x[1],
                );
                let (lost, low) = (
                    build.compare(Op::Ne, width, &back, x[0]),
                    if signed {
                        build.is_negative(x[0], width)
                    } else {
                        ZERO
                    },
                );
                let bound = build.bound(signed, low, width);
                Ok(build.choose(lost, &bound, &shifted))
            }),
            "vector" if let Some(reduction) = name.strip_prefix("vector.reduce.") => {
                self.reduce(reduction, &x)
            }
            "vector" if name == "vector.reverse" => Ok(self
                .words(x[0])?
                .chunks(count / lanes(ty).0)
                .rev()
                .flatten()
                .copied()
                .collect()),
            "ptrmask" => self.lanewise(&x, |body, x| {
                Ok(smallvec![body.build.word(Op::And, x[0][0], x[1][0])])
            }),
            "trap" | "debugtrap" | "ubsantrap" => self.trap(name, call),
            "stacksave" => Ok(smallvec![self.alloca(ZERO, 1)]),
            "stackrestore" => self.effect(Op::Release, &x, None),
            "memcpy" | "memmove" | "memset" => {
                let manner = match (name.ends_with(".inline"), x[3].is_zero()) {
                    (true, true) if call.has(Position::Function, "cbpv.byval") => "byval_",
                    (true, _) => "inline_",
                    (false, false) => "volatile_",
                    (false, true) => "",
                };
                let row = ROWS
                    .iter()
                    .find(|row| row.name.strip_prefix(manner) == Some(first));
                let length = self.size(x[2])?;
                self.effect(row.map_or(Op::Memmove, |row| row.op), &x[..2], Some(length))
            }
            "va_start" | "va_copy" => {
                self.reader.uses_va_list = true;
                let Some(size) = self.reader.origin.va_list_size().map(Arg::Int) else {
                    return outside(
                        "a `va_list` of a target other than Linux on x86-64 or aarch64",
                    );
                };
                let (to, from) = (
                    self.word(x[0])?,
                    x.get(1)
                        .map(|&from| self.word(from))
                        .transpose()?
                        .or(self.va_list),
                );
                self.build
                    .emit(Op::Memcpy, Type::WORD, &[to, from.unwrap_or(ZERO), size]);
                Ok(Words::new())
            }
            "load" => {
                let (table, offset) = (self.word(x[0])?, self.word(x[1])?);
                let place = self.build.word(Op::Offset, table, offset);
                let distance = self.build.emit(Op::Load, Type::Int(32), &[place]);
                // The target is another object, which `@offset` may not reach.
                Ok(smallvec![self.build.word(Op::Add, table, distance)])
            }
            _ => self.maths(name, &x, ty),
        }
    }

    fn trap(&mut self, name: &str, call: Value<'m>) -> Read<Words> {
        let kind: Words = call
            .arguments()
            .into_iter()
            .map(|kind| self.word(kind))
            .collect::<Read<_>>()?;
        if call.has(Position::Function, "trap-func-name") {
            let handler = call.attribute_text("trap-func-name");
            self.library_call(&handler, &[Type::Int(8)][..kind.len()], None, &kind)?;
        } else if let Some(row) = ROWS.iter().find(|row| row.name == name) {
            self.build.emit(row.op, Type::WORD, &kind);
        }
        if name != "debugtrap" {
            self.build.end(Exit::Never);
        }
        Ok(Words::new())
    }

    fn effect(&mut self, op: Op, operands: &[Value<'m>], last: Option<Arg>) -> Read<Words> {
        let args: Words = operands
            .iter()
            .map(|&operand| self.word(operand))
            .chain(last.map(Ok))
            .collect::<Read<_>>()?;
        self.build.emit(op, Type::WORD, &args);
        Ok(Words::new())
    }

    /// From the first lane to the last, after the starting value if there is one.
    fn reduce(&mut self, name: &str, x: &[Value<'m>]) -> Read<Words> {
        let (ty, name) = (x[x.len() - 1].ty(), name.split('.').next().unwrap_or(name));
        let words = x
            .iter()
            .map(|&operand| self.words(operand))
            .collect::<Read<Vec<_>>>()?
            .concat();
        let known = ROWS
            .iter()
            .find(|row| row.name == name)
            .map(|row| row.op)
            .or([("fmin", Op::MinNum), ("fmax", Op::MaxNum)]
                .into_iter()
                .find(|row| row.0 == name)
                .map(|row| row.1));
        let mut parts = words.chunks(leaves(ty)?.len() / lanes(ty).0);
        let start = parts.next().unwrap_or_default().into();
        Ok(parts.fold(start, |sum: Words, lane| match known {
            None => smallvec![
                self.build
                    .extremum(name == "fmaximum", real(ty), sum[0], lane[0])
            ],
            Some(op) if name.starts_with('f') => {
                smallvec![self.build.emit(op, real(ty), &[sum[0], lane[0]])]
            }
            Some(op @ (Op::SMin | Op::SMax | Op::UMin | Op::UMax)) => {
                self.build.intrinsic(op, bits(ty), &[&sum, lane])
            }
            Some(op) => self.build.binary(op, bits(ty), &sum, lane),
        }))
    }
}
