//! The paper's `⊕`, and the kinds of it that are more than a row of the table.

use super::{Atomic, CType, Llvm, Op, Prim, Real, Signature, Type};
use crate::ir::CastOp;
use crate::names::NameList;
use std::fmt;
use std::sync::Arc;

/// A computation that takes numbers and produces a number, unless it is about arrays.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Prim(Prim),
    /// A C call. The operands are the function's address and then the words of its arguments.
    Call(Arc<Signature>),
    Strict(Strict),
    /// One volatile access to a value of several words. A load gives them as a call does.
    WideLoad(Arc<CType>),
    WideStore(Arc<CType>),
    Atomic(Arc<Atomic>),
    Real(Arc<Real>),
}

/// A float primitive that obeys the rounding mode and sets the exception flags: an effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Strict {
    pub prim: Prim,
    /// Whether it is a comparison that a quiet NaN makes invalid too.
    pub signalling: bool,
}

/// The intrinsics that have a constrained form, as LLVM's `ConstrainedOps.def` has them: those that
/// take a rounding mode, and the others.
const ROUNDED: NameList = NameList(
    "acos asin atan atan2 cos cosh exp exp2 fma fmuladd ldexp llrint log log10 \
    log2 lrint nearbyint pow powi rint sin sinh sqrt tan tanh",
);
const UNROUNDED: NameList = NameList(
    "ceil floor fptosi fptoui llround lround maximum maxnum minimum minnum round roundeven trunc",
);

fn is_among(names: NameList, llvm: Llvm) -> bool {
    llvm.family().is_some_and(|family| names.has(family))
}

impl Strict {
    /// The strict form, if LLVM has one. What only moves a float's bits needs none.
    pub fn of(prim: Prim) -> Option<Strict> {
        let has_form = prim.is_real()
            && match prim.row().llvm {
                Llvm::Binary(_) | Llvm::Compare(_) | Llvm::Cast(_) => true,
                llvm => is_among(ROUNDED, llvm) || is_among(UNROUNDED, llvm),
            };
        has_form.then_some(Strict {
            prim,
            signalling: false,
        })
    }

    /// Whether the constrained form of `llvm` takes a rounding mode.
    pub fn rounds(llvm: Llvm) -> bool {
        match llvm {
            Llvm::Binary(_) => true,
            Llvm::Cast(op) => !matches!(op, CastOp::FpExt | CastOp::FpToSi | CastOp::FpToUi),
            _ => is_among(ROUNDED, llvm),
        }
    }

    pub fn compares(self) -> bool {
        self.prim.result_type() == Type::BIT
    }
}

impl Operation {
    pub fn prim(&self) -> Option<Prim> {
        match self {
            Operation::Prim(prim) => Some(*prim),
            _ => None,
        }
    }

    pub fn is_alloca(&self) -> bool {
        self.prim().is_some_and(|prim| prim.op == Op::Alloca)
    }

    /// The primitive, if it is one of those whose operands and result may be any values.
    pub fn on_arrays(&self) -> Option<Op> {
        let op = self.prim()?.op;
        matches!(op, Op::Array | Op::Bytes | Op::Length | Op::Get | Op::Set).then_some(op)
    }

    /// Whether the operand of this index goes into a cell.
    pub fn stores(&self, index: usize) -> bool {
        matches!(
            (self.on_arrays(), index),
            (Some(Op::Array), 1) | (Some(Op::Set), 2)
        )
    }

    /// Which operands may be `@bytes`, whose contents a C function is then lent: its pointers.
    pub fn lendable(&self) -> Vec<bool> {
        let is_call = matches!(self, Operation::Call(_));
        let types = self.operand_types().into_iter().enumerate();
        types
            .map(|(index, ty)| is_call && index > 0 && ty == Type::Ptr)
            .collect()
    }

    /// Whether it always throws. It has no result, so it does not mind the arguments that wait.
    pub fn unwinds(&self) -> bool {
        self.prim()
            .is_some_and(|prim| matches!(prim.op, Op::Raise | Op::Resume))
    }

    pub fn may_unwind(&self) -> bool {
        self.unwinds() || matches!(self, Operation::Call(_))
    }

    pub fn operand_types(&self) -> Vec<Type> {
        let after_address = |words: Vec<Type>| [vec![Type::Ptr], words].concat();
        match self {
            Operation::Prim(prim) | Operation::Strict(Strict { prim, .. }) => {
                prim.operand_types().collect()
            }
            Operation::Call(signature) => after_address(signature.words().collect()),
            Operation::WideLoad(_) => vec![Type::Ptr],
            Operation::Real(real) => real.operand_types(),
            Operation::Atomic(atomic) => atomic.operand_types(),
            Operation::WideStore(ty) => after_address(ty.words()),
        }
    }

    /// The words of its result. The first is produced, or 0 if there is none; the rest are given.
    pub fn result_words(&self) -> Vec<Type> {
        match self {
            Operation::Prim(prim) | Operation::Strict(Strict { prim, .. }) => {
                vec![prim.result_type()]
            }
            Operation::Call(signature) => signature.result_words(),
            Operation::WideLoad(ty) => ty.words(),
            Operation::Real(real) => real.to.words(),
            Operation::Atomic(atomic) => atomic.result_words(),
            Operation::WideStore(_) => Vec::new(),
        }
    }
}

/// What stands before the operands.
impl fmt::Display for Operation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Operation::Prim(prim) => prim.fmt(out),
            Operation::Real(real) => real.fmt(out),
            Operation::Atomic(atomic) => atomic.fmt(out),
            Operation::Call(signature) => write!(out, "@call<{signature}>"),
            Operation::Strict(Strict { prim, signalling }) => {
                let manner = if *signalling { "signalling" } else { "strict" };
                write!(out, "@{manner}_{}", &prim.to_string()[1..])
            }
            Operation::WideLoad(ty) => write!(out, "@volatile_load<{ty}>"),
            Operation::WideStore(ty) => write!(out, "@volatile_store<{ty}>"),
        }
    }
}
