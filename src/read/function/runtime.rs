//! Reading `cbpv2ll`'s runtime calls back as the operations of the calculus.
//!
//! What only serves the runtime (roots, counts, tags and polls) is read as nothing or as the value
//! that it carries. A check needs no trace either: the term is stuck where the check would fail.

use super::body::{Body, Lent};
use super::call::Called;
use crate::ir::{self, Instruction, Value};
use crate::prim::{Meaning, Op, Row, Stuck, Type};
use crate::read::refusal::{Read, outside};
use crate::read::source::dissolved;
use crate::read::words::{Words, ZERO, leaves};
use crate::ssa::{Action, Arg, Args, Callee, Exit, Inst, Runtime};
use crate::subset::CLOSURES_MARK;
use smallvec::smallvec;

/// The calls that only look after stacks and instances. `open` and `park` are format 1's.
const HOUSEKEEPING: [&str; 13] = [
    "frame",
    "check",
    "check_depth",
    "room",
    "enter",
    "exit",
    "leave",
    "lend",
    "rejoin",
    "mark",
    "unwind",
    "open",
    "park",
];

fn calls(instruction: &Instruction, name: &str) -> bool {
    instruction
        .operation
        .call()
        .is_some_and(|call| call.callee_name() == name)
}

fn misused<T>() -> Read<T> {
    outside("this use of the runtime")
}

fn stuck_reason(arguments: &[Value]) -> Stuck {
    // The optimiser may have dropped the reason, or merged several.
    let known = match arguments {
        [reason, _, _] => reason.int().and_then(|own| Stuck::ALL.get(own as usize)),
        _ => None,
    };
    known.copied().unwrap_or(Stuck::ForceNumber)
}

/// The division that is `@cbpv.NAME`, if this is how many operands come before its line and column.
fn division(name: &str, count: usize) -> Option<Op> {
    let row = Row::named(name)?;
    let fits = matches!(row.meaning, Meaning::Division(_)) && row.operands.len() == count;
    fits.then_some(row.op)
}

impl<'m> Body<'_, 'm> {
    /// Whether a call of the function `name` gave the value.
    pub fn is_result_of(&self, value: &Value, name: &str) -> bool {
        self.definition(value).is_some_and(|own| calls(own, name))
    }

    /// Of a function that switches stacks, only the call of the term's own code is read.
    pub fn outlives_switch(&self, instruction: &Instruction) -> bool {
        let Some(call) = instruction.operation.call() else {
            return matches!(instruction.operation, ir::Operation::Refused(_));
        };
        let callee = self.source.global_in(&call.callee);
        !callee.is_some_and(|own| own.is_declaration() || own.name().starts_with("cbpv."))
    }

    pub fn check_intact(&self) -> Read<()> {
        let entry = &self.ir.blocks[ir::Block::ENTRY].instructions;
        if self.function.has(CLOSURES_MARK) && !entry.iter().any(|own| calls(own, "cbpv.intact")) {
            return dissolved();
        }
        Ok(())
    }

    /// A call of `@cbpv.NAME`, or of one of its variants, `@cbpv.NAME.N`.
    pub fn runtime(&mut self, symbol: &str, called: &Called<'m>) -> Read<Words> {
        let name = symbol.split('.').next().unwrap_or(symbol);
        let arguments = &called.call.arguments[..];
        let types = leaves(&called.call.prototype.ty.result)?;
        let words = match (name, arguments) {
            ("stuck", _) => {
                self.build.end(Exit::Stuck(stuck_reason(arguments), 0));
                Words::new()
            }
            (_, [operands @ .., _, _])
                if let (Some(op), &[ty]) = (division(name, operands.len()), &types[..]) =>
            {
                let operands = self.first_words(operands)?;
                smallvec![self.build.emit(op, ty, &operands)]
            }
            ("argument", _) => smallvec![self.build.act(Action::Runtime(Runtime::Pop), &[])],
            _ if HOUSEKEEPING.contains(&name) => smallvec![ZERO; types.len()],
            ("released", [value, _, _]) | ("caught", [value]) => self.words(value)?,
            ("raise", [value, _, _]) | ("resume", [value]) => {
                let op = if name == "raise" {
                    Op::Raise
                } else {
                    Op::Resume
                };
                let thrown = self.word(value)?;
                self.effect(op, &[thrown]);
                // LLVM may have inlined the callee of an `invoke`.
                self.guard_call(called.call)?;
                self.build.end(Exit::Never);
                Words::new()
            }
            ("inline_memcpy" | "inline_memset", [_, _, _]) => {
                let op = if name == "inline_memcpy" {
                    Op::InlineMemcpy
                } else {
                    Op::InlineMemset
                };
                let operands = self.first_words(arguments)?;
                self.effect(op, &operands)
            }
            ("subject", [number]) => self.words(number)?,
            _ if !self.source.has_closures => return dissolved(),
            ("which" | "which_any" | "which_number", _) => return self.tag(called),
            _ if let Some(words) = self.data_operation(symbol, called)? => words,
            ("force", _) => return self.force(called),
            _ => self.closure_operation(name, arguments, &types)?,
        };
        if words.len() == types.len() {
            Ok(words)
        } else {
            misused()
        }
    }

    fn force(&mut self, called: &Called<'m>) -> Read<Words> {
        let index = called.function.and_then(|own| own.param_with("closure"));
        let Some(closure) = index.and_then(|index| called.call.arguments.get(index)) else {
            return dissolved();
        };
        let closure: Args = self.words(closure)?;
        let callee = Callee::Thunk {
            class: 0,
            counted: false,
            likely: Box::new([]),
            open: true,
        };
        self.own_call(called, callee, closure, &Lent::default())
    }

    /// Any other call that a term with closures makes. Its result has the words `types`.
    fn closure_operation(
        &mut self,
        name: &str,
        arguments: &[Value],
        types: &[Type],
    ) -> Read<Words> {
        let runtime = Runtime::ALL.iter().find(|(_, own)| *own == name);
        Ok(match (runtime.map(|(runtime, _)| *runtime), arguments) {
            (None, [Value::Constant(code), captured @ ..])
                if name == "thunk"
                    && let Some(code) = self.source.code(code) =>
            {
                let func = self.reader.func(code);
                let captured = self.first_words(captured)?;
                smallvec![self.build.act(Action::Close(func), &captured)]
            }
            (Some(Runtime::Captured), [_, index]) if let Some(index @ 0..) = index.int() => {
                smallvec![
                    self.build
                        .act(Action::Runtime(Runtime::Captured), &[Arg::Int(index)])
                ]
            }
            (Some(Runtime::Pop), _) => {
                smallvec![self.build.act(Action::Runtime(Runtime::Pop), &[])]
            }
            (Some(Runtime::Push), [value]) => {
                let push = Inst {
                    results: smallvec![],
                    action: Action::Runtime(Runtime::Push),
                    args: smallvec![self.word(value)?],
                    at: 0,
                };
                self.build.function.blocks[self.build.block]
                    .insts
                    .push(push);
                Words::new()
            }
            (Some(Runtime::Box | Runtime::Tag | Runtime::Untag | Runtime::Number), [value, ..])
            | (Some(Runtime::Restore), [_, _, value]) => self.words(value)?,
            (Some(Runtime::Poll), [_, live @ ..]) => self.first_words(live)?,
            (None, _) if name != "intact" => return dissolved(),
            _ => smallvec![ZERO; types.len()],
        })
    }

    /// Takes back the pushes that belong to a call that returns here, top first.
    pub fn pushed_for(&mut self, called: &Called<'m>) -> Read<Args> {
        let mut args = Args::new();
        let index = called.function.and_then(|own| own.param_with("waiting"));
        let Some(count) = index.and_then(|index| called.call.arguments.get(index)) else {
            return Ok(args);
        };
        let Some(count) = count.int() else {
            return outside("a call that returns with arguments waiting");
        };
        let insts = &mut self.build.function.blocks[self.build.block].insts;
        // The high half counts those that are on the argument stack.
        for _ in 0..count >> 32 {
            match insts.pop_if(|inst| matches!(inst.action, Action::Runtime(Runtime::Push))) {
                Some(push) => args.push(push.args[0]),
                None => return misused(),
            }
        }
        Ok(args)
    }
}
