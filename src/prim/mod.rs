//! The primitive computations, and the reasons for which a run is stuck.

mod atomic;
pub mod check;
mod operation;
mod real;
mod stuck;
mod table;
mod types;

pub use atomic::{Atomic, is_scope_name};
pub use operation::{Operation, Strict};
pub use real::{Manner, Real};
pub use stuck::Stuck;
pub use table::{Op, ROWS};
pub use types::{CType, FORMATS, Param, Passing, Signature, Type};

use crate::ir::{BinaryOp, CastOp, Predicate};
use rustc_hash::FxHashMap;
use std::sync::LazyLock;

/// How many words of a result beyond the first `@give` can hand over.
pub const RESULT_WORDS: usize = 1024;

/// The largest alignment of an `@alloca`.
pub const ALLOCA_ALIGNMENT: u32 = 4096;

/// An operation at a type, such as `@add<i32>`. The core operators are those at `i64`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Prim {
    pub op: Op,
    pub ty: Type,
}

/// What the evaluator, the optimiser, the exporter and the lifter know of an [`Op`].
pub struct Row {
    pub op: Op,
    pub name: &'static str,
    /// The core language's operator, if it has one.
    pub infix: Option<&'static str>,
    pub domain: Domain,
    pub operands: &'static [Slot],
    pub result: Slot,
    pub meaning: Meaning,
    pub llvm: Llvm,
}

/// The types that an operation may be given between `<` and `>`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Domain {
    None,
    Any,
    Integers,
    /// Integers of an even number of bytes.
    BytePairs,
    Floats,
    /// Whole bytes: what memory holds.
    Stored,
}

/// The type of an operand or a result.
#[derive(Clone, Copy)]
pub enum Slot {
    /// The type that the operation was given.
    Own,
    Fixed(Type),
}

/// The operands reach each function already cut to their types.
#[derive(Clone, Copy)]
pub enum Meaning {
    Total(fn(Type, &[i64]) -> i64),
    /// Stuck if the last operand is zero.
    Division(fn(Type, &[i64]) -> i64),
    /// Reads or changes the world; the machines carry it out.
    Effect,
}

impl Meaning {
    #[inline(always)]
    fn apply(&self, ty: Type, operands: &[i64]) -> Option<i64> {
        match self {
            Meaning::Total(meaning) => Some(meaning(ty, operands)),
            Meaning::Division(meaning) if operands.last() != Some(&0) => {
                Some(meaning(ty, operands))
            }
            Meaning::Division(_) | Meaning::Effect => None,
        }
    }
}

/// The LLVM instruction that does the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Llvm {
    Binary(BinaryOp),
    Compare(Predicate),
    Cast(CastOp),
    Negate,
    Freeze,
    /// `llvm.NAME`, overloaded on the operation's type.
    Intrinsic(&'static str),
    /// The same, with a last argument `false` that forbids a poison result.
    NeverPoison(&'static str),
    /// The exporter has a rule of its own.
    Special,
}

impl Row {
    /// That of the primitive that a term writes as `@name`.
    pub fn named(name: &str) -> Option<&'static Row> {
        static BY_NAME: LazyLock<FxHashMap<&str, &Row>> =
            LazyLock::new(|| ROWS.iter().map(|row| (row.name, row)).collect());
        BY_NAME.get(name).copied()
    }
}

impl Op {
    /// The primitive whose row names this intrinsic.
    pub fn of_intrinsic(name: &str) -> Option<Op> {
        let row = ROWS.iter().find(|row| row.llvm.intrinsic() == Some(name))?;
        Some(row.op)
    }
}

impl Llvm {
    /// The name of its intrinsic, without `llvm.`.
    pub fn intrinsic(self) -> Option<&'static str> {
        match self {
            Llvm::Intrinsic(name) | Llvm::NeverPoison(name) => Some(name),
            _ => None,
        }
    }

    /// The same without the variety and the types that follow it.
    pub fn family(self) -> Option<&'static str> {
        self.intrinsic()?.split('.').next()
    }
}

impl Prim {
    /// The operation on whole 64-bit numbers.
    pub const fn word(op: Op) -> Prim {
        Prim { op, ty: Type::WORD }
    }

    pub fn row(self) -> &'static Row {
        &ROWS[self.op as usize]
    }

    /// The operator that writes this in the core language.
    pub fn infix(self) -> Option<&'static str> {
        self.row().infix.filter(|_| self.ty == Type::WORD)
    }

    fn resolve(self, slot: Slot) -> Type {
        match slot {
            Slot::Own => self.ty,
            Slot::Fixed(ty) => ty,
        }
    }

    pub fn operand_types(self) -> impl Iterator<Item = Type> {
        self.row()
            .operands
            .iter()
            .map(move |&slot| self.resolve(slot))
    }

    pub fn result_type(self) -> Type {
        self.resolve(self.row().result)
    }

    pub fn is_effect(self) -> bool {
        matches!(self.row().meaning, Meaning::Effect)
    }

    /// Whether it is arithmetic on floats.
    pub fn is_real(self) -> bool {
        self.row().domain == Domain::Floats || matches!(self.op, Op::FpExt | Op::FpTrunc)
    }

    /// Whether it surely produces a number from numbers, given its last operand if that is known.
    pub fn is_safe(self, last: Option<i64>) -> bool {
        match self.row().meaning {
            Meaning::Total(_) => true,
            Meaning::Division(_) => last.is_some_and(|divisor| self.ty.wrap(divisor) != 0),
            Meaning::Effect => false,
        }
    }

    /// The result, or `None` for an effect or a division by zero.
    #[inline]
    pub fn evaluate(self, operands: &[i64]) -> Option<i64> {
        let mut cut = [0; 3];
        for ((slot, ty), &operand) in cut.iter_mut().zip(self.operand_types()).zip(operands) {
            *slot = ty.signed(operand);
        }
        let result = self
            .row()
            .meaning
            .apply(self.ty, &cut[..operands.len().min(3)])?;
        Some(self.result_type().wrap(result))
    }
}

impl std::fmt::Display for Prim {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.row().domain {
            Domain::None => write!(out, "@{}", self.row().name),
            _ => write!(out, "@{}<{}>", self.row().name, self.ty),
        }
    }
}

impl Domain {
    pub fn admits(self, ty: Type) -> bool {
        match self {
            Domain::None => ty == Type::WORD,
            Domain::Any => true,
            Domain::Integers => matches!(ty, Type::Int(_)),
            Domain::BytePairs => matches!(ty, Type::Int(bits) if bits % 16 == 0),
            Domain::Floats => ty.is_float(),
            Domain::Stored => ty.bits().is_multiple_of(8),
        }
    }

    pub fn describe(self) -> &'static str {
        match self {
            Domain::None => "no type",
            Domain::Any => "ptr, f32, f64 or a type from i1 to i64",
            Domain::Integers => "a type from i1 to i64",
            Domain::BytePairs => "i16, i32, i48 or i64",
            Domain::Floats => "f32 or f64",
            Domain::Stored => "ptr, f32, f64 or an integer type of whole bytes",
        }
    }
}
