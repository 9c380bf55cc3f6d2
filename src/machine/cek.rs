//! The CEK machine: substitution is delayed in an environment.

use super::halt::Halt;
use super::live::{Holder, Live, Trimmer, Vars};
use super::operate::{Operated, land, operate};
use super::sos::{Context, Sos};
use super::tree::{Catcher, Span, Tree};
use super::value::{Unloaded, Val, Wide};
use super::weight::{Chained, Weight};
use super::{Machine, Program};
use crate::deep::deep;
use crate::prim::Stuck;
use crate::source::Offset;
use crate::term::{Comp, Node, Symbol, Term, Value, Var};
use crate::world::{Exception, World};
use rpds::RedBlackTreeMap;
use std::cell::RefCell;
use std::rc::Rc;

pub struct Cek<'a> {
    pub program: &'a Program<'a>,
    pub control: Control,
    pub env: Env,
    /// The top is last.
    pub kont: Vec<Frame>,
}

#[derive(Clone, Copy)]
pub enum Control {
    Term(Node),
    /// `letrec … in Mj`, for the `letrec` at this node.
    Definition(Node, usize),
}

pub type Env = RedBlackTreeMap<Var, Val<Closure>>;

/// `[M, e]`
pub struct Closure {
    control: Control,
    env: RefCell<Chained<Env>>,
    _weight: Weight,
}

pub enum Frame {
    /// `v · _`
    Arg(Val<Closure>),
    /// `[_ to x in M, e]`
    To(Var, Node, Env),
    /// `[_ to x @catch y (H) in M, e]`, with the node of that whole `to`.
    Try(Var, Node, Env, Node),
}

impl Closure {
    pub fn new(control: Control, env: Env) -> Rc<Closure> {
        let env = RefCell::new(Chained::new(env));
        Rc::new(Closure {
            control,
            env,
            _weight: Weight::new(512),
        })
    }

    fn env(&self) -> Env {
        Env::clone(&self.env.borrow())
    }
}

impl Control {
    fn body(self, term: &Term) -> Node {
        match self {
            Control::Term(node) => node,
            Control::Definition(letrec, index) => term.definitions(letrec)[index].1,
        }
    }
}

impl Holder for Closure {
    fn reads(&self, live: &mut Live<'_>) -> Vars {
        live.inside(self.control.body(live.term))
    }

    fn held(&self) -> &RefCell<Chained<Env>> {
        &self.env
    }
}

/// `env` with each `xj` of the `letrec` at `node` bound to `[letrec … in Mj, env]`.
pub fn bind_definitions(program: &Program<'_>, node: Node, env: &Env) -> Env {
    let mut inner = env.clone();
    for (index, &(var, _)) in program.term.definitions(node).iter().enumerate() {
        let closure = Closure::new(Control::Definition(node, index), env.clone());
        inner.insert_mut(var, Val::Thunk(closure));
    }
    inner
}

impl Cek<'_> {
    fn gamma(&self, value: Value) -> Val<Closure> {
        match value {
            Value::Var(var) => self.env[&var].clone(),
            Value::Thunk(body) => Val::Thunk(Closure::new(Control::Term(body), self.env.clone())),
            Value::Data(parts) => {
                let (constructor, fields) = self.program.term.data(parts);
                let fields = fields.iter().map(|&field| deep(|| self.gamma(field)));
                Val::data(constructor, fields.collect())
            }
            Value::Int(number) => Val::Int(number),
            Value::Free(name, _) => Val::Free(Wide::new(name)),
            Value::Address(symbol) => Val::Address(Wide::new(symbol)),
        }
    }

    fn produce(&mut self, value: Val<Closure>, world: &World<'_>) -> Result<Node, Halt> {
        let Some(Frame::To(var, next, env) | Frame::Try(var, next, env, _)) = self.kont.pop()
        else {
            return Err(value.answer(world));
        };
        self.env = env.insert(var, value);
        Ok(next)
    }

    /// Drops the frames down to that of the handler which catches the exception.
    fn unwind(
        &mut self,
        exception: Exception,
        world: &mut World<'_>,
        at: Offset,
    ) -> Result<Node, Halt> {
        let term = self.program.term;
        let frames = self.kont.iter().enumerate().rev();
        let handlers = frames.filter_map(|(height, frame)| {
            let Frame::Try(.., env, whole) = frame else {
                return None;
            };
            let handler = term[*whole].handler()?;
            Some(((height, env, handler), &handler.catches))
        });
        let ((height, env, handler), values) = land(world, exception, handlers, at)?;
        self.env = env.clone();
        for (&binder, value) in handler.binders.iter().zip(values) {
            self.env.insert_mut(binder, value);
        }
        self.kont.truncate(height);
        Ok(handler.body)
    }

    fn enter(&mut self, function: Option<Symbol>, arguments: &[i64]) -> Node {
        let term = self.program.term;
        for &number in arguments.iter().rev() {
            self.kont.push(Frame::Arg(Val::Int(number)));
        }
        self.env = match function {
            Some(_) => bind_definitions(self.program, term.root, &Env::new()),
            None => Env::new(),
        };
        term.entry_of(function)
    }

    fn unload_term(
        &self,
        done: &mut Unloaded<Closure, Tree>,
        control: Control,
        env: &Env,
    ) -> Rc<Tree> {
        let tree = match control {
            Control::Term(node) => self.program.trees().of(node),
            Control::Definition(letrec, index) => self.program.trees().group(letrec).thunk(index),
        };
        tree.substitute(Span::ALL, &mut |var| {
            Some(self.unload_value(done, env.get(&var)?))
        })
    }

    fn unload_value(&self, done: &mut Unloaded<Closure, Tree>, value: &Val<Closure>) -> Val<Tree> {
        done.value(value, &|done, closure| {
            self.unload_term(done, closure.control, &closure.env())
        })
    }
}

impl<'a> Machine<'a> for Cek<'a> {
    type Above = Sos<'a>;

    fn load(program: &'a Program<'a>, function: Option<Symbol>, arguments: &[i64]) -> Cek<'a> {
        let mut cek = Cek {
            program,
            control: Control::Term(program.term.root),
            env: Env::new(),
            kont: Vec::new(),
        };
        cek.control = Control::Term(cek.enter(function, arguments));
        cek
    }

    fn step(&mut self, world: &mut World<'_>) -> Result<(), Halt> {
        let term = self.program.term;
        loop {
            let node = match self.control {
                Control::Term(node) => node,
                Control::Definition(letrec, index) => {
                    self.env = bind_definitions(self.program, letrec, &self.env);
                    self.control = Control::Term(term.definitions(letrec)[index].1);
                    continue;
                }
            };
            let at = term.at(node);
            let argument_waits = matches!(self.kont.last(), Some(Frame::Arg(_)));
            let next = match &term[node] {
                &Comp::Force(value) => {
                    let closure = self.gamma(value).forced(at)?;
                    self.control = closure.control;
                    self.env = closure.env();
                    return Ok(());
                }
                &Comp::Pop(var, body) => match self.kont.pop_if(|_| argument_waits) {
                    Some(Frame::Arg(value)) => {
                        self.env.insert_mut(var, value);
                        body
                    }
                    _ => return Err(Halt::Stuck(Stuck::NoArgument, at)),
                },
                comp if comp.produces() && argument_waits => {
                    return Err(Halt::Stuck(Stuck::ArgumentWaits, at));
                }
                &Comp::Prd(value) => self.produce(self.gamma(value), world)?,
                &Comp::Push(value, body) => {
                    self.kont.push(Frame::Arg(self.gamma(value)));
                    body
                }
                &Comp::To(first, var, second) => {
                    self.kont.push(Frame::To(var, second, self.env.clone()));
                    first
                }
                &Comp::Try(first, var, second, _) => {
                    self.kont
                        .push(Frame::Try(var, second, self.env.clone(), node));
                    first
                }
                &Comp::Letrec(_, body) => {
                    self.env = bind_definitions(self.program, node, &self.env);
                    body
                }
                &Comp::If0(value, zero, other) => {
                    if self.gamma(value).is_zero(world, at)? {
                        zero
                    } else {
                        other
                    }
                }
                Comp::Match(value, arms) => {
                    let value = self.gamma(*value);
                    value.enter_arm(arms, &mut self.env, world, at)?
                }
                Comp::Data(..) => unreachable!("data is a value"),
                Comp::Op(operation, operands) => {
                    let operands = operands.iter().map(|&value| self.gamma(value));
                    match operate(world, operation, operands, at)? {
                        Operated::Value(value) => self.produce(value, world)?,
                        Operated::Unwind(exception) => self.unwind(exception, world, at)?,
                        Operated::Enter(function, arguments) => {
                            if let Some(&Frame::To(var, ..)) = self.kont.last()
                                && self.program.replaces(operation, function, var)
                            {
                                self.kont.pop();
                            }
                            self.enter(Some(function), &arguments)
                        }
                    }
                }
            };
            self.control = Control::Term(next);
            if !term[node].is_administrative() {
                return Ok(());
            }
        }
    }

    fn forget(&mut self, live: &mut Live<'_>) {
        let mut trimmer = Trimmer::new(live);
        let body = self.control.body(self.program.term);
        trimmer.trim(&mut self.env, |live| live.inside(body), None);
        for frame in &mut self.kont {
            match frame {
                Frame::Arg(value) => trimmer.keep(value),
                Frame::Try(var, _, env, whole) => {
                    trimmer.trim(env, |live| live.inside(*whole), Some(*var))
                }
                Frame::To(var, next, env) => {
                    trimmer.trim(env, |live| live.inside(*next), Some(*var))
                }
            }
        }
        trimmer.finish();
    }

    fn unload(&self) -> Sos<'a> {
        let done = &mut Unloaded::new();
        let mut context: Vec<Context> = Vec::with_capacity(self.kont.len());
        for frame in &self.kont {
            context.push(match frame {
                Frame::Arg(value) => Context::Push(self.unload_value(done, value)),
                Frame::Try(var, next, env, whole) => {
                    let handler = self.program.term[*whole].handler();
                    let handler = handler.expect("the frame is that of a handler");
                    let body = self.unload_term(done, Control::Term(handler.body), env);
                    let next = self.unload_term(done, Control::Term(*next), env);
                    Context::Try(*var, next, Box::new(Catcher::new(handler, body)))
                }
                Frame::To(var, next, env) => {
                    Context::To(*var, self.unload_term(done, Control::Term(*next), env))
                }
            });
        }
        Sos {
            program: self.program,
            context,
            focus: self.unload_term(done, self.control, &self.env),
        }
    }

    fn stack_bytes(&self) -> usize {
        // A frame keeps its own copy of a path through the environment's tree.
        self.kont.len() * 128
    }
}
