//! Terms as shared trees with substitution, for the SOS.
//!
//! Only closed values are ever substituted, so nothing is captured and no binder is renamed.

use super::value::{Val, Wide};
use super::weight::{Chained, Weight};
use crate::deep::deep;
use crate::prim::Operation;
use crate::source::Offset;
use crate::term::{
    Arm, Binders, Catches, Comp, Constructor, Handler, Node, Symbol, Term, Value, Var,
};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub struct Tree {
    pub form: Chained<Form>,
    pub at: Offset,
    mentions: Span,
    _weight: Weight,
}

pub enum Form {
    Force(Leaf),
    Prd(Leaf),
    Push(Leaf, Rc<Tree>),
    Pop(Var, Rc<Tree>),
    To(Rc<Tree>, Var, Rc<Tree>),
    Try(Rc<Tree>, Var, Rc<Tree>, Catcher),
    Letrec(Rc<Group>, Rc<Tree>),
    If0(Leaf, Rc<Tree>, Rc<Tree>),
    Match(Leaf, Vec<Arm<Rc<Tree>>>),
    Op(Operation, Vec<Leaf>),
    /// The parts of a [`Leaf::Data`].
    Data(Constructor, Vec<Leaf>),
}

/// A handler, as a tree.
#[derive(Clone)]
pub struct Catcher {
    pub catches: Catches,
    pub binders: Binders,
    pub body: Rc<Tree>,
}

#[derive(Clone)]
pub enum Leaf {
    Var(Var),
    Thunk(Rc<Tree>),
    Data(Rc<Tree>),
    /// Substitution need not look inside.
    Closed(Val<Tree>),
}

/// The definitions of one `letrec`.
pub struct Group {
    pub definitions: Vec<(Var, Rc<Tree>)>,
    index: FxHashMap<Var, usize>,
    binds: Span,
    mentions: Span,
}

/// The least and the greatest of some variables. It lets substitution skip most of a long chain.
#[derive(Clone, Copy)]
pub struct Span(u32, u32);

impl Span {
    const NONE: Span = Span(u32::MAX, 0);
    pub const ALL: Span = Span(0, u32::MAX);

    fn of(var: Var) -> Span {
        Span(var.as_u32(), var.as_u32())
    }

    fn with(self, other: Span) -> Span {
        Span(self.0.min(other.0), self.1.max(other.1))
    }

    fn meets(self, other: Span) -> bool {
        self.0.max(other.0) <= self.1.min(other.1)
    }
}

type Substitution<'a> = dyn FnMut(Var) -> Option<Val<Tree>> + 'a;

impl Leaf {
    fn mentions(&self) -> Span {
        match self {
            Leaf::Var(var) => Span::of(*var),
            Leaf::Thunk(inner) | Leaf::Data(inner) => inner.mentions,
            Leaf::Closed(_) => Span::NONE,
        }
    }

    /// In evaluation position every value is closed.
    pub fn value(&self) -> Val<Tree> {
        match self {
            Leaf::Var(_) => unreachable!("a bound variable is substituted before it is reached"),
            Leaf::Thunk(body) => Val::Thunk(body.clone()),
            Leaf::Data(parts) => {
                let Form::Data(constructor, fields) = &*parts.form else {
                    unreachable!("a leaf of data holds a form of data");
                };
                let fields = deep(|| fields.iter().map(Leaf::value).collect());
                Val::data(*constructor, fields)
            }
            Leaf::Closed(value) => value.clone(),
        }
    }

    pub fn substitute(&self, span: Span, values: &mut Substitution<'_>) -> Leaf {
        match self {
            Leaf::Var(var) => values(*var).map_or(Leaf::Var(*var), Leaf::Closed),
            Leaf::Thunk(body) => Leaf::Thunk(body.substitute(span, values)),
            Leaf::Data(parts) => Leaf::Data(parts.substitute(span, values)),
            Leaf::Closed(_) => self.clone(),
        }
    }
}

impl Form {
    /// Whether it has a result, for which no argument may wait.
    pub fn produces(&self) -> bool {
        match self {
            Form::Op(operation, _) => !operation.unwinds(),
            _ => matches!(self, Form::Prd(_)),
        }
    }
}

impl Catcher {
    pub fn new(handler: &Handler, body: Rc<Tree>) -> Catcher {
        Catcher {
            catches: handler.catches.clone(),
            binders: handler.binders.clone(),
            body,
        }
    }
}

impl Group {
    fn new(definitions: Vec<(Var, Rc<Tree>)>) -> Rc<Group> {
        let mut index: FxHashMap<Var, usize> = FxHashMap::default();
        index.reserve(definitions.len());
        let mut binds = Span::NONE;
        let mut mentions = Span::NONE;
        for (place, (var, body)) in definitions.iter().enumerate() {
            index.insert(*var, place);
            binds = binds.with(Span::of(*var));
            mentions = mentions.with(body.mentions);
        }
        Rc::new(Group {
            definitions,
            index,
            binds,
            mentions,
        })
    }

    /// `{thunk (letrec … in Mj) / xj} body`.
    pub fn unroll(self: &Rc<Group>, body: &Rc<Tree>) -> Rc<Tree> {
        body.substitute(self.binds, &mut |var| {
            Some(Val::Thunk(self.thunk(*self.index.get(&var)?)))
        })
    }

    /// `letrec … in Mj`.
    pub fn thunk(self: &Rc<Group>, index: usize) -> Rc<Tree> {
        let body = &self.definitions[index].1;
        Tree::new(Form::Letrec(self.clone(), body.clone()), body.at)
    }

    pub fn substitute(self: &Rc<Group>, span: Span, values: &mut Substitution<'_>) -> Rc<Group> {
        if !self.mentions.meets(span) {
            return self.clone();
        }
        let definitions = self
            .definitions
            .iter()
            .map(|(var, body)| (*var, body.substitute(span, values)));
        Group::new(definitions.collect())
    }
}

impl Tree {
    pub fn new(form: Form, at: Offset) -> Rc<Tree> {
        let mentions = match &form {
            Form::Force(value) | Form::Prd(value) => value.mentions(),
            Form::Push(value, body) => value.mentions().with(body.mentions),
            Form::Pop(_, body) => body.mentions,
            Form::To(first, _, second) => first.mentions.with(second.mentions),
            Form::Try(first, _, second, catcher) => first
                .mentions
                .with(second.mentions)
                .with(catcher.body.mentions),
            Form::Letrec(group, body) => group.mentions.with(body.mentions),
            Form::If0(value, zero, other) => {
                value.mentions().with(zero.mentions).with(other.mentions)
            }
            Form::Match(value, arms) => {
                let bodies = arms.iter().map(|arm| arm.body.mentions);
                bodies.fold(value.mentions(), Span::with)
            }
            Form::Op(_, operands) | Form::Data(_, operands) => operands
                .iter()
                .map(Leaf::mentions)
                .fold(Span::NONE, Span::with),
        };
        Rc::new(Tree {
            form: Chained::new(form),
            at,
            mentions,
            _weight: Weight::new(size_of::<Tree>() + 32),
        })
    }

    /// `{value / var} self`.
    pub fn with(self: &Rc<Tree>, var: Var, value: &Val<Tree>) -> Rc<Tree> {
        self.substitute(Span::of(var), &mut |other| {
            (other == var).then(|| value.clone())
        })
    }

    /// `{values / vars} self`.
    pub fn with_all(self: &Rc<Tree>, vars: &[Var], values: &[Val<Tree>]) -> Rc<Tree> {
        let span = vars
            .iter()
            .copied()
            .map(Span::of)
            .fold(Span::NONE, Span::with);
        let given: FxHashMap<&Var, &Val<Tree>> = vars.iter().zip(values).collect();
        self.substitute(span, &mut |var| given.get(&var).copied().cloned())
    }

    /// Replaces the variables, all within `span`, for which `values` has a value.
    pub fn substitute(self: &Rc<Tree>, span: Span, values: &mut Substitution<'_>) -> Rc<Tree> {
        if !self.mentions.meets(span) {
            return self.clone();
        }
        let form = deep(|| match &*self.form {
            Form::Force(value) => Form::Force(value.substitute(span, values)),
            Form::Prd(value) => Form::Prd(value.substitute(span, values)),
            Form::Push(value, body) => Form::Push(
                value.substitute(span, values),
                body.substitute(span, values),
            ),
            Form::Pop(var, body) => Form::Pop(*var, body.substitute(span, values)),
            Form::To(first, var, second) => Form::To(
                first.substitute(span, values),
                *var,
                second.substitute(span, values),
            ),
            Form::Try(first, var, second, catcher) => Form::Try(
                first.substitute(span, values),
                *var,
                second.substitute(span, values),
                Catcher {
                    body: catcher.body.substitute(span, values),
                    ..catcher.clone()
                },
            ),
            Form::Letrec(group, body) => Form::Letrec(
                group.substitute(span, values),
                body.substitute(span, values),
            ),
            Form::If0(value, zero, other) => Form::If0(
                value.substitute(span, values),
                zero.substitute(span, values),
                other.substitute(span, values),
            ),
            Form::Op(operation, operands) => {
                let operands = operands.iter().map(|value| value.substitute(span, values));
                Form::Op(operation.clone(), operands.collect())
            }
            Form::Match(value, arms) => {
                let value = value.substitute(span, values);
                let arm = |arm: &Arm<Rc<Tree>>| arm.with_body(arm.body.substitute(span, values));
                Form::Match(value, arms.iter().map(arm).collect())
            }
            Form::Data(constructor, fields) => {
                let fields = fields.iter().map(|value| value.substitute(span, values));
                Form::Data(*constructor, fields.collect())
            }
        });
        Tree::new(form, self.at)
    }
}

/// The tree of each node of a term.
pub struct Trees(SecondaryMap<Node, Option<Rc<Tree>>>);

impl Trees {
    pub fn new(term: &Term) -> Trees {
        let mut trees = Trees(SecondaryMap::new());
        let nodes: Vec<Node> = term.roots().flat_map(|root| term.walk(root)).collect();
        for node in nodes.into_iter().rev() {
            let form = match &term[node] {
                &Comp::Force(value) => Form::Force(trees.leaf(value)),
                &Comp::Prd(value) => Form::Prd(trees.leaf(value)),
                &Comp::Push(value, body) => Form::Push(trees.leaf(value), trees.of(body)),
                &Comp::Pop(var, body) => Form::Pop(var, trees.of(body)),
                &Comp::To(first, var, second) => Form::To(trees.of(first), var, trees.of(second)),
                &Comp::Try(first, var, second, ref handler) => {
                    let catcher = Catcher::new(handler, trees.of(handler.body));
                    Form::Try(trees.of(first), var, trees.of(second), catcher)
                }
                Comp::Letrec(definitions, body) => {
                    let definitions = definitions.iter().map(|&(var, own)| (var, trees.of(own)));
                    Form::Letrec(Group::new(definitions.collect()), trees.of(*body))
                }
                &Comp::If0(value, zero, other) => {
                    Form::If0(trees.leaf(value), trees.of(zero), trees.of(other))
                }
                Comp::Match(value, arms) => {
                    let arms = arms.iter().map(|arm| arm.with_body(trees.of(arm.body)));
                    Form::Match(trees.leaf(*value), arms.collect())
                }
                Comp::Data(constructor, fields) => Form::Data(
                    *constructor,
                    fields.iter().map(|&value| trees.leaf(value)).collect(),
                ),
                Comp::Op(operation, operands) => Form::Op(
                    operation.clone(),
                    operands.iter().map(|&value| trees.leaf(value)).collect(),
                ),
            };
            trees.0[node] = Some(Tree::new(form, term.at(node)));
        }
        trees
    }

    pub fn of(&self, node: Node) -> Rc<Tree> {
        self.0[node].clone().expect("children are built first")
    }

    pub fn group(&self, letrec: Node) -> Rc<Group> {
        match &*self.of(letrec).form {
            Form::Letrec(group, _) => group.clone(),
            _ => unreachable!("the node is a letrec"),
        }
    }

    /// What a call of a declared function runs, with the outermost `letrec` around it.
    pub fn entry(&self, term: &Term, function: Symbol) -> Rc<Tree> {
        let entry = term.entry_of(Some(function));
        let form = Form::Letrec(self.group(term.root), self.of(entry));
        Tree::new(form, term.at(entry))
    }

    fn leaf(&self, value: Value) -> Leaf {
        match value {
            Value::Var(var) => Leaf::Var(var),
            Value::Thunk(body) => Leaf::Thunk(self.of(body)),
            Value::Data(parts) => Leaf::Data(self.of(parts)),
            Value::Int(number) => Leaf::Closed(Val::Int(number)),
            Value::Free(name, _) => Leaf::Closed(Val::Free(Wide::new(name))),
            Value::Address(symbol) => Leaf::Closed(Val::Address(Wide::new(symbol))),
        }
    }
}
