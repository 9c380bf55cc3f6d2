//! Running a term on symbols. Expressions, closures and stacks are interned, so equal ones are one.

mod algebra;
mod data;
mod side;
mod step;

pub use side::Side;

use crate::cfg::{Label, Point};
use crate::prim::{Prim, Type};
use crate::term::{Term, Value};
use indexmap::IndexSet;
use rpds::RedBlackTreeMap;
use rustc_hash::FxBuildHasher;

pub type Id = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Expr {
    Int(i64),
    /// Any value; or if it has a type, any number that is unchanged when cut to that type.
    Symbol(usize, Option<Type>),
    /// The result of an operation that was not stuck.
    Op(Prim, Vec<Id>),
    /// A side's code with the values of its live variables.
    Closure(usize, Label, Vec<Id>),
    /// A constructor, by its index among those of both sides, with its fields.
    Data(usize, Vec<Id>),
    /// Stacks: an unknown one, an argument on a stack, and a return frame on a stack.
    Stack(usize),
    Arg(Id, Id),
    Frame(usize, Point, Vec<Id>, Id),
    /// A side at a point, with the values of its live variables and its stack.
    State(usize, Point, Vec<Id>, Id),
}

pub type Exprs = IndexSet<Expr, FxBuildHasher>;

/// What is known on one path.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Question {
    IsNumber(Id),
    IsZero(Id),
    /// Whether a symbol is made by the constructor of this index.
    IsMadeBy(Id, usize),
    /// It is never asked. It records the data that a symbol was then taken to be.
    Is(Id, Id),
}

pub type Facts = RedBlackTreeMap<Question, bool>;

/// Where a side stops. The last four are normal forms.
#[derive(Clone, Copy)]
pub enum Stop {
    /// It has just entered code, which a loop must do.
    Entered,
    Branched,
    Ran,
    Asks(Question),
    Effect,
    Stuck,
    /// Produces the value, or pops, with the unknown stack on top.
    Produces(Id, Id),
    Pops(Id),
    /// Forces the symbol on the stack.
    Calls(Id, Id),
}

pub struct Evaluator<'a> {
    pub sides: [Side<'a>; 2],
    pub exprs: Exprs,
    /// The free variables of both sides; each is the symbol of its index.
    pub free: IndexSet<&'a str>,
    /// The name and the number of fields of each constructor that has been met.
    pub constructors: IndexSet<(&'a str, u32)>,
}

/// The free variables of two terms, in the order of the text.
pub fn free_names(terms: [&Term; 2]) -> IndexSet<&str> {
    let mut names = IndexSet::new();
    for term in terms {
        for value in term.walk(term.root).flat_map(|node| term[node].values()) {
            if let Value::Free(name, _) = *value {
                names.insert(term.text(name));
            }
        }
    }
    names
}

impl Evaluator<'_> {
    pub fn intern(&mut self, expr: Expr) -> Id {
        self.exprs.insert_full(expr).0
    }

    /// The narrowest type known to leave the value unchanged, if it is surely a number.
    pub fn width(&self, id: Id) -> Option<Type> {
        match &self.exprs[id] {
            Expr::Int(number) => Some(Type::narrowest(*number)),
            Expr::Symbol(_, ty) => *ty,
            Expr::Op(prim, _) => Some(Type::Int(prim.result_type().bits() as u8)),
            _ => None,
        }
    }

    pub fn answer(&self, question: &Question, facts: &Facts) -> Option<bool> {
        let (Question::IsNumber(id)
        | Question::IsZero(id)
        | Question::IsMadeBy(id, _)
        | Question::Is(id, _)) = *question;
        match (question, &self.exprs[id]) {
            (Question::IsMadeBy(_, wanted), Expr::Data(own, _)) => Some(own == wanted),
            (
                Question::IsNumber(_) | Question::IsMadeBy(..),
                Expr::Closure(..) | Expr::Data(..),
            ) => Some(false),
            (Question::IsMadeBy(..), _)
                if self.answer(&Question::IsNumber(id), facts) == Some(true) =>
            {
                Some(false)
            }
            (Question::IsNumber(_), _) if self.width(id).is_some() => Some(true),
            (Question::IsZero(_), Expr::Int(number)) => Some(*number == 0),
            _ => facts.get(question).copied(),
        }
    }
}
