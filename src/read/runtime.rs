//! Reading `cbpv2ll`'s runtime calls back as the operations of the calculus.
//!
//! What only serves the runtime (roots, counts, tags and polls) is read as nothing or as the value
//! that it carries. A check needs no trace either: the term is stuck where the check would fail.

use super::body::Body;
use super::builder::ZERO;
use super::frames::Lent;
use super::words::{Words, leaves};
use super::{Read, Reader, Refusal, outside};
use crate::llvm::{Opcode, Position, Value, ValueKind};
use crate::prim::{Meaning, Op, ROWS, Stuck, Type};
use crate::ssa::{Action, Arg, Args, Callee, Exit, Inst, Runtime};
use smallvec::smallvec;

pub const PROGRAM: &str = "cbpv.program";

fn dissolved<T>() -> Read<T> {
    let reason =
        "the optimiser has dissolved the closure operations into the runtime's loads and stores"
            .into();
    Err(Refusal {
        reason,
        hint: "lift the module as cbpv2ll wrote it, before inlining",
    })
}

fn calls(value: Value<'_>, name: &str) -> bool {
    value.callee().is_some_and(|callee| callee.name() == name)
}

impl<'m> Reader<'m> {
    /// Whether a parameter is the runtime's and not the term's. Where every function keeps its
    /// symbol, a spare one is part of that symbol's signature.
    pub(super) fn is_hidden(&self, function: Value<'m>, index: usize) -> bool {
        let has = |role: &str| function.has(Position::Param(index), role);
        ["roots", "closure", "waiting", "limit"]
            .into_iter()
            .any(has)
            || (self.is_ours && has("spare"))
    }

    pub(super) fn has_hidden_params(&self, function: Value<'m>) -> bool {
        (0..function.params().len()).any(|index| self.is_hidden(function, index))
    }
}

/// Whether the value is the test that a call passed what its callee pops. A term needs none.
pub fn is_fits(value: Value<'_>) -> bool {
    calls(value, "cbpv.fits")
}

pub fn is_checked(value: Value<'_>) -> bool {
    calls(value, "cbpv.number")
}

/// Whether the function only runs another on a larger stack.
pub fn is_switch(function: Value<'_>) -> bool {
    function.has(Position::Function, "cbpv.switch")
}

pub fn outlives_switch(instruction: Value<'_>) -> bool {
    let own = |callee: Value<'_>| !callee.is_declaration() && !callee.name().starts_with("cbpv.");
    instruction.opcode() == Some(Opcode::LLVMRet) || instruction.callee().is_some_and(own)
}

pub fn check_intact(function: Value<'_>) -> Read<()> {
    let intact = || {
        function
            .blocks()
            .into_iter()
            .take(1)
            .flat_map(Value::instructions)
            .any(|instruction| calls(instruction, "cbpv.intact"))
    };
    if function.has(Position::Function, "cbpv.closures") && !intact() {
        dissolved()
    } else {
        Ok(())
    }
}

/// Refuses the runtime's own state. The words of a long result are plain data.
pub fn check_symbol(name: &str) -> Read<()> {
    if name.starts_with("cbpv.") && !name.starts_with("cbpv.results") {
        dissolved()
    } else {
        Ok(())
    }
}

fn pointed_to(value: Value<'_>) -> Option<Value<'_>> {
    (value.kind() == ValueKind::LLVMConstantExprValueKind
        && value.opcode() == Some(Opcode::LLVMPtrToInt))
    .then(|| value.operands()[0])
}

/// The function whose address the constant is.
fn code(value: Value<'_>) -> Option<Value<'_>> {
    pointed_to(value).filter(|function| {
        function.kind() == ValueKind::LLVMFunctionValueKind && !function.is_declaration()
    })
}

/// The code of a constant closure.
pub fn closed_code(value: Value<'_>) -> Option<Value<'_>> {
    code(
        pointed_to(value)
            .filter(|closure| closure.name().starts_with("cbpv.closed."))?
            .initialiser()?,
    )
}

impl<'m> Body<'_, 'm> {
    /// A call of `@cbpv.NAME`.
    pub fn runtime(&mut self, name: &str, call: Value<'m>, callee: Value<'m>) -> Read<Words> {
        let (name, arguments, types) = (
            name.split('.').next().unwrap_or(name),
            call.arguments(),
            leaves(call.ty())?,
        );
        let division = ROWS
            .iter()
            .find(|row| row.name == name && matches!(row.meaning, Meaning::Division(_)));
        let runtime = Runtime::ALL
            .iter()
            .find(|row| row.1 == name)
            .map(|row| row.0);
        let all = |body: &mut Self, values: &[Value<'m>]| {
            values
                .iter()
                .map(|&value| body.word(value))
                .collect::<Read<Words>>()
        };
        let words = match (name, runtime, &arguments[..]) {
            ("stuck", ..) => {
                // The optimiser may have dropped the reason, or merged several.
                let reason = arguments
                    .first()
                    .filter(|_| arguments.len() == 3)
                    .and_then(|reason| Stuck::ALL.get(reason.int()? as usize));
                self.build.end(Exit::Stuck(
                    reason.copied().unwrap_or(Stuck::ForceNumber),
                    0,
                ));
                Words::new()
            }
            (_, _, [operands @ .., _, _])
                if let (Some(row), &[ty]) = (division, &types[..])
                    && operands.len() == row.operands.len() =>
            {
                let operands = all(self, operands)?;
                smallvec![self.build.emit(row.op, ty, &operands)]
            }
            (_, Some(Runtime::Argument), _) => {
                smallvec![self.build.act(Action::Runtime(Runtime::Pop), &[])]
            }
            // `open` and `park` are format 1's.
            (
                "check" | "check_depth" | "room" | "enter" | "exit" | "leave" | "rejoin" | "mark"
                | "unwind" | "open" | "park",
                ..,
            ) => {
                smallvec![ZERO; types.len()]
            }
            ("released", _, &[address, _, _]) => self.words(address)?,
            ("inline_memcpy" | "inline_memset", _, [_, _, _]) => {
                let op = if name == "inline_memcpy" {
                    Op::InlineMemcpy
                } else {
                    Op::InlineMemset
                };
                let operands = all(self, &arguments)?;
                self.build.emit(op, Type::WORD, &operands);
                Words::new()
            }
            _ if !self.reader.has_closures => return dissolved(),
            ("thunk", _, [function, captured @ ..]) if let Some(function) = code(*function) => {
                let (func, captured) = (self.reader.func(function), all(self, captured)?);
                smallvec![self.build.act(Action::Close(func), &captured)]
            }
            ("force", ..)
                if let Some(index) = (0..arguments.len())
                    .find(|&index| callee.has(Position::Param(index), "closure")) =>
            {
                let closure: Args = self.words(arguments[index])?;
                return self.own_call(
                    call,
                    callee,
                    Callee::Thunk {
                        class: 0,
                        counted: false,
                        likely: Box::new([]),
                        open: true,
                    },
                    closure,
                    &Lent::default(),
                );
            }
            (_, Some(Runtime::Captured), [_, index]) if let Some(index @ 0..) = index.int() => {
                smallvec![
                    self.build
                        .act(Action::Runtime(Runtime::Captured), &[Arg::Int(index)])
                ]
            }
            (_, Some(Runtime::Pop), _) => {
                smallvec![self.build.act(Action::Runtime(Runtime::Pop), &[])]
            }
            (_, Some(Runtime::Push), &[value]) => {
                let args = smallvec![self.word(value)?];
                self.build.function.blocks[self.build.block]
                    .insts
                    .push(Inst {
                        results: smallvec![],
                        action: Action::Runtime(Runtime::Push),
                        args,
                        at: 0,
                    });
                Words::new()
            }
            (
                _,
                Some(Runtime::Box | Runtime::Tag | Runtime::Untag | Runtime::Number),
                &[value, ..],
            )
            | (_, Some(Runtime::Restore), &[_, _, value]) => self.words(value)?,
            (_, Some(Runtime::Poll), [_, live @ ..]) => all(self, live)?,
            ("intact", ..) | (_, Some(_), _) => smallvec![ZERO; types.len()],
            _ => return dissolved(),
        };
        if words.len() == types.len() {
            Ok(words)
        } else {
            outside("this use of the runtime")
        }
    }

    /// Takes back the pushes that belong to a call that returns here, top first.
    pub fn pushed_for(&mut self, call: Value<'m>, function: Value<'m>) -> Read<Args> {
        let waiting = call
            .arguments()
            .into_iter()
            .enumerate()
            .find(|&(index, _)| function.has(Position::Param(index), "waiting"));
        let Some(count) = waiting.map_or(Some(0), |(_, count)| count.int()) else {
            return outside("a call that returns with arguments waiting");
        };
        let insts = &mut self.build.function.blocks[self.build.block].insts;
        let mut pop = |_| {
            insts
                .pop_if(|inst| matches!(inst.action, Action::Runtime(Runtime::Push)))
                .map_or_else(
                    || outside("this use of the runtime"),
                    |push| Ok(push.args[0]),
                )
        };
        (0..count >> 32).map(&mut pop).collect()
    }
}
