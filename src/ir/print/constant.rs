//! Constants and metadata.

use super::spelling::{Quoted, quoted};
use super::types::braces;
use super::{commas, list};
use crate::deep::deep;
use crate::ir::constant::{Aggregate, Constant, Expression, Form};
use crate::ir::format::Format;
use crate::ir::index::Node;
use crate::ir::metadata::{Attachment, Entry, Metadata, NodeData, Record};
use crate::ir::types::Type;
use std::fmt::{self, Display, Formatter};

/// The numbers below it are those of [`Module::linked`](crate::ir::Module::linked).
pub const FIRST_NODE: u32 = 100;

/// A constant with its type before it.
pub struct Typed<'a>(pub &'a Constant);

impl Display for Typed<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "{} {}", self.0.ty(), self.0)
    }
}

/// Without its type.
impl Display for Constant {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Constant::Int(1, number) => (*number != 0).fmt(out),
            Constant::Int(_, number) => number.fmt(out),
            Constant::Wide(bits, words) => wide(out, *bits, words),
            Constant::Float(Format::Single, bits) => single(out, f32::from_bits(*bits as u32)),
            Constant::Float(_, bits) => write!(out, "0x{bits:016X}"),
            Constant::Zero(Type::Pointer(_)) => out.write_str("null"),
            Constant::Zero(_) => out.write_str("zeroinitializer"),
            Constant::Undef(_) => out.write_str("undef"),
            Constant::Poison(_) => out.write_str("poison"),
            Constant::Bytes(bytes) => write!(out, "c{}", Quoted(bytes)),
            Constant::Aggregate(aggregate) => deep(|| aggregate.fmt(out)),
            Constant::Global(symbol) => write!(out, "@{}", symbol.name),
            Constant::BlockAddress(address) => {
                write!(
                    out,
                    "blockaddress(@{}, %{})",
                    address.function, address.block
                )
            }
            Constant::Assembly(code) => {
                out.write_str("asm ")?;
                for flag in &code.flags {
                    write!(out, "{flag} ")?;
                }
                write!(out, "{}, {}", Quoted(&code.text), quoted(&code.constraints))
            }
            Constant::Expression(expression) => deep(|| expression.fmt(out)),
            Constant::Refused(refused) => refused.refusal.fmt(out),
        }
    }
}

fn wide(out: &mut Formatter<'_>, bits: u32, words: &[i64]) -> fmt::Result {
    out.write_str("u0x")?;
    let mut unused = 64 * words.len() as u32 - bits;
    for &word in words.iter().rev() {
        write!(out, "{:016X}", (word as u64) << unused >> unused)?;
        unused = 0;
    }
    Ok(())
}

/// LLVM writes a float as the double of the same value. Widening would quieten a signalling NaN.
fn single(out: &mut Formatter<'_>, real: f32) -> fmt::Result {
    if real.is_nan() {
        write!(out, "bitcast (i32 {} to float)", real.to_bits() as i32)
    } else {
        write!(out, "0x{:016X}", f64::from(real).to_bits())
    }
}

impl Display for Aggregate {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let [open, close] = match &self.ty {
            Type::Struct(own) => braces(own),
            Type::Vector(..) => ["<", ">"],
            _ => ["[", "]"],
        };
        out.write_str(open)?;
        list(out, self.members.iter().map(Typed))?;
        out.write_str(close)
    }
}

impl Display for Expression {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let flags = self.flags;
        match &self.form {
            Form::Binary(op, ..) => write!(out, "{op}{flags} (")?,
            Form::Cast(op, _) => write!(out, "{op} (")?,
            Form::Address { element, range, .. } => {
                write!(out, "getelementptr{flags}")?;
                if let Some(range) = range {
                    write!(out, " inrange({}, {})", range.start, range.end)?;
                }
                write!(out, " ({element}, ")?;
            }
            Form::ExtractElement { .. } => out.write_str("extractelement (")?,
            Form::InsertElement { .. } => out.write_str("insertelement (")?,
        }
        list(out, self.form.operands().into_iter().map(Typed))?;
        if let Form::Cast(..) = self.form {
            write!(out, " to {}", self.ty)?;
        }
        out.write_str(")")
    }
}

pub struct NodeName(pub Node);

impl Display for NodeName {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "!{}", FIRST_NODE + self.0.as_u32())
    }
}

impl Display for Metadata {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Metadata::Null => out.write_str("null"),
            Metadata::Text(text) => write!(out, "!{}", quoted(text)),
            Metadata::Constant(constant) => Typed(constant).fmt(out),
            Metadata::Node(node) => NodeName(*node).fmt(out),
        }
    }
}

impl Display for NodeData {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if self.is_distinct {
            out.write_str("distinct ")?;
        }
        if let Some(record) = &self.record {
            return record.fmt(out);
        }
        out.write_str("!{")?;
        list(out, &self.operands)?;
        out.write_str("}")
    }
}

impl Display for Record {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "!{}(", self.kind)?;
        commas(out, &self.fields, |out, (name, entry)| match entry {
            Entry::Word(word) => write!(out, "{name}: {word}"),
            Entry::Number(number) => write!(out, "{name}: {number}"),
            Entry::Text(text) => write!(out, "{name}: {}", quoted(text)),
            Entry::Node(node) => write!(out, "{name}: {}", NodeName(*node)),
        })?;
        out.write_str(")")
    }
}

impl Display for Attachment {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "!{} {}", self.kind, NodeName(self.node))
    }
}
