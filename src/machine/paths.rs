//! What the PEAK and PEK machines share: static facts about paths, and path environments.
//!
//! A path is a [`Node`], and the path of a binder is its [`Var`].

use super::halt::Halt;
use super::operate::land;
use super::value::{Val, Wide};
use super::weight::{Chained, Weight};
use crate::deep::deep;
use crate::source::Offset;
use crate::term::{Comp, Node, Term, Value, Var};
use crate::world::{Exception, World};
use cranelift_entity::SecondaryMap;
use rpds::{List, RedBlackTreeMap};
use std::cell::RefCell;
use std::rc::Rc;

pub type Env = RedBlackTreeMap<Var, Val<Closure>>;

/// `[p, e]`
pub struct Closure {
    pub path: Node,
    pub env: RefCell<Chained<Env>>,
    _weight: Weight,
}

impl Closure {
    pub fn new(path: Node, env: Env) -> Rc<Closure> {
        Rc::new(Closure {
            path,
            env: RefCell::new(Chained::new(env)),
            _weight: Weight::new(512),
        })
    }

    pub fn env(&self) -> Env {
        Env::clone(&self.env.borrow())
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

/// A code that is running, or that waits for a result.
#[derive(Clone)]
pub struct Level {
    /// How many frames of the continuation lie below it.
    pub height: usize,
    pub env: Env,
    pub args: Args,
}

/// Where a run goes on after an exception: the handler's path, in what is left of its level.
/// `levels` has the innermost first.
pub fn unwind(
    term: &Term,
    world: &mut World<'_>,
    exception: Exception,
    levels: impl Iterator<Item = Level> + Clone,
    at: Offset,
) -> Result<(Node, Level), Halt> {
    let without_top = |level: &Level| {
        Some(Level {
            args: level.args.drop_first()?,
            ..level.clone()
        })
    };
    let tops = levels.flat_map(|level| std::iter::successors(Some(level), without_top));
    let handlers = tops.filter_map(|level| {
        let Arg::Seq(seq) = *level.args.first()? else {
            return None;
        };
        let handler = term[seq.path].handler()?;
        Some(((handler, without_top(&level)?), &handler.catches))
    });
    let ((handler, mut level), values) = land(world, exception, handlers, at)?;
    for (&binder, value) in handler.binders.iter().zip(values) {
        level.env.insert_mut(binder, value);
    }
    Ok((handler.body, level))
}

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
    pub definitions: SecondaryMap<Var, Option<Node>>,
}

impl Paths {
    pub fn new(term: &Term) -> Paths {
        let mut paths = Paths::default();
        for (_, function) in term.functions() {
            paths.scope[function.entry] = List::new().push_front(Binding::Letrec(term.root));
        }
        for path in term.roots().flat_map(|root| term.walk(root)) {
            let mut frames = paths.aframes[path].clone();
            let mut scope = paths.scope[path].clone();
            if let Comp::Letrec(..) = term[path] {
                scope.push_front_mut(Binding::Letrec(path));
            }
            for child in term[path].children() {
                paths.scope[child] = scope.clone();
            }
            match term[path] {
                Comp::Push(value, body) => paths.aframes[body] = frames.push_front(Arg::Arg(value)),
                Comp::Pop(binder, body) => {
                    paths.scope[body].push_front_mut(Binding::Var(binder));
                    if let Some(Arg::Arg(_)) = frames.first() {
                        frames.drop_first_mut();
                    }
                    paths.aframes[body] = frames;
                }
                Comp::To(first, binder, next) | Comp::Try(first, binder, next, _) => {
                    if let Some(handler) = term[path].handler() {
                        for &caught in &handler.binders {
                            paths.scope[handler.body].push_front_mut(Binding::Var(caught));
                        }
                        paths.aframes[handler.body] = frames.clone();
                    }
                    let seq = Seq { path, binder, next };
                    paths.scope[next].push_front_mut(Binding::Var(binder));
                    paths.sequences[binder] = Some(seq);
                    paths.aframes[first] = frames.push_front(Arg::Seq(seq));
                    paths.aframes[next] = frames;
                }
                Comp::Letrec(ref definitions, body) => {
                    for (index, &(var, definition)) in definitions.iter().enumerate() {
                        paths.definitions[var] = Some(definition);
                        paths.defined_by[definition] = Some((path, index));
                    }
                    paths.aframes[body] = frames;
                }
                Comp::If0(_, zero, other) => {
                    paths.aframes[zero] = frames.clone();
                    paths.aframes[other] = frames;
                }
                Comp::Match(_, ref arms) => {
                    for arm in arms {
                        for &binder in &arm.binders {
                            paths.scope[arm.body].push_front_mut(Binding::Var(binder));
                        }
                        paths.aframes[arm.body] = frames.clone();
                    }
                }
                Comp::Force(_) | Comp::Prd(_) | Comp::Op(..) | Comp::Data(..) => {}
            }
        }
        paths
    }

    pub fn gamma(&self, term: &Term, value: Value, env: &Env) -> Val<Closure> {
        match value {
            Value::Var(var) => match self.definitions[var] {
                Some(path) => Val::Thunk(Closure::new(path, env.clone())),
                None => env[&var].clone(),
            },
            Value::Thunk(path) => Val::Thunk(Closure::new(path, env.clone())),
            Value::Data(parts) => {
                let (constructor, fields) = term.data(parts);
                let field = |&field: &Value| deep(|| self.gamma(term, field, env));
                Val::data(constructor, fields.iter().map(field).collect())
            }
            Value::Int(number) => Val::Int(number),
            Value::Free(name, _) => Val::Free(Wide::new(name)),
            Value::Address(symbol) => Val::Address(Wide::new(symbol)),
        }
    }
}
