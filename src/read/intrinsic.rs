//! LLVM's intrinsics for integers, vectors and memory.

use super::arithmetic::constant;
use super::body::Body;
use super::builder::ZERO;
use super::words::{Words, bits, lanes, leaves, real};
use super::{Read, outside};
use crate::llvm::Value;
use crate::prim::{Domain, Llvm, Op, ROWS, Stuck, Type};
use crate::ssa::{Arg, Exit};
use smallvec::smallvec;

/// Hints and markers, which mean nothing when the program runs.
const DROPPED: [&str; 12] = [
    "assume",
    "lifetime",
    "dbg",
    "experimental.noalias",
    "invariant",
    "prefetch",
    "donothing",
    "sideeffect",
    "var.annotation",
    "va_end",
    "fake.use",
    "pseudoprobe",
];
/// Those that give their first operand.
const TRANSPARENT: [&str; 7] = [
    "expect",
    "threadlocal.address",
    "launder.invariant.group",
    "strip.invariant.group",
    "ptr.annotation",
    "annotation",
    "arithmetic.fence",
];

/// Whether `name`, with its type suffixes, is the intrinsic `base`.
pub fn is(name: &str, base: &str) -> bool {
    name.strip_prefix(base).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// The primitive that is this intrinsic.
pub fn primitive(name: &str, floats: bool) -> Option<Op> {
    ROWS.iter().find(|row| (row.domain == Domain::Floats) == floats && matches!(row.llvm, Llvm::Intrinsic(own, _) if is(name, own) && !own.starts_with("fpto"))).map(|row| row.op)
}

impl<'m> Body<'_, 'm> {
    /// A call of `@llvm.NAME`.
    pub fn intrinsic(&mut self, name: &str, call: Value<'m>) -> Read<Words> {
        let (x, ty, first) = (call.arguments(), call.ty(), name.split('.').next().unwrap_or(name));
        if DROPPED.iter().any(|base| is(name, base)) {
            return Ok(smallvec![ZERO; leaves(ty)?.len()]);
        }
        let count = leaves(ty)?.len();
        // The verifier has checked the operands of every intrinsic that LLVM knows.
        if !call.callee().is_some_and(Value::is_intrinsic) {
            return outside(&format!("the intrinsic `llvm.{}`", crate::error::clip(name, 60)));
        }
        if TRANSPARENT.iter().any(|base| is(name, base)) {
            return self.words(x[0]);
        }
        if let Some(op) = primitive(name, false) {
            return self.lanewise(&x[..ROWS[op as usize].operands.len()], |body, operands| {
                Ok(body.build.intrinsic(op, bits(ty), operands))
            });
        }
        let (signed, width) =
            (first.starts_with('s'), x.first().map_or(64, |operand| bits(operand.ty())));
        match first {
            "sadd" | "uadd" | "ssub" | "usub" | "smul" | "umul"
                if name[4..].starts_with(".with.overflow") =>
            {
                let (op, mut flags) = (
                    ROWS.iter().find(|row| row.name == &first[1..]).map_or(Op::Add, |row| row.op),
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
                let [above, below] = if signed { [Op::Sgt, Op::Slt] } else { [Op::Ugt, Op::Ult] }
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
                let back =
                    build.binary(if signed { Op::AShr } else { Op::LShr }, width, &shifted, x[1]);
                let (lost, low) = (
                    build.compare(Op::Ne, width, &back, x[0]),
                    if signed { build.is_negative(x[0], width) } else { ZERO },
                );
                let bound = build.bound(signed, low, width);
                Ok(build.choose(lost, &bound, &shifted))
            }),
            "vector" if let Some(reduction) = name.strip_prefix("vector.reduce.") => {
                self.reduce(reduction, &x)
            }
            "vector" if is(name, "vector.reverse") => {
                Ok(self.words(x[0])?.chunks(count / lanes(ty).0).rev().flatten().copied().collect())
            }
            "ptrmask" => self
                .lanewise(&x, |body, x| Ok(smallvec![body.build.word(Op::And, x[0][0], x[1][0])])),
            "is" if is(name, "is.constant") => Ok(smallvec![ZERO]),
            "objectsize" => Ok(constant(if x[1].is_zero() { -1 } else { 0 }, bits(ty))),
            "trap" | "debugtrap" | "ubsantrap" => {
                self.build.exit(Exit::Stuck(Stuck::ForceNumber, 0));
                Ok(Words::new())
            }
            "stacksave" => Ok(smallvec![self.alloca(ZERO, 1)]),
            "stackrestore" => self.effect(Op::Release, &x, None),
            "memcpy" | "memmove" | "memset" if !name.contains("atomic") => {
                let (op, length) = (
                    ROWS.iter().find(|row| row.name == first).map_or(Op::Memmove, |row| row.op),
                    self.size(x[2])?,
                );
                self.effect(op, &x[..2], Some(length))
            }
            "va_start" | "va_copy" => {
                let Some(size) = self.reader.va_list.map(Arg::Int) else {
                    return outside(
                        "a `va_list` of a target other than Linux on x86-64 or aarch64",
                    );
                };
                let (to, from) = (
                    self.word(x[0])?,
                    x.get(1).map(|&from| self.word(from)).transpose()?.or(self.va_list),
                );
                self.build.emit(Op::Memcpy, Type::WORD, &[to, from.unwrap_or(ZERO), size]);
                Ok(Words::new())
            }
            "load" if is(name, "load.relative") => {
                let (table, offset) = (self.word(x[0])?, self.word(x[1])?);
                let place = self.build.word(Op::Offset, table, offset);
                let distance = self.build.emit(Op::Load, Type::Int(32), &[place]);
                // The target is another object, which `@offset` may not reach.
                Ok(smallvec![self.build.word(Op::Add, table, distance)])
            }
            _ => self.maths(name, first, call),
        }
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
        let words =
            x.iter().map(|&operand| self.words(operand)).collect::<Read<Vec<_>>>()?.concat();
        let known = ROWS.iter().find(|row| row.name == name).map(|row| row.op).or([
            ("fmin", Op::MinNum),
            ("fmax", Op::MaxNum),
        ]
        .into_iter()
        .find(|row| row.0 == name)
        .map(|row| row.1));
        let mut parts = words.chunks(leaves(ty)?.len() / lanes(ty).0);
        let start = parts.next().unwrap_or_default().into();
        Ok(parts.fold(start, |sum: Words, lane| match known {
            None => smallvec![self.build.extremum(name == "fmaximum", real(ty), sum[0], lane[0])],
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
