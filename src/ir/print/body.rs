//! Blocks and instructions.

use super::constant::{NodeName, Typed};
use super::spelling::quoted;
use super::{commas, list};
use crate::ir::atomic::AtomicKind;
use crate::ir::body::{BlockData, Body, Instruction, Notes, Terminator};
use crate::ir::index::Block;
use crate::ir::operation::{Access, Atomic, Call, Operation, Tail};
use crate::ir::types::Type;
use crate::ir::value::Value;
use std::fmt::{self, Display, Formatter};

/// From the opening brace to the closing one.
impl Display for Body {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str("{\n")?;
        for block in self.blocks.values() {
            self.write_block(out, block)?;
        }
        out.write_str("}")
    }
}

impl Body {
    fn plain(&self, value: &Value) -> impl Display {
        fmt::from_fn(move |out| match value {
            Value::Register(register) => {
                out.write_str("%")?;
                self.names[register.local].fmt(out)
            }
            Value::Constant(constant) => constant.fmt(out),
            Value::Metadata(metadata) => metadata.fmt(out),
        })
    }

    fn typed(&self, value: &Value) -> impl Display {
        fmt::from_fn(move |out| write!(out, "{} {}", value.ty(), self.plain(value)))
    }

    fn label(&self, block: Block) -> impl Display {
        fmt::from_fn(move |out| write!(out, "label %{}", self.blocks[block].name))
    }

    fn write_block(&self, out: &mut Formatter<'_>, block: &BlockData) -> fmt::Result {
        writeln!(out, "{}:", block.name)?;
        let mut instructions = &block.instructions[..];
        let mut invoked: Option<&Instruction> = None;
        let opcode = match block.terminator {
            Terminator::Unwind { .. } => "invoke",
            Terminator::Goto { .. } => "callbr",
            _ => "",
        };
        if !opcode.is_empty() {
            invoked = instructions.split_off_last();
        }
        for instruction in instructions {
            self.write_result(out, instruction)?;
            self.write_operation(out, instruction)?;
            end_line(out, &instruction.notes)?;
            self.write_variable(out, instruction)?;
        }
        match invoked {
            Some(instruction) => {
                self.write_result(out, instruction)?;
                out.write_str(opcode)?;
                if let Some(call) = instruction.operation.call() {
                    self.write_call(out, call)?;
                }
            }
            None => out.write_str("  ")?,
        }
        self.write_terminator(out, &block.terminator)?;
        end_line(out, invoked.map_or(&block.notes, |own| &own.notes))
    }

    /// LLVM 14 has no records for variables, and LLVM 22 still reads this call as one.
    fn write_variable(&self, out: &mut Formatter<'_>, alloca: &Instruction) -> fmt::Result {
        let (Some(held), Some(slot)) = (&alloca.notes.variable, &alloca.result) else {
            return Ok(());
        };
        let slot: Value = slot.clone().into();
        write!(
            out,
            "  call void @llvm.dbg.declare(metadata {}, ",
            self.typed(&slot)
        )?;
        write!(
            out,
            "metadata {}, metadata !DIExpression()), ",
            NodeName(held.variable)
        )?;
        writeln!(out, "!dbg {}", NodeName(held.location))
    }

    /// The start of an instruction's line.
    fn write_result(&self, out: &mut Formatter<'_>, instruction: &Instruction) -> fmt::Result {
        match &instruction.result {
            Some(result) => write!(out, "  %{} = ", self.names[result.local]),
            None => out.write_str("  "),
        }
    }

    fn write_operation(&self, out: &mut Formatter<'_>, instruction: &Instruction) -> fmt::Result {
        let flags = instruction.flags;
        let ty = instruction.ty();
        // All the operands with their types, which is how most instructions have them.
        let operands = fmt::from_fn(|out| {
            let operands = instruction.operation.operands().into_iter();
            list(out, operands.map(|operand| self.typed(operand)))
        });
        match &instruction.operation {
            Operation::Binary(op, left, right) => {
                let left = self.typed(left);
                write!(out, "{op}{flags} {left}, {}", self.plain(right))
            }
            Operation::Compare(predicate, left, right) => {
                let name = if predicate.is_float() { "fcmp" } else { "icmp" };
                let left = self.typed(left);
                write!(
                    out,
                    "{name}{flags} {predicate} {left}, {}",
                    self.plain(right)
                )
            }
            Operation::Cast(op, _) => write!(out, "{op}{flags} {operands} to {ty}"),
            Operation::Negate(_) => write!(out, "fneg{flags} {operands}"),
            Operation::Freeze(_) => write!(out, "freeze {operands}"),
            Operation::Select { .. } => write!(out, "select{flags} {operands}"),
            Operation::Phi(edges) => {
                write!(out, "phi{flags} {ty} ")?;
                commas(out, edges, |out, (from, value)| {
                    let from = &self.blocks[*from].name;
                    write!(out, "[ {}, %{from} ]", self.plain(value))
                })
            }
            Operation::Alloca { ty, count, align } => {
                write!(out, "alloca {ty}")?;
                if *count != Value::integer(32, 1) {
                    write!(out, ", {operands}")?;
                }
                alignment(out, *align)
            }
            Operation::Load { access, .. } => {
                write!(out, "load{} {ty}, {operands}", manner(*access))?;
                alignment(out, access.align)
            }
            Operation::Store { access, .. } => {
                write!(out, "store{} {operands}", manner(*access))?;
                alignment(out, access.align)
            }
            Operation::Atomic(atomic) => write_atomic(out, atomic, ty, operands),
            Operation::Address(address) => {
                write!(out, "getelementptr{flags} {}, {operands}", address.element)
            }
            Operation::ExtractValue { path, .. } => {
                write!(out, "extractvalue {operands}, ")?;
                list(out, path)
            }
            Operation::InsertValue { path, .. } => {
                write!(out, "insertvalue {operands}, ")?;
                list(out, path)
            }
            Operation::ExtractElement { .. } => write!(out, "extractelement {operands}"),
            Operation::InsertElement { .. } => write!(out, "insertelement {operands}"),
            Operation::Shuffle { mask, .. } => {
                write!(out, "shufflevector {operands}")?;
                shuffle_mask(out, mask)
            }
            Operation::Call(call) => {
                write!(out, "{}{flags}", call_word(call.tail))?;
                self.write_call(out, call)
            }
            Operation::Landing {
                is_cleanup,
                clauses,
            } => {
                write!(
                    out,
                    "landingpad {ty}{}",
                    if *is_cleanup { " cleanup" } else { "" }
                )?;
                for clause in clauses {
                    let is_filter = matches!(clause.ty(), Type::Array(..));
                    let word = if is_filter { "filter" } else { "catch" };
                    write!(out, " {word} {}", self.typed(clause))?;
                }
                Ok(())
            }
            Operation::NextArgument(_) => write!(out, "va_arg {operands}, {ty}"),
            Operation::Refused(refused) => refused.refusal.fmt(out),
        }
    }

    /// From the convention on.
    fn write_call(&self, out: &mut Formatter<'_>, call: &Call) -> fmt::Result {
        let prototype = &call.prototype;
        write!(out, "{}{} ", prototype.convention, prototype.result)?;
        if prototype.ty.is_variadic {
            prototype.ty.fmt(out)?;
        } else {
            prototype.ty.result.fmt(out)?;
        }
        write!(out, " {}(", self.plain(&call.callee))?;
        let arguments = call.arguments.iter().enumerate();
        commas(out, arguments, |out, (index, argument)| {
            let attributes = prototype.param(index);
            write!(
                out,
                "{}{attributes} {}",
                argument.ty(),
                self.plain(argument)
            )
        })?;
        // Such a call passes on its caller's variadic arguments.
        if call.tail == Tail::Must && prototype.ty.is_variadic {
            out.write_str(if call.arguments.is_empty() {
                "..."
            } else {
                ", ..."
            })?;
        }
        write!(out, "){}", prototype.function)?;
        if call.bundles.is_empty() {
            return Ok(());
        }
        out.write_str(" [ ")?;
        commas(out, &call.bundles, |out, bundle| {
            write!(out, "{}(", quoted(&bundle.tag))?;
            list(out, bundle.operands.iter().map(|own| self.typed(own)))?;
            out.write_str(")")
        })?;
        out.write_str(" ]")
    }

    fn write_terminator(&self, out: &mut Formatter<'_>, terminator: &Terminator) -> fmt::Result {
        match terminator {
            Terminator::Return(None) => out.write_str("ret void"),
            Terminator::Return(Some(value)) => write!(out, "ret {}", self.typed(value)),
            Terminator::Jump(target) => write!(out, "br {}", self.label(*target)),
            Terminator::Branch {
                condition,
                then,
                otherwise,
                weights,
            } => {
                write!(out, "br {}, ", self.typed(condition))?;
                write!(out, "{}, {}", self.label(*then), self.label(*otherwise))?;
                let Some([first, second]) = weights else {
                    return Ok(());
                };
                write!(
                    out,
                    ", !prof !{{!\"branch_weights\", i32 {first}, i32 {second}}}"
                )
            }
            Terminator::Switch {
                subject,
                default,
                cases,
            } => {
                let subject = self.typed(subject);
                writeln!(out, "switch {subject}, {} [", self.label(*default))?;
                for (case, target) in cases {
                    writeln!(out, "    {}, {}", Typed(case), self.label(*target))?;
                }
                out.write_str("  ]")
            }
            Terminator::Indirect { address, targets } => {
                write!(out, "indirectbr {}, [", self.typed(address))?;
                list(out, targets.iter().map(|&target| self.label(target)))?;
                out.write_str("]")
            }
            Terminator::Unwind { next, pad } => {
                write!(out, " to {} unwind {}", self.label(*next), self.label(*pad))
            }
            Terminator::Goto { next, labels } => {
                write!(out, " to {} [", self.label(*next))?;
                list(out, labels.iter().map(|&label| self.label(label)))?;
                out.write_str("]")
            }
            Terminator::Resume(landed) => write!(out, "resume {}", self.typed(landed)),
            Terminator::Unreachable => out.write_str("unreachable"),
        }
    }
}

fn write_atomic(
    out: &mut Formatter<'_>,
    atomic: &Atomic,
    ty: &Type,
    operands: impl Display,
) -> fmt::Result {
    let manner = manner(atomic.access);
    let weak = if atomic.is_weak { " weak" } else { "" };
    match atomic.kind {
        AtomicKind::Fence => out.write_str("fence")?,
        AtomicKind::Load => write!(out, "load atomic{manner} {ty}, {operands}")?,
        AtomicKind::Store => write!(out, "store atomic{manner} {operands}")?,
        AtomicKind::Update(update) => {
            write!(out, "atomicrmw{manner} {} {operands}", update.word())?
        }
        AtomicKind::CompareExchange(_) => write!(out, "cmpxchg{weak}{manner} {operands}")?,
    }
    if let Some(scope) = &atomic.scope {
        write!(out, " syncscope({})", quoted(scope))?;
    }
    write!(out, " {}", atomic.ordering.word())?;
    if let AtomicKind::CompareExchange(failure) = atomic.kind {
        write!(out, " {}", failure.word())?;
    }
    alignment(out, atomic.access.align)
}

fn call_word(tail: Tail) -> &'static str {
    match tail {
        Tail::Unmarked => "call",
        Tail::May => "tail call",
        Tail::Must => "musttail call",
        Tail::Never => "notail call",
    }
}

/// With a comma before it.
fn shuffle_mask(out: &mut Formatter<'_>, mask: &[Option<u32>]) -> fmt::Result {
    write!(out, ", <{} x i32> <", mask.len())?;
    commas(out, mask, |out, lane| match lane {
        Some(lane) => write!(out, "i32 {lane}"),
        None => out.write_str("i32 poison"),
    })?;
    out.write_str(">")
}

fn manner(access: Access) -> &'static str {
    if access.is_volatile { " volatile" } else { "" }
}

fn alignment(out: &mut Formatter<'_>, align: Option<u64>) -> fmt::Result {
    match align {
        Some(align) => write!(out, ", align {align}"),
        None => Ok(()),
    }
}

fn end_line(out: &mut Formatter<'_>, notes: &Notes) -> fmt::Result {
    for attachment in &notes.metadata {
        write!(out, ", {attachment}")?;
    }
    out.write_str("\n")
}
