//! A state of the SOS, written out as a term.
//!
//! An array is no term. So each that the state holds is made and filled again before it goes on.

use super::tree::{Catcher, Form, Group, Leaf, Tree};
use super::value::{Array, Cells, Identity, Val};
use crate::deep::deep;
use crate::prim::{Op, Prim};
use crate::source::Offset;
use crate::term::{Arm, Comp, Handler, Node, Operands, Term, Value, Var};
use crate::world::World;
use cranelift_entity::SecondaryMap;
use indexmap::IndexMap;
use std::rc::Rc;

/// `tree` as a term like the world's, unless it has more than `limit` computations.
pub fn to_term(tree: &Tree, world: &mut World<'_>, limit: usize) -> Option<Term> {
    let origin = world.term;
    let mut copy = Copy {
        origin,
        term: origin.blank(),
        binders: SecondaryMap::new(),
        arrays: IndexMap::new(),
        room: limit,
    };
    let root = copy.tree(tree)?;
    copy.term.root = match copy.term[root].clone() {
        // Declared functions name definitions of the outermost letrec, so that has to stay.
        Comp::Letrec(definitions, body) if origin.functions().next().is_some() => {
            copy.term[root] = Comp::Letrec(definitions, copy.after_arrays(body, world)?);
            root
        }
        _ => copy.after_arrays(root, world)?,
    };
    Some(copy.term)
}

/// Writes a tree out in full, with a fresh binder for each occurrence of one.
struct Copy<'a> {
    origin: &'a Term,
    term: Term,
    binders: SecondaryMap<Var, Var>,
    /// Those that have been met, each with the variable that stands for it.
    arrays: IndexMap<Identity, (Rc<Array<Tree>>, Var)>,
    room: usize,
}

impl Copy<'_> {
    fn under<T>(&mut self, vars: &[Var], inside: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let outer: Vec<Var> = vars.iter().map(|&var| self.binders[var]).collect();
        for &var in vars {
            let name = self.origin.name(var);
            self.binders[var] = self.term.binder(name, self.origin.var_at(var));
        }
        let result = inside(self);
        for (&var, outer) in vars.iter().zip(outer) {
            self.binders[var] = outer;
        }
        result
    }

    fn add(&mut self, comp: Comp, at: Offset) -> Option<Node> {
        self.room = self.room.checked_sub(1)?;
        Some(self.term.add(comp, at))
    }

    fn leaf(&mut self, leaf: &Leaf) -> Option<Value> {
        Some(match leaf {
            Leaf::Var(var) => Value::Var(self.binders[*var]),
            Leaf::Thunk(body) => Value::Thunk(self.tree(body)?),
            Leaf::Data(parts) => Value::Data(self.tree(parts)?),
            Leaf::Closed(value) => self.value(value)?,
        })
    }

    fn leaves(&mut self, leaves: &[Leaf]) -> Option<Operands> {
        leaves.iter().map(|leaf| self.leaf(leaf)).collect()
    }

    fn value(&mut self, value: &Val<Tree>) -> Option<Value> {
        Some(match value {
            Val::Thunk(body) => Value::Thunk(self.tree(body)?),
            Val::Int(number) => Value::Int(*number),
            Val::Free(name) => Value::Free(name.get(), 0),
            Val::Address(symbol) => Value::Address(symbol.get()),
            Val::Data(datum) => {
                let fields = datum.fields.iter().map(|field| deep(|| self.value(field)));
                let fields: Operands = fields.collect::<Option<_>>()?;
                Value::Data(self.add(Comp::Data(datum.constructor, fields), 0)?)
            }
            Val::Array(array) => {
                let name = format!("array{}", self.arrays.len() + 1);
                let met = self.arrays.entry(value.identity()?);
                let (_, var) = met.or_insert_with(|| (array.clone(), self.term.named(&name, 0)));
                Value::Var(*var)
            }
        })
    }

    /// `rest`, after what makes the arrays and then what fills them, since they may form cycles.
    fn after_arrays(&mut self, mut rest: Node, world: &mut World<'_>) -> Option<Node> {
        let mut making: Vec<(Node, Var)> = Vec::new();
        let mut filling: Vec<(Node, Var)> = Vec::new();
        while let Some((_, (array, var))) = self.arrays.get_index(making.len()) {
            let (array, var) = (array.clone(), *var);
            let length = Value::Int(array.length as i64);
            let (maker, cells) = contents(&array, world);
            let usual = match cells.first() {
                Some(&Val::Int(number)) if maker == Op::Array => number,
                _ => 0,
            };
            let operands = [length, Value::Int(usual)];
            let operands = &operands[..Prim::word(maker).row().operands.len()];
            making.push((self.add(Comp::prim(Prim::word(maker), operands), 0)?, var));
            for (index, cell) in (0..).zip(&cells) {
                if !matches!(*cell, Val::Int(number) if number == usual) {
                    let operands = [Value::Var(var), Value::Int(index), self.value(cell)?];
                    let set = self.add(Comp::prim(Prim::word(Op::Set), &operands), 0)?;
                    filling.push((set, self.term.named("_", 0)));
                }
            }
        }
        for (first, var) in making.into_iter().chain(filling).rev() {
            rest = self.add(Comp::To(first, var, rest), 0)?;
        }
        Some(rest)
    }

    fn arm(&mut self, arm: &Arm<Rc<Tree>>) -> Option<Arm> {
        self.under(&arm.binders, |copy| {
            Some(Arm {
                binders: arm.binders.iter().map(|&var| copy.binders[var]).collect(),
                ..arm.with_body(copy.tree(&arm.body)?)
            })
        })
    }

    fn letrec(&mut self, group: &Group, body: &Tree) -> Option<Comp> {
        let vars: Vec<Var> = group.definitions.iter().map(|def| def.0).collect();
        self.under(&vars, |copy| {
            let mut definitions: Vec<(Var, Node)> = Vec::new();
            for (var, definition) in &group.definitions {
                definitions.push((copy.binders[*var], copy.tree(definition)?));
            }
            Some(Comp::Letrec(definitions, copy.tree(body)?))
        })
    }

    fn handler(&mut self, catcher: &Catcher) -> Option<Box<Handler>> {
        self.under(&catcher.binders, |copy| {
            Some(Box::new(Handler {
                catches: catcher.catches.clone(),
                binders: catcher
                    .binders
                    .iter()
                    .map(|&var| copy.binders[var])
                    .collect(),
                body: copy.tree(&catcher.body)?,
            }))
        })
    }

    fn tree(&mut self, tree: &Tree) -> Option<Node> {
        let comp = deep(|| match &*tree.form {
            Form::Force(value) => Some(Comp::Force(self.leaf(value)?)),
            Form::Prd(value) => Some(Comp::Prd(self.leaf(value)?)),
            Form::Push(value, body) => Some(Comp::Push(self.leaf(value)?, self.tree(body)?)),
            Form::Pop(var, body) => self.under(&[*var], |copy| {
                Some(Comp::Pop(copy.binders[*var], copy.tree(body)?))
            }),
            Form::To(first, var, second) => {
                let first = self.tree(first)?;
                self.under(&[*var], |copy| {
                    Some(Comp::To(first, copy.binders[*var], copy.tree(second)?))
                })
            }
            Form::Try(first, var, second, catcher) => {
                let first = self.tree(first)?;
                let handler = self.handler(catcher)?;
                self.under(&[*var], |copy| {
                    Some(Comp::Try(
                        first,
                        copy.binders[*var],
                        copy.tree(second)?,
                        handler,
                    ))
                })
            }
            Form::Letrec(group, body) => self.letrec(group, body),
            Form::If0(value, zero, other) => Some(Comp::If0(
                self.leaf(value)?,
                self.tree(zero)?,
                self.tree(other)?,
            )),
            Form::Match(value, arms) => {
                let value = self.leaf(value)?;
                let arms: Option<Vec<Arm>> = arms.iter().map(|arm| self.arm(arm)).collect();
                Some(Comp::Match(value, arms?))
            }
            Form::Op(operation, leaves) => Some(Comp::Op(operation.clone(), self.leaves(leaves)?)),
            Form::Data(constructor, leaves) => Some(Comp::Data(*constructor, self.leaves(leaves)?)),
        })?;
        self.add(comp, tree.at)
    }
}

/// The primitive that makes such an array, and its cells.
fn contents(array: &Array<Tree>, world: &mut World<'_>) -> (Op, Vec<Val<Tree>>) {
    let numbers = |bytes: &[u8]| bytes.iter().map(|&byte| Val::Int(byte.into())).collect();
    match &*array.cells.borrow() {
        Cells::Values(values) => (Op::Array, values.clone()),
        Cells::Bytes(bytes) => (Op::Bytes, numbers(bytes)),
        Cells::Lent(address) => (Op::Bytes, numbers(world.borrowed(*address))),
    }
}
