//! The paper's `⊕`, and the three kinds of it that are more than a row of the table.

use super::{CType, Op, Prim, Signature, Type};
use std::fmt;
use std::sync::Arc;

/// A computation that takes numbers and produces a number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Prim(Prim),
    /// A C call. The operands are the function's address and then the words of its arguments.
    Call(Arc<Signature>),
    Strict(Strict),
    /// One volatile access to a value of several words. A load gives them as a call does.
    WideLoad(Arc<CType>),
    WideStore(Arc<CType>),
}

/// A float primitive that obeys the rounding mode and sets the exception flags: an effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Strict {
    pub prim: Prim,
    /// Whether it is a comparison that a quiet NaN makes invalid too.
    pub signalling: bool,
}

impl Strict {
    /// The strict form, if the primitive computes on floats and does not only move their bits.
    pub fn of(prim: Prim) -> Option<Strict> {
        let computes = prim.is_real() && !matches!(prim.op, Op::FNeg | Op::FAbs | Op::CopySign);
        computes.then_some(Strict {
            prim,
            signalling: false,
        })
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

    pub fn operand_types(&self) -> Vec<Type> {
        let after_address = |words: Vec<Type>| [vec![Type::Ptr], words].concat();
        match self {
            Operation::Prim(prim) | Operation::Strict(Strict { prim, .. }) => {
                prim.operand_types().collect()
            }
            Operation::Call(signature) => after_address(signature.words().collect()),
            Operation::WideLoad(_) => vec![Type::Ptr],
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
            Operation::WideStore(_) => Vec::new(),
        }
    }
}

/// What stands before the operands.
impl fmt::Display for Operation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Operation::Prim(prim) => prim.fmt(out),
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
