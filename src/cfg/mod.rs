//! The paper's control flow graphs: eight instructions, and `compile`. Exceptions and data add
//! one each.

mod captures;
mod compile;
mod dot;
mod listing;

pub use captures::{Captures, captures, free_variables};
pub use compile::compile;
pub use dot::dot;
pub use listing::Listing;

use crate::prim::{Operation, Stuck};
use crate::term::{Arm, Binders, Catches, Constructor, Name, Node, Symbol, Var};
use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;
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

/// The handler of one `to`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Catch(u32);
entity_impl!(Catch, "catch");

/// A constructor with its fields, as an operand.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Datum(u32);
entity_impl!(Datum, "datum");

/// The paper's VAR, NAT, LOC and LBL, the address of a declared symbol, and data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Free(Name),
    Int(i64),
    Loc(Var),
    Label(Label),
    Address(Symbol),
    Data(Datum),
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
    /// Each arm leads to a point of its own.
    Match {
        value: Operand,
        arms: Vec<Arm<Point>>,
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
    /// `@raise` or `@resume`. Control goes to a handler.
    Raise {
        operation: Operation,
        value: Operand,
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

pub struct CatchData {
    pub catches: Catches,
    pub binders: Binders,
    /// Where the computation that it guards starts, and where it does itself.
    pub guarded: Point,
    pub entry: Point,
    /// The next handler out, in the same code.
    pub outer: Option<Catch>,
}

#[derive(Default)]
pub struct Cfg {
    pub instrs: PrimaryMap<Point, Instr>,
    /// The subterm that each instruction stands for.
    pub nodes: SecondaryMap<Point, Node>,
    pub codes: PrimaryMap<Label, Code>,
    /// The code that each declared function runs.
    pub entries: Vec<(Symbol, Label)>,
    pub catches: PrimaryMap<Catch, CatchData>,
    /// The innermost handler in its own code, for each instruction that may unwind and has one.
    guards: FxHashMap<Point, Catch>,
    /// The handlers, by their entries.
    entered: FxHashMap<Point, Catch>,
    pub data: PrimaryMap<Datum, (Constructor, Vec<Operand>)>,
    /// The binders of the arm that starts at each point.
    fields: FxHashMap<Point, Binders>,
}

impl Cfg {
    /// The handlers of its own code to which the instruction may unwind, the innermost first.
    pub fn guards(&self, point: Point) -> impl Iterator<Item = Catch> + Clone {
        let innermost = self.guards.get(&point).copied();
        std::iter::successors(innermost, |&catch| self.catches[catch].outer)
    }

    /// The handler that starts at `point`, if one does.
    pub fn handler_at(&self, point: Point) -> Option<&CatchData> {
        Some(&self.catches[*self.entered.get(&point)?])
    }

    /// The binders of the arm that starts at `point`, if one does.
    pub fn fields_at(&self, point: Point) -> &[Var] {
        self.fields.get(&point).map_or(&[], |binders| binders)
    }

    /// The variables that get their values on the way to the instruction, or by it.
    pub fn bound_at(&self, point: Point) -> impl Iterator<Item = Var> {
        let caught = self
            .handler_at(point)
            .into_iter()
            .flat_map(|own| &own.binders);
        let own = self.instrs[point].binding().map(|(binder, _)| binder);
        caught.chain(self.fields_at(point)).copied().chain(own)
    }

    /// The instruction's operands, each with all the fields inside it after it.
    pub fn mentioned(&self, point: Point) -> impl Iterator<Item = Operand> {
        let mut operands = self.instrs[point].operands();
        let mut inner: Vec<Operand> = Vec::new();
        std::iter::from_fn(move || {
            let operand = inner.pop().or_else(|| operands.next())?;
            if let Operand::Data(datum) = operand {
                inner.extend(self.data[datum].1.iter().rev());
            }
            Some(operand)
        })
    }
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
            Instr::Raise { value, .. }
            | Instr::Mov { value, .. }
            | Instr::Ret { value }
            | Instr::Match { value, .. }
            | Instr::If0 { value, .. } => (Some(value), &[]),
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
            Instr::Match { ref arms, .. } => arms.iter().map(|arm| arm.body).collect(),
            _ => self.binding().map(|(_, next)| next).into_iter().collect(),
        }
    }

    pub fn operation(&self) -> Option<&Operation> {
        match self {
            Instr::Op { operation, .. }
            | Instr::OpRet { operation, .. }
            | Instr::Raise { operation, .. } => Some(operation),
            _ => None,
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
