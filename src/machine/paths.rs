//! What the PEAK and PEK machines share: static facts about paths, and path environments.
//!
//! A path is a [`Node`], and the path of a binder is its [`Var`].

use super::value::{Chained, Val, Weight, Wide};
use crate::term::{Comp, Node, Term, Value, Var};
use cranelift_entity::SecondaryMap;
use rpds::{List, RedBlackTreeMap};
use rustc_hash::FxHashSet;
use std::rc::Rc;

pub type Env = RedBlackTreeMap<Var, Val<Closure>>;

/// `[p, e]`
pub struct Closure {
    pub path: Node,
    pub env: Chained<Env>,
    _weight: Weight,
}

impl Closure {
    pub fn new(path: Node, env: Env) -> Rc<Closure> {
        Rc::new(Closure { path, env: Chained::new(env), _weight: Weight::new(512) })
    }
}

/// An argument frame, with the parts of the push or the `to` at its path.
#[derive(Clone, Copy, PartialEq)]
pub enum Arg {
    Arg(Value),
    Seq(Seq),
}

/// `_ to binder in next`, at `path`.
#[derive(Clone, Copy, PartialEq)]
pub struct Seq {
    pub path: Node,
    pub binder: Var,
    pub next: Node,
}

pub type Args = List<Arg>;

/// What a path is in the scope of.
#[derive(Clone, Copy)]
pub enum Binding {
    Var(Var),
    Letrec(Node),
}

#[derive(Default)]
pub struct Paths {
    pub aframes: SecondaryMap<Node, Args>,
    /// The innermost is first.
    pub scope: SecondaryMap<Node, List<Binding>>,
    /// For the path of a definition, its `letrec` and its place in it.
    pub defined_by: SecondaryMap<Node, Option<(Node, usize)>>,
    /// The `to` that binds each variable so bound.
    pub sequences: SecondaryMap<Var, Option<Seq>>,
    definitions: SecondaryMap<Var, Option<Node>>,
}

impl Paths {
    pub fn new(term: &Term) -> Paths {
        let mut paths = Paths::default();
        for (_, function) in term.functions() {
            paths.scope[function.entry] = List::new().push_front(Binding::Letrec(term.root));
        }
        for path in term.roots().flat_map(|root| term.walk(root)) {
            let (frames, scope) = (paths.aframes[path].clone(), paths.scope[path].clone());
            let inner = if let Comp::Letrec(..) = term[path] {
                scope.push_front(Binding::Letrec(path))
            } else {
                scope
            };
            term[path].children().into_iter().for_each(|child| paths.scope[child] = inner.clone());
            match term[path] {
                Comp::Push(value, body) => paths.aframes[body] = frames.push_front(Arg::Arg(value)),
                Comp::Pop(binder, body) => {
                    paths.scope[body].push_front_mut(Binding::Var(binder));
                    paths.aframes[body] = frames
                        .drop_first()
                        .filter(|_| matches!(frames.first(), Some(Arg::Arg(_))))
                        .unwrap_or(frames);
                }
                Comp::To(first, binder, next) => {
                    let seq = Seq { path, binder, next };
                    paths.scope[next].push_front_mut(Binding::Var(binder));
                    paths.sequences[binder] = Some(seq);
                    (paths.aframes[first], paths.aframes[next]) =
                        (frames.push_front(Arg::Seq(seq)), frames);
                }
                Comp::Letrec(ref definitions, body) => {
                    for (index, &(var, definition)) in definitions.iter().enumerate() {
                        (paths.definitions[var], paths.defined_by[definition]) =
                            (Some(definition), Some((path, index)));
                    }
                    paths.aframes[body] = frames;
                }
                Comp::If0(_, zero, other) => {
                    (paths.aframes[zero], paths.aframes[other]) = (frames.clone(), frames)
                }
                Comp::Force(_) | Comp::Prd(_) | Comp::Op(..) => {}
            }
        }
        paths
    }

    pub fn gamma(&self, value: Value, env: &Env) -> Val<Closure> {
        match value {
            Value::Var(var) => self.definitions[var].map_or_else(
                || env[&var].clone(),
                |path| Val::Thunk(Closure::new(path, env.clone())),
            ),
            Value::Thunk(path) => Val::Thunk(Closure::new(path, env.clone())),
            Value::Int(number) => Val::Int(number),
            Value::Free(name, _) => Val::Free(Wide::new(name)),
            Value::Address(symbol) => Val::Address(Wide::new(symbol)),
        }
    }

    /// Whether each environment binds what its path and argument frames can still read, and so
    /// on in every closure that those or `values` hold.
    pub fn all_bound<'a>(
        &self,
        term: &Term,
        places: impl Iterator<Item = (Node, &'a Env)>,
        values: impl Iterator<Item = &'a Val<Closure>>,
    ) -> bool {
        let (mut places, mut values): (Vec<_>, Vec<_>) = (places.collect(), values.collect());
        let mut seen = FxHashSet::default();
        loop {
            for value in values.drain(..) {
                if let Val::Thunk(closure) = value
                    && seen.insert(Rc::as_ptr(closure))
                {
                    places.push((closure.path, &*closure.env));
                }
            }
            let Some((path, env)) = places.pop() else { return true };
            for var in self.needs(term, path) {
                let Some(value) = env.get(&var) else { return false };
                values.push(value);
            }
        }
    }

    /// The variables in scope at `path` that a run from there can read.
    fn needs(&self, term: &Term, path: Node) -> Vec<Var> {
        let frames = self.aframes[path].iter().map(|frame| match *frame {
            Arg::Arg(value) => value,
            Arg::Seq(seq) => Value::Thunk(seq.next),
        });
        let mut waiting: Vec<Value> = frames.chain([Value::Thunk(path)]).collect();
        let (mut seen, mut bound) = (FxHashSet::default(), FxHashSet::default());
        bound.extend(
            self.aframes[path].iter().filter_map(|frame| {
                if let Arg::Seq(seq) = frame { Some(seq.binder) } else { None }
            }),
        );
        let mut used = Vec::new();
        while let Some(value) = waiting.pop() {
            match value {
                _ if !seen.insert(value) => {}
                Value::Var(var) => self.definitions[var].map_or_else(
                    || used.push(var),
                    |definition| waiting.push(Value::Thunk(definition)),
                ),
                Value::Thunk(node) => {
                    waiting.extend(term[node].values());
                    match term[node] {
                        Comp::Letrec(_, body) => waiting.push(Value::Thunk(body)),
                        ref comp => waiting.extend(comp.children().into_iter().map(Value::Thunk)),
                    }
                    if let Comp::Pop(binder, _) | Comp::To(_, binder, _) = term[node] {
                        bound.insert(binder);
                    }
                }
                _ => {}
            }
        }
        used.retain(|var| !bound.contains(var));
        used
    }
}
