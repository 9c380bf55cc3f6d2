//! Arithmetic, comparisons and conversions on `f16`, `bf16`, `f80` and `f128`.
//!
//! Such a float is its bits, in one word or two. The table's rows take and give single words, so
//! these operations stand beside it, under the same names.

use super::{CType, Llvm, ROWS, Type};
use crate::ir::{BinaryOp, CastOp, Format};
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Real {
    /// A binary operation, a comparison or a cast.
    pub llvm: Llvm,
    pub from: CType,
    pub to: CType,
    pub manner: Manner,
}

/// As [`Strict`](super::Strict) has it for the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Manner {
    Plain,
    Strict,
    Signalling,
}

const CASTS: [CastOp; 6] = [
    CastOp::FpExt,
    CastOp::FpTrunc,
    CastOp::SiToFp,
    CastOp::UiToFp,
    CastOp::FpToSi,
    CastOp::FpToUi,
];

impl Real {
    /// What a term writes as `@name`, without `strict_` or `signalling_`.
    pub fn named(name: &str) -> Option<Llvm> {
        let casts = CASTS.into_iter().map(Llvm::Cast);
        let rows = ROWS.iter().map(|row| row.llvm);
        let mut all = casts.chain(rows).chain([Llvm::Binary(BinaryOp::FRem)]);
        all.find(|&llvm| name_of(llvm).as_deref() == Some(name))
    }

    pub fn operand_count(&self) -> usize {
        match self.llvm {
            Llvm::Cast(_) => 1,
            _ => 2,
        }
    }

    pub fn operand_types(&self) -> Vec<Type> {
        self.from.words().repeat(self.operand_count())
    }

    /// Whether LLVM has such an instruction.
    pub fn is_valid(&self) -> bool {
        let is_integer = |ty: &CType| matches!(ty, CType::Scalar(Type::Int(_)) | CType::Wide(_));
        let from = self.from.format().map(Format::bits);
        let to = self.to.format().map(Format::bits);
        let fits = match self.llvm {
            Llvm::Cast(CastOp::FpExt) => from.is_some() && from < to,
            Llvm::Cast(CastOp::FpTrunc) => to.is_some() && to < from,
            Llvm::Cast(CastOp::SiToFp | CastOp::UiToFp) => is_integer(&self.from) && to.is_some(),
            Llvm::Cast(_) => from.is_some() && is_integer(&self.to),
            _ => from.is_some(),
        };
        fits && (self.manner != Manner::Signalling || matches!(self.llvm, Llvm::Compare(_)))
    }
}

fn name_of(llvm: Llvm) -> Option<String> {
    match llvm {
        Llvm::Binary(op) if op.is_float() => Some(op.to_string()),
        Llvm::Compare(test) if test.is_float() => Some(format!("f{test}")),
        Llvm::Cast(op) => Some(op.to_string()),
        _ => None,
    }
}

impl fmt::Display for Real {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let manner = match self.manner {
            Manner::Plain => "",
            Manner::Strict => "strict_",
            Manner::Signalling => "signalling_",
        };
        let name = name_of(self.llvm).unwrap_or_default();
        match self.llvm {
            Llvm::Cast(_) => write!(out, "@{manner}{name}<{}, {}>", self.from, self.to),
            _ => write!(out, "@{manner}{name}<{}>", self.from),
        }
    }
}
