//! The paper's control flow graphs: eight instructions, and `compile`.

mod captures;
mod compile;
mod dot;
mod listing;

pub use captures::{Captures, captures, free_variables};
pub use compile::compile;
pub use dot::dot;
pub use listing::Listing;

use crate::prim::{Operation, Stuck};
use crate::term::{Name, Node, Symbol, Var};
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use smallvec::{SmallVec, smallvec};
use std::ops::Range;

/// A program point.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Default)]
pub struct Point(u32);
entity_impl!(Point, "");

/// The code of a thunk, of a `letrec` definition, or of the whole term.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Default)]
pub struct Label(u32);
entity_impl!(Label, "label");

/// The paper's VAR, NAT, LOC and LBL, and the address of a declared symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Free(Name),
    Int(i64),
    Loc(Var),
    Label(Label),
    Address(Symbol),
}

/// The arguments of a call go top first: the first is popped first.
#[derive(Clone, Debug)]
pub enum Instr {
    Call {
        callee: Operand,
        args: Vec<Operand>,
        binder: Var,
        next: Point,
    },
    Tail {
        callee: Operand,
        args: Vec<Operand>,
    },
    Mov {
        value: Operand,
        binder: Var,
        next: Point,
    },
    Ret {
        value: Operand,
    },
    Pop {
        binder: Var,
        next: Point,
    },
    If0 {
        value: Operand,
        zero: Point,
        other: Point,
    },
    Op {
        operation: Operation,
        operands: SmallVec<[Operand; 2]>,
        binder: Var,
        next: Point,
    },
    OpRet {
        operation: Operation,
        operands: SmallVec<[Operand; 2]>,
    },
    /// A point for which `compile` has no row. It is no instruction: to reach it is to be stuck.
    Stuck(Stuck),
}

pub struct Code {
    /// Its points are consecutive, the entry first, and its edges only go forward.
    pub points: Range<u32>,
    /// Where it starts in the term.
    pub node: Node,
    /// The name that a `letrec` gives it.
    pub definition: Option<Var>,
    /// The code in which it is written.
    pub parent: Option<Label>,
}

pub struct Cfg {
    pub instrs: PrimaryMap<Point, Instr>,
    /// The subterm that each instruction stands for.
    pub nodes: SecondaryMap<Point, Node>,
    pub codes: PrimaryMap<Label, Code>,
    /// The code that each declared function runs.
    pub entries: Vec<(Symbol, Label)>,
}

impl Label {
    /// The whole term.
    pub const ROOT: Label = Label(0);
}

impl Code {
    pub fn entry(&self) -> Point {
        Point(self.points.start)
    }

    pub fn points(&self) -> impl DoubleEndedIterator<Item = Point> + use<> {
        self.points.clone().map(Point)
    }
}

impl Instr {
    /// The callee comes first.
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        let (first, rest): (Option<&Operand>, &[Operand]) = match self {
            Instr::Call { callee, args, .. } | Instr::Tail { callee, args } => (Some(callee), args),
            Instr::Mov { value, .. } | Instr::Ret { value } | Instr::If0 { value, .. } => {
                (Some(value), &[])
            }
            Instr::Op { operands, .. } | Instr::OpRet { operands, .. } => (None, operands),
            Instr::Pop { .. } | Instr::Stuck(_) => (None, &[]),
        };
        first.into_iter().chain(rest).copied()
    }

    /// The variable that it binds, and where control goes then.
    pub fn binding(&self) -> Option<(Var, Point)> {
        match *self {
            Instr::Call { binder, next, .. }
            | Instr::Mov { binder, next, .. }
            | Instr::Pop { binder, next }
            | Instr::Op { binder, next, .. } => Some((binder, next)),
            _ => None,
        }
    }

    pub fn successors(&self) -> SmallVec<[Point; 2]> {
        match *self {
            Instr::If0 { zero, other, .. } => smallvec![zero, other],
            _ => self.binding().map(|(_, next)| next).into_iter().collect(),
        }
    }

    /// The callee and the arguments of a CALL or a TAIL.
    pub fn call(&self) -> Option<(Operand, &[Operand])> {
        match self {
            Instr::Call { callee, args, .. } | Instr::Tail { callee, args } => {
                Some((*callee, args))
            }
            _ => None,
        }
    }
}
