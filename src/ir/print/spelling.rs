//! Names, strings, and LLVM's word for each operator.

use crate::ir::name::Name;
use crate::ir::operator::{BinaryOp, CastOp, Flag, Flags, Predicate};
use crate::ir::refusal::Refusal;
use std::fmt::{self, Display, Formatter, Write};

/// Bytes in quotes. They hold no `@` or `!` that could be taken for a reference.
pub struct Quoted<'a>(pub &'a [u8]);

pub fn quoted(text: &str) -> Quoted<'_> {
    Quoted(text.as_bytes())
}

impl Display for Quoted<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_char('"')?;
        for &byte in self.0 {
            if (b' '..=b'~').contains(&byte) && !b"\"\\@!".contains(&byte) {
                out.write_char(byte.into())?;
            } else {
                write!(out, "\\{byte:02X}")?;
            }
        }
        out.write_char('"')
    }
}

/// Without a sigil.
impl Display for Name {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let text = match self {
            Name::Number(number) => return number.fmt(out),
            Name::Text(text) => text,
        };
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'.' || byte == b'_';
        let is_legible = |c: char| c.is_alphanumeric() || "._'".contains(c);
        if text.bytes().all(is_plain) && !text.starts_with(|c: char| c.is_ascii_digit()) {
            out.write_str(text)
        } else if text.chars().all(is_legible) {
            write!(out, "\"{text}\"")
        } else {
            quoted(text).fmt(out)
        }
    }
}

impl Display for Refusal {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "refused {}", quoted(&self.reason))
    }
}

impl Display for BinaryOp {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            BinaryOp::Add => "add",
            BinaryOp::Sub => "sub",
            BinaryOp::Mul => "mul",
            BinaryOp::SDiv => "sdiv",
            BinaryOp::UDiv => "udiv",
            BinaryOp::SRem => "srem",
            BinaryOp::URem => "urem",
            BinaryOp::Shl => "shl",
            BinaryOp::LShr => "lshr",
            BinaryOp::AShr => "ashr",
            BinaryOp::And => "and",
            BinaryOp::Or => "or",
            BinaryOp::Xor => "xor",
            BinaryOp::FAdd => "fadd",
            BinaryOp::FSub => "fsub",
            BinaryOp::FMul => "fmul",
            BinaryOp::FDiv => "fdiv",
            BinaryOp::FRem => "frem",
        })
    }
}

impl Display for CastOp {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            CastOp::Trunc => "trunc",
            CastOp::ZExt => "zext",
            CastOp::SExt => "sext",
            CastOp::FpToUi => "fptoui",
            CastOp::FpToSi => "fptosi",
            CastOp::UiToFp => "uitofp",
            CastOp::SiToFp => "sitofp",
            CastOp::FpTrunc => "fptrunc",
            CastOp::FpExt => "fpext",
            CastOp::PtrToInt => "ptrtoint",
            CastOp::PtrToAddr => "ptrtoaddr",
            CastOp::IntToPtr => "inttoptr",
            CastOp::BitCast => "bitcast",
        })
    }
}

impl Display for Predicate {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Predicate::Eq => "eq",
            Predicate::Ne => "ne",
            Predicate::Ugt | Predicate::FUgt => "ugt",
            Predicate::Uge | Predicate::FUge => "uge",
            Predicate::Ult | Predicate::FUlt => "ult",
            Predicate::Ule | Predicate::FUle => "ule",
            Predicate::Sgt => "sgt",
            Predicate::Sge => "sge",
            Predicate::Slt => "slt",
            Predicate::Sle => "sle",
            Predicate::FFalse => "false",
            Predicate::FOeq => "oeq",
            Predicate::FOgt => "ogt",
            Predicate::FOge => "oge",
            Predicate::FOlt => "olt",
            Predicate::FOle => "ole",
            Predicate::FOne => "one",
            Predicate::FOrd => "ord",
            Predicate::FUno => "uno",
            Predicate::FUeq => "ueq",
            Predicate::FUne => "une",
            Predicate::FTrue => "true",
        })
    }
}

/// Each with a space before it.
impl Display for Flags {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if *self == Flags::NONE {
            return Ok(());
        }
        for flag in self.iter() {
            out.write_str(match flag {
                Flag::InBounds => " inbounds",
                Flag::Nusw => " nusw",
                Flag::Nuw => " nuw",
                Flag::Nsw => " nsw",
                Flag::Exact => " exact",
                Flag::Disjoint => " disjoint",
                Flag::NonNegative => " nneg",
                Flag::SameSign => " samesign",
                Flag::NoNans => " nnan",
                Flag::NoInfs => " ninf",
                Flag::NoSignedZeros => " nsz",
                Flag::Reciprocal => " arcp",
                Flag::Contract => " contract",
                Flag::Reassociate => " reassoc",
                Flag::Approximate => " afn",
            })?;
        }
        Ok(())
    }
}
