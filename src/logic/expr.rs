//! Nodes, and the arena that holds each of them once.

use super::bits::Bits;
use super::float::FloatOp;
use super::unknown::Unknown;
use crate::ir::Format;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::Arc;

/// A node comes after its operands in the order of these. It means nothing on another thread.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Expr(u32, PhantomData<Rc<()>>);

pub type ExprMap<T> = FxHashMap<Expr, T>;
pub type ExprSet = FxHashSet<Expr>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Vector(u32),
    /// From an object and an address to a cell of so many bits.
    Array(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Extreme {
    SMin,
    SMax,
    UMin,
    UMax,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Constant(Bits),
    Apply(Unknown),
    Not,
    And,
    Xor,
    /// A factor for each operand, and then a constant to add.
    Sum(Box<[Bits]>),
    Product,
    Quotient,
    Remainder,
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
    Extreme(Extreme),
    /// From this bit up.
    Extract(u32),
    /// The lowest bits first.
    Concat,
    SignExtend,
    Equal,
    Less,
    LessSigned,
    /// If the first operand holds the second, and else the third.
    Pick,
    /// With the format of its operands, or else of its result.
    Float(FloatOp, Format),
    /// `[array, object, address]`: as many cells as its width holds, the first lowest.
    Load,
    /// `[array, object, address, value]`.
    Store,
    /// `[array, object, address, length, cell]`.
    Fill,
    /// `[array, object, address, length, from array, from object, from address]`.
    Copy,
    /// `[array, object, other]`: one object is as the other array has it.
    Graft,
    /// `[cell]`.
    Uniform,
    /// `[array]`: each cell with its top bit set.
    Marked,
    /// Constant bytes, in every object. Their number is a power of two, at which addresses wrap.
    Table(Arc<[u8]>),
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub op: Op,
    pub sort: Sort,
    pub operands: SmallVec<[Expr; 4]>,
}

/// A step of rewriting that could take exponential time if it were not remembered.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Step {
    Extract { of: Expr, low: u32, width: u32 },
    Load { operands: [Expr; 3], count: u32 },
    Equal(Expr, Expr),
}

/// It is the one piece of global state. With an argument in its place, the meaning of each
/// instruction could not be written with operators.
#[derive(Default)]
struct Arena {
    nodes: Vec<Rc<Node>>,
    known: FxHashMap<Rc<Node>, Expr>,
    steps: FxHashMap<Step, Expr>,
}

thread_local! {
    static ARENA: RefCell<Arena> = RefCell::default();
}

/// Runs `work` with an arena of its own. The bound keeps every [`Expr`] inside.
pub fn scope<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let outer: Arena = ARENA.take();
    let result = work();
    ARENA.set(outer);
    result
}

pub fn node_count() -> usize {
    ARENA.with_borrow(|arena| arena.nodes.len())
}

pub(super) fn remembered(step: Step, work: impl FnOnce() -> Expr) -> Expr {
    if let Some(known) = ARENA.with_borrow(|arena| arena.steps.get(&step).copied()) {
        return known;
    }
    let result = crate::deep::deep(work);
    ARENA.with_borrow_mut(|arena| arena.steps.insert(step, result));
    result
}

/// The roots and all that they are made of, each after its operands.
pub fn below(roots: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
    let mut seen = ExprSet::default();
    let mut waiting: Vec<Expr> = roots.into_iter().collect();
    while let Some(expr) = waiting.pop() {
        if seen.insert(expr) {
            waiting.extend(&expr.node().operands);
        }
    }
    let mut all: Vec<Expr> = seen.into_iter().collect();
    all.sort_unstable();
    all
}

impl Expr {
    /// The node as it stands, with no rewriting.
    pub(super) fn make(op: Op, sort: Sort, operands: &[Expr]) -> Expr {
        let operands = operands.into();
        let node = Node { op, sort, operands };
        ARENA.with_borrow_mut(|arena| {
            if let Some(&known) = arena.known.get(&node) {
                return known;
            }
            let expr = Expr(arena.nodes.len() as u32, PhantomData);
            let node = Rc::new(node);
            arena.nodes.push(node.clone());
            arena.known.insert(node, expr);
            expr
        })
    }

    pub fn node(self) -> Rc<Node> {
        ARENA.with_borrow(|arena| arena.nodes[self.0 as usize].clone())
    }

    pub fn index(self) -> u32 {
        self.0
    }

    pub fn sort(self) -> Sort {
        ARENA.with_borrow(|arena| arena.nodes[self.0 as usize].sort)
    }

    /// For an array, that of a cell.
    pub fn width(self) -> u32 {
        self.sort().width()
    }

    pub fn is_array(self) -> bool {
        matches!(self.sort(), Sort::Array(_))
    }

    pub fn number(width: u32, number: u64) -> Expr {
        Bits::new(width, number.into()).into()
    }

    pub fn signed(width: u32, number: i64) -> Expr {
        Bits::signed(width, number).into()
    }

    pub fn word(number: u64) -> Expr {
        Expr::number(64, number)
    }

    pub fn zero(width: u32) -> Expr {
        Expr::number(width, 0)
    }

    pub fn ones(width: u32) -> Expr {
        Bits::ones(width).into()
    }

    pub fn truth(truth: bool) -> Expr {
        Bits::from(truth).into()
    }

    pub fn apply(unknown: Unknown, operands: &[Expr], width: u32) -> Expr {
        Expr::make(Op::Apply(unknown), Sort::Vector(width), operands)
    }

    pub fn unknown(unknown: Unknown, operands: &[Expr], sort: Sort) -> Expr {
        Expr::make(Op::Apply(unknown), sort, operands)
    }

    pub fn constant(self) -> Option<Bits> {
        match &self.node().op {
            Op::Constant(bits) => Some(bits.clone()),
            _ => None,
        }
    }

    pub fn to_u64(self) -> Option<u64> {
        self.constant()?.to_u64()
    }

    /// Whether it is the constant zero, which for one bit is false.
    pub fn is_zero(self) -> bool {
        self.to_u64() == Some(0)
    }

    /// Whether it is the constant of all ones, which for one bit is true.
    pub fn is_ones(self) -> bool {
        self.constant().is_some_and(|bits| bits.is_ones())
    }

    pub fn applied(self) -> Option<Unknown> {
        match self.node().op {
            Op::Apply(unknown) => Some(unknown),
            _ => None,
        }
    }

    /// Its operands, if it is made by `op`.
    pub fn parts(self, op: &Op) -> Option<SmallVec<[Expr; 4]>> {
        let node = self.node();
        (node.op == *op).then(|| node.operands.clone())
    }
}

impl Sort {
    pub fn width(self) -> u32 {
        match self {
            Sort::Vector(width) | Sort::Array(width) => width,
        }
    }
}

impl From<Bits> for Expr {
    fn from(bits: Bits) -> Expr {
        let sort = Sort::Vector(bits.width());
        Expr::make(Op::Constant(bits), sort, &[])
    }
}

/// The precision is the depth to which it is shown.
impl fmt::Debug for Expr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let node = self.node();
        let depth = out.precision().unwrap_or(6);
        match &node.op {
            Op::Constant(bits) => return write!(out, "{bits}"),
            _ if depth == 0 && !node.operands.is_empty() => return write!(out, "#{}", self.0),
            Op::Apply(unknown) => write!(out, "({unknown:?}:{}", node.sort.width())?,
            Op::Table(_) => write!(out, "(Table")?,
            op => write!(out, "({op:?}:{}", node.sort.width())?,
        }
        for operand in &node.operands {
            write!(out, " {operand:.*?}", depth - 1)?;
        }
        out.write_str(")")
    }
}

impl Op {
    /// Whether a solver may take very long over its bits.
    pub fn is_hard(&self) -> bool {
        matches!(
            self,
            Op::Product | Op::Quotient | Op::Remainder | Op::Float(..)
        )
    }

    /// Whether it is a product or a float operation whose first two operands may change places.
    pub fn commutes(&self) -> bool {
        matches!(
            self,
            Op::Product | Op::Float(FloatOp::Add | FloatOp::Mul | FloatOp::Fma, _)
        )
    }
}
