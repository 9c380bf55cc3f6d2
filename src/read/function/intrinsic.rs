//! LLVM's intrinsics for integers and memory.

use super::body::Body;
use super::masked::Masked;
use super::real::has_unusual;
use super::table;
use crate::error::clip;
use crate::ir::{self, Call, Convention, Handling, Intrinsic, Value};
use crate::prim::{Op, ROWS, Type};
use crate::read::plan::Poison;
use crate::read::refusal::{Read, outside};
use crate::read::words::{Sign, Words, ZERO, bits, leaves};
use crate::ssa::{Arg, Exit};
use smallvec::smallvec;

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

/// The arguments that are the primitive's operands. A flag may follow them.
fn operands(op: Op, arguments: &[Value]) -> &[Value] {
    &arguments[..ROWS[op as usize].operands.len()]
}

impl Body<'_, '_> {
    pub fn intrinsic(&mut self, intrinsic: &Intrinsic, call: &Call) -> Read<Words> {
        let name = intrinsic.name.as_str();
        let x = &call.arguments[..];
        let result = &call.prototype.ty.result;
        let count = leaves(result)?.len();
        if name == "assume" && self.plan.poison != Poison::Refined {
            let holds = self.word(&x[0])?;
            self.build.require(holds);
        }
        match name {
            _ if intrinsic.handling == Handling::Called => self.carried_intrinsic(call),
            _ if intrinsic.handling == Handling::Idle || name.starts_with("lifetime.") => {
                Ok(smallvec![ZERO; count])
            }
            _ if let Some(masked) = Masked::of(name, x) => self.masked(&masked),
            _ if let Some(prim) = table::of_intrinsic(name, x, result) => {
                self.primitive(prim.op, prim.ty, operands(prim.op, x))
            }
            _ if TRANSPARENT.contains(&name) => self.words(&x[0]),
            _ if let Some(name) = name.strip_prefix("experimental.constrained.") => {
                self.constrained(name, call)
            }
            _ if has_unusual(call) && name != "vector.reverse" => self.real_intrinsic(name, call),
            _ if let Some(name) = name.strip_prefix("vector.reduce.") => self.reduce(name, x),
            _ if let Some(name) = name.strip_suffix(".with.overflow") => {
                self.with_overflow(name, x)
            }
            "scmp" | "ucmp" => {
                let width = bits(&x[0].ty());
                self.lanewise(x, |body, x| {
                    Ok(body
                        .build
                        .order(Sign::of_name(name), width, bits(result), x[0], x[1]))
                })
            }
            "sshl.sat" | "ushl.sat" => self.lanewise(x, |body, x| {
                Ok(body
                    .build
                    .saturated_shift(Sign::of_name(name), bits(result), x[0], x[1]))
            }),
            "eh.typeid.for" => self.type_selector(&x[0]),
            "vector.reverse" => self.reverse(&x[0]),
            "ptrmask" => self.each_lane(x, |build, x| build.word(Op::And, x[0][0], x[1][0])),
            "trap" | "debugtrap" | "ubsantrap" => self.trap(name, call),
            "stacksave" => Ok(smallvec![self.alloca(ZERO, 1)]),
            "stackrestore" => {
                let address = self.word(&x[0])?;
                Ok(self.effect(Op::Release, &[address]))
            }
            "memcpy" | "memmove" | "memset" | "memcpy.inline" | "memset.inline" => {
                self.move_bytes(name, call)
            }
            "experimental.memset.pattern" => self.repeat_pattern(x),
            "va_start" | "va_copy" => self.copy_va_list(x),
            "load.relative" => {
                let table = self.word(&x[0])?;
                let offset = self.word(&x[1])?;
                let place = self.build.word(Op::Offset, table, offset);
                let distance = self.build.emit(Op::Load, Type::Int(32), &[place]);
                // The target is another object, which `@offset` may not reach.
                Ok(smallvec![self.build.word(Op::Add, table, distance)])
            }
            _ if bits(result) > 64
                && let Some(op) = Op::of_intrinsic(name) =>
            {
                self.wide(name, op, x)
            }
            _ => self.maths(name, x, result),
        }
    }

    /// A primitive that gives nothing.
    pub fn effect(&mut self, op: Op, args: &[Arg]) -> Words {
        self.build.emit(op, Type::WORD, args);
        Words::new()
    }

    /// An intrinsic that has a primitive, on integers of several words.
    fn wide(&mut self, name: &str, op: Op, x: &[Value]) -> Read<Words> {
        let width = bits(&x[0].ty());
        self.lanewise(operands(op, x), |body, x| {
            match body.build.intrinsic(op, width, x) {
                Some(words) => Ok(words),
                None => outside(&format!("`llvm.{name}` on more than 64 bits")),
            }
        })
    }

    /// `name` is `sadd` or the like. All the results come first, and then all the flags.
    fn with_overflow(&mut self, name: &str, x: &[Value]) -> Read<Words> {
        let Some(op) = table::named(&name[1..]) else {
            return unknown(&format!("{name}.with.overflow"));
        };
        let width = bits(&x[0].ty());
        let mut flags = Words::new();
        let mut words = self.lanewise(x, |body, x| {
            let (result, overflow) = body
                .build
                .checked(op, Sign::of_name(name), width, x[0], x[1]);
            flags.push(overflow);
            Ok(result)
        })?;
        words.extend(flags);
        Ok(words)
    }

    fn trap(&mut self, name: &str, call: &Call) -> Read<Words> {
        let kind = self.first_words(&call.arguments)?;
        if let Some(handler) = call.prototype.function.text("trap-func-name") {
            self.library_call(handler, &[Type::Int(8)][..kind.len()], None, &kind)?;
        } else if let Some(op) = table::named(name) {
            self.effect(op, &kind);
        }
        if name != "debugtrap" {
            self.build.end(Exit::Never);
        }
        Ok(Words::new())
    }

    fn move_bytes(&mut self, name: &str, call: &Call) -> Read<Words> {
        let x = &call.arguments;
        let is_volatile = !x[3].is_zero();
        let op = match (name, is_volatile) {
            ("memcpy.inline", false) if call.prototype.function.has("cbpv.byval") => {
                Op::ByvalMemcpy
            }
            // These two are volatile anyway.
            ("memcpy.inline", _) => Op::InlineMemcpy,
            ("memset.inline", _) => Op::InlineMemset,
            ("memcpy", false) => Op::Memcpy,
            ("memcpy", true) => Op::VolatileMemcpy,
            ("memset", false) => Op::Memset,
            ("memset", true) => Op::VolatileMemset,
            (_, false) => Op::Memmove,
            (_, true) => Op::VolatileMemmove,
        };
        let length = self.index(&x[2], Sign::Unsigned)?;
        let mut args = self.first_words(&x[..2])?;
        args.push(length);
        Ok(self.effect(op, &args))
    }

    /// Fills a `va_list` from a second, or else from the function's own.
    fn copy_va_list(&mut self, lists: &[ir::Value]) -> Read<Words> {
        self.reader.needs_origin = true;
        // Under Windows's convention it is one pointer, on any target.
        let is_pointer = self.prototype.convention == Convention::WIN64;
        let usual = self.source.origin.va_list().map(ir::VaList::size);
        let Some(size) = is_pointer.then_some(8).or(usual) else {
            return outside(
                "a `va_list` of a target other than Linux or macOS on x86-64 or aarch64",
            );
        };
        let lists = self.first_words(lists)?;
        let from = lists.get(1).copied().or(self.va_list).unwrap_or(ZERO);
        Ok(self.effect(Op::Memcpy, &[lists[0], from, Arg::Int(size)]))
    }
}

pub fn unknown<T>(name: &str) -> Read<T> {
    outside(&format!("the intrinsic `llvm.{}`", clip(name, 60)))
}
