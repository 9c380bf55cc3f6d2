//! Terms of the paper's calculus, in an arena.
//!
//! A [`Node`] is the paper's path in constant space. Every binder is a distinct [`Var`], so no
//! pass after the parser thinks about shadowing; the printer renames where a name would capture.

mod data;
mod declaration;
mod handler;
mod inline;
mod lex;
mod linkage;
mod names;
mod parse;
mod print;
mod rename;
mod scope;
mod statement;

pub use data::{Arm, Constructor, FIELD_LIMIT, Pattern, is_constructor};
pub use declaration::{Alias, Assembly, Data, Declaration, Declared, Function, Hook, Item, Symbol};
pub use handler::{Binders, Catches, Clause, Handler, Thrown};
pub use lex::{identifier, parse_integer, symbol_text};
pub use linkage::{Binding, Linkage, Model, Visibility};
pub use names::Names;
pub use parse::{declare, parse, parse_operation};
pub use print::{catches_text, format, print, print_line};
pub use scope::nearest;
pub use statement::{Hooked, Statement};

use crate::error::Error;
use crate::prim::{Op, Operation, Prim};
use crate::source::{Offset, Source};
use cranelift_entity::{PrimaryMap, entity_impl};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;
use std::sync::Arc;

/// A computation's place in its [`Term`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Default)]
pub struct Node(u32);
entity_impl!(Node, "node");

/// One binder.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Default)]
pub struct Var(u32);
entity_impl!(Var, "var");

/// A spelling, which many binders may share.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(u32);
entity_impl!(Name, "name");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Var(Var),
    Int(i64),
    Thunk(Node),
    /// A constructor with its fields, which a [`Comp::Data`] holds.
    Data(Node),
    /// A name that nothing binds, and where it stands.
    Free(Name, Offset),
    /// The number that is a declared symbol's address.
    Address(Symbol),
}

pub type Operands = SmallVec<[Value; 2]>;

#[derive(Clone, Debug)]
pub enum Comp {
    Force(Value),
    Prd(Value),
    Push(Value, Node),
    Pop(Var, Node),
    To(Node, Var, Node),
    /// `M to x @catch e (H) in N`: a `to` that has a handler too.
    Try(Node, Var, Node, Box<Handler>),
    Letrec(Vec<(Var, Node)>, Node),
    If0(Value, Node, Node),
    Match(Value, Vec<Arm>),
    Op(Operation, Operands),
    /// The parts of a [`Value::Data`]. It never runs, and is a node so that walks see its fields.
    Data(Constructor, Operands),
}

impl Comp {
    pub fn prim(prim: Prim, operands: &[Value]) -> Comp {
        Comp::Op(Operation::Prim(prim), operands.into())
    }

    pub fn core(op: Op, left: Value, right: Value) -> Comp {
        Comp::prim(Prim::word(op), &[left, right])
    }

    /// Whether a machine passes through it without taking a step.
    pub fn is_administrative(&self) -> bool {
        matches!(
            self,
            Comp::Push(..) | Comp::To(..) | Comp::Try(..) | Comp::Letrec(..)
        )
    }

    /// Whether it has a result, for which no argument may wait.
    pub fn produces(&self) -> bool {
        match self {
            Comp::Op(operation, _) => !operation.unwinds(),
            _ => matches!(self, Comp::Prd(_)),
        }
    }

    pub fn handler(&self) -> Option<&Handler> {
        match self {
            Comp::Try(.., handler) => Some(handler),
            _ => None,
        }
    }

    pub fn arms(&self) -> &[Arm] {
        match self {
            Comp::Match(_, arms) => arms,
            _ => &[],
        }
    }

    /// The variables that it binds to values. A `letrec`'s are names of code.
    pub fn binders(&self) -> impl Iterator<Item = Var> {
        let own = match *self {
            Comp::Pop(var, _) | Comp::To(_, var, _) | Comp::Try(_, var, ..) => Some(var),
            _ => None,
        };
        let caught = self.handler().into_iter().flat_map(|own| &own.binders);
        let fields = self.arms().iter().flat_map(|arm| &arm.binders);
        own.into_iter().chain(caught.chain(fields).copied())
    }

    pub fn values(&self) -> &[Value] {
        match self {
            Comp::Force(value)
            | Comp::Prd(value)
            | Comp::Push(value, _)
            | Comp::If0(value, ..)
            | Comp::Match(value, _) => std::slice::from_ref(value),
            Comp::Op(_, operands) | Comp::Data(_, operands) => operands,
            Comp::Pop(..) | Comp::To(..) | Comp::Try(..) | Comp::Letrec(..) => &[],
        }
    }

    pub fn values_mut(&mut self) -> &mut [Value] {
        match self {
            Comp::Force(value)
            | Comp::Prd(value)
            | Comp::Push(value, _)
            | Comp::If0(value, ..)
            | Comp::Match(value, _) => std::slice::from_mut(value),
            Comp::Op(_, operands) | Comp::Data(_, operands) => operands,
            Comp::Pop(..) | Comp::To(..) | Comp::Try(..) | Comp::Letrec(..) => &mut [],
        }
    }

    /// The nodes directly inside, those of thunks and data included, in the order of the text.
    pub fn children(&self) -> SmallVec<[Node; 4]> {
        let mut children = SmallVec::new();
        for value in self.values() {
            if let Value::Thunk(body) | Value::Data(body) = value {
                children.push(*body);
            }
        }
        match self {
            Comp::Force(_) | Comp::Prd(_) | Comp::Op(..) | Comp::Data(..) => {}
            Comp::Match(_, arms) => children.extend(arms.iter().map(|arm| arm.body)),
            Comp::Push(_, body) | Comp::Pop(_, body) => children.push(*body),
            Comp::To(first, _, second) | Comp::If0(_, first, second) => {
                children.extend([*first, *second])
            }
            Comp::Try(first, _, next, handler) => children.extend([*first, handler.body, *next]),
            Comp::Letrec(definitions, body) => {
                children.extend(definitions.iter().map(|def| def.1).chain([*body]))
            }
        }
        children
    }
}

#[derive(Clone, Debug)]
pub struct Comment {
    pub at: Offset,
    pub text: String,
    /// Whether code stands before it on its line.
    pub trailing: bool,
}

/// A whole `.cbpv` file: declarations, then one computation.
#[derive(Clone, Default)]
pub struct Term {
    pub source: Arc<Source>,
    pub declarations: PrimaryMap<Symbol, Declaration>,
    pub statements: Vec<(Statement, Offset)>,
    pub root: Node,
    nodes: PrimaryMap<Node, (Comp, Offset)>,
    vars: PrimaryMap<Var, (Name, Offset)>,
    names: IndexSet<Box<str>, FxBuildHasher>,
    /// Numbers that the text wrote in hexadecimal, and that are printed so again.
    hexadecimal: FxHashSet<i64>,
    /// The same for floats in fields and cells.
    floats: FxHashSet<i64>,
}

impl Term {
    /// A term with this one's source, declarations and names but no computation yet.
    pub fn blank(&self) -> Term {
        Term {
            source: self.source.clone(),
            declarations: self.declarations.clone(),
            statements: self.statements.clone(),
            names: self.names.clone(),
            hexadecimal: self.hexadecimal.clone(),
            floats: self.floats.clone(),
            ..Term::default()
        }
    }

    pub fn add(&mut self, comp: Comp, at: Offset) -> Node {
        self.nodes.push((comp, at))
    }

    pub fn intern(&mut self, text: &str) -> Name {
        let index = match self.names.get_index_of(text) {
            Some(index) => index,
            None => self.names.insert_full(text.into()).0,
        };
        Name(index as u32)
    }

    pub fn binder(&mut self, name: Name, at: Offset) -> Var {
        self.vars.push((name, at))
    }

    pub fn named(&mut self, text: &str, at: Offset) -> Var {
        let name = self.intern(text);
        self.binder(name, at)
    }

    /// `body` with `arguments` waiting, the first on top.
    pub fn pushing(&mut self, arguments: impl IntoIterator<Item = Value>, mut body: Node) -> Node {
        for argument in arguments {
            body = self.add(Comp::Push(argument, body), self.at(body));
        }
        body
    }

    /// `λparams. body`.
    pub fn popping(&mut self, params: &[Var], mut body: Node) -> Node {
        for &param in params.iter().rev() {
            body = self.add(Comp::Pop(param, body), self.var_at(param));
        }
        body
    }

    pub fn at(&self, node: Node) -> Offset {
        self.nodes[node].1
    }

    /// Gives a node a new place, and with it what it binds and the free names that it uses.
    pub fn move_to(&mut self, node: Node, at: Offset) {
        let (comp, place) = &mut self.nodes[node];
        *place = at;
        for var in comp.binders() {
            self.vars[var].1 = at;
        }
        for value in comp.values_mut() {
            if let Value::Free(_, place) = value {
                *place = at;
            }
        }
        if let Comp::Letrec(definitions, _) = comp {
            for (var, _) in definitions {
                self.vars[*var].1 = at;
            }
        }
    }

    pub fn var_at(&self, var: Var) -> Offset {
        self.vars[var].1
    }

    pub fn name(&self, var: Var) -> Name {
        self.vars[var].0
    }

    pub fn text(&self, name: Name) -> &str {
        &self.names[name.0 as usize]
    }

    pub fn spelling(&self, var: Var) -> &str {
        self.text(self.name(var))
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn var_count(&self) -> usize {
        self.vars.len()
    }

    /// All nodes in no order, which is quicker than a walk. Some may be no part of the term.
    pub fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        self.nodes.keys()
    }

    /// The nodes of the computation at `root`, each before those inside it.
    pub fn walk(&self, root: Node) -> impl Iterator<Item = Node> {
        let mut waiting = vec![root];
        std::iter::from_fn(move || {
            let node = waiting.pop()?;
            waiting.extend(self[node].children().into_iter().rev());
            Some(node)
        })
    }

    /// The definitions of the outermost `letrec`: those that declarations may name.
    pub fn top_definitions(&self) -> &[(Var, Node)] {
        self.definitions(self.root)
    }

    /// The definitions at `node`, or none if it is not a `letrec`.
    pub fn definitions(&self, node: Node) -> &[(Var, Node)] {
        match &self[node] {
            Comp::Letrec(definitions, _) => definitions,
            _ => &[],
        }
    }

    pub fn refuse(&self, at: Offset, message: impl Into<String>) -> Error {
        Error::refused(message).at(self.source.place(at))
    }
}

impl std::ops::Index<Node> for Term {
    type Output = Comp;

    fn index(&self, node: Node) -> &Comp {
        &self.nodes[node].0
    }
}

impl std::ops::IndexMut<Node> for Term {
    fn index_mut(&mut self, node: Node) -> &mut Comp {
        &mut self.nodes[node].0
    }
}
