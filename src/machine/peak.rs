//! The PEAK machine: paths in place of terms, and argument frames that delay making closures.

use super::cek::{self, Cek, Control};
use super::halt::Halt;
use super::live::{Live, Trimmer};
use super::operate::{Operated, operate};
use super::paths::{self, Arg, Args, Binding, Closure, Env, Level, Seq};
use super::value::{Unloaded, Val};
use super::{Machine, Program};
use crate::prim::Stuck;
use crate::term::{Comp, Node, Symbol, Value};
use crate::world::{Exception, World};

pub struct Peak<'a> {
    pub program: &'a Program<'a>,
    pub path: Node,
    pub env: Env,
    pub args: Args,
    /// The top is last.
    pub kont: Vec<Frame>,
}

pub enum Frame {
    /// `v · _`
    Arg(Val<Closure>),
    /// `[p, e, a]`
    Return(Seq, Env, Args),
}

type Done = Unloaded<Closure, cek::Closure>;

impl Peak<'_> {
    fn gamma(&self, value: Value) -> Val<Closure> {
        self.program.gamma(value, &self.env)
    }

    /// `δ e a ++ k`
    fn delta(&mut self) {
        let mut frames = Vec::new();
        while let Some(&arg) = self.args.first() {
            self.args.drop_first_mut();
            frames.push(match arg {
                Arg::Arg(value) => Frame::Arg(self.gamma(value)),
                Arg::Seq(seq) => {
                    Frame::Return(seq, self.env.clone(), std::mem::take(&mut self.args))
                }
            });
        }
        self.kont.extend(frames.into_iter().rev());
    }

    fn produce(&mut self, value: Val<Closure>, world: &World<'_>) -> Result<Node, Halt> {
        let seq = if let Some(&Arg::Seq(seq)) = self.args.first() {
            self.args.drop_first_mut();
            seq
        } else {
            let Some(Frame::Return(seq, env, args)) = self.kont.pop() else {
                return Err(value.answer(world));
            };
            self.env = env;
            self.args = args;
            seq
        };
        self.env.insert_mut(seq.binder, value);
        Ok(seq.next)
    }

    fn unwind(&mut self, exception: Exception, world: &mut World<'_>) -> Result<Node, Halt> {
        let term = self.program.term;
        let own = Level {
            height: self.kont.len(),
            env: self.env.clone(),
            args: self.args.clone(),
        };
        let frames = self.kont.iter().enumerate().rev();
        let callers = frames.filter_map(|(height, frame)| match frame {
            Frame::Arg(_) => None,
            Frame::Return(seq, env, args) => Some(Level {
                height,
                env: env.clone(),
                args: args.push_front(Arg::Seq(*seq)),
            }),
        });
        let levels = std::iter::once(own).chain(callers);
        let (path, level) = paths::unwind(term, world, exception, levels, term.at(self.path))?;
        self.kont.truncate(level.height);
        self.env = level.env;
        self.args = level.args;
        Ok(path)
    }

    fn enter(&mut self, function: Option<Symbol>, arguments: &[i64]) -> Node {
        for &number in arguments.iter().rev() {
            self.kont.push(Frame::Arg(Val::Int(number)));
        }
        self.env = Env::new();
        self.program.term.entry_of(function)
    }

    fn unload_env(&self, done: &mut Done, path: Node, env: &Env) -> cek::Env {
        let scope: Vec<Binding> = self.program.paths().scope[path].iter().copied().collect();
        let mut unloaded = cek::Env::new();
        for binding in scope.into_iter().rev() {
            match binding {
                Binding::Var(var) => {
                    if let Some(value) = env.get(&var) {
                        unloaded.insert_mut(var, self.unload_value(done, value));
                    }
                }
                Binding::Letrec(letrec) => {
                    unloaded = cek::bind_definitions(self.program, letrec, &unloaded)
                }
            }
        }
        unloaded
    }

    fn unload_value(&self, done: &mut Done, value: &Val<Closure>) -> Val<cek::Closure> {
        done.value(value, &|done, closure| {
            let (control, path) = match self.program.paths().defined_by[closure.path] {
                Some((letrec, index)) => (Control::Definition(letrec, index), letrec),
                None => (Control::Term(closure.path), closure.path),
            };
            cek::Closure::new(control, self.unload_env(done, path, &closure.env()))
        })
    }

    /// Puts `args` on top of `kont`.
    fn unload_args(&self, done: &mut Done, args: &Args, env: &Env, kont: &mut Vec<cek::Frame>) {
        let below = kont.len();
        for arg in args {
            kont.push(match *arg {
                Arg::Arg(value) => {
                    let value = self.program.gamma(value, env);
                    cek::Frame::Arg(self.unload_value(done, &value))
                }
                Arg::Seq(seq) => {
                    let env = self.unload_env(done, seq.path, env);
                    match self.program.term[seq.path].handler() {
                        Some(_) => cek::Frame::Try(seq.binder, seq.next, env, seq.path),
                        None => cek::Frame::To(seq.binder, seq.next, env),
                    }
                }
            });
        }
        kont[below..].reverse();
    }
}

impl<'a> Machine<'a> for Peak<'a> {
    type Above = Cek<'a>;

    fn load(program: &'a Program<'a>, function: Option<Symbol>, arguments: &[i64]) -> Peak<'a> {
        let mut peak = Peak {
            program,
            path: program.term.root,
            env: Env::new(),
            args: Args::new(),
            kont: Vec::new(),
        };
        peak.path = peak.enter(function, arguments);
        peak
    }

    fn step(&mut self, world: &mut World<'_>) -> Result<(), Halt> {
        let term = self.program.term;
        loop {
            let path = self.path;
            let at = term.at(path);
            self.path = match (&term[path], self.args.first().copied(), self.kont.last()) {
                (&Comp::Force(value), ..) => {
                    let closure = self.gamma(value).forced(at)?;
                    self.delta();
                    self.env = closure.env();
                    closure.path
                }
                (comp, Some(Arg::Arg(_)), _) | (comp, None, Some(Frame::Arg(_)))
                    if comp.produces() =>
                {
                    return Err(Halt::Stuck(Stuck::ArgumentWaits, at));
                }
                (&Comp::Prd(value), ..) => self.produce(self.gamma(value), world)?,
                (&Comp::Pop(binder, body), Some(Arg::Arg(value)), _) => {
                    self.env = self.env.insert(binder, self.gamma(value));
                    self.args.drop_first_mut();
                    body
                }
                (&Comp::Pop(binder, body), None, Some(Frame::Arg(value))) => {
                    self.env.insert_mut(binder, value.clone());
                    self.kont.pop();
                    body
                }
                (Comp::Pop(..), ..) => return Err(Halt::Stuck(Stuck::NoArgument, at)),
                (&Comp::To(first, binder, next) | &Comp::Try(first, binder, next, _), ..) => {
                    self.args
                        .push_front_mut(Arg::Seq(Seq { path, binder, next }));
                    first
                }
                (&Comp::Push(value, body), ..) => {
                    self.args.push_front_mut(Arg::Arg(value));
                    body
                }
                (&Comp::Letrec(_, body), ..) => body,
                (&Comp::If0(value, zero, other), ..) => {
                    if self.gamma(value).is_zero(world, at)? {
                        zero
                    } else {
                        other
                    }
                }
                (Comp::Match(value, arms), ..) => {
                    let value = self.gamma(*value);
                    value.enter_arm(arms, &mut self.env, world, at)?
                }
                (Comp::Data(..), ..) => unreachable!("data is a value"),
                (Comp::Op(operation, operands), ..) => {
                    let operands = operands.iter().map(|&value| self.gamma(value));
                    match operate(world, operation, operands, at)? {
                        Operated::Value(value) => self.produce(value, world)?,
                        Operated::Unwind(exception) => self.unwind(exception, world)?,
                        Operated::Enter(function, arguments) => {
                            self.delta();
                            if let Some(Frame::Return(seq, ..)) = self.kont.last()
                                && self.program.replaces(operation, function, seq.binder)
                            {
                                self.kont.pop();
                            }
                            self.enter(Some(function), &arguments)
                        }
                    }
                }
            };
            if !term[path].is_administrative() {
                return Ok(());
            }
        }
    }

    fn forget(&mut self, live: &mut Live<'_>) {
        let mut trimmer = Trimmer::new(live);
        trimmer.trim(&mut self.env, |live| live.at(self.path), None);
        for frame in &mut self.kont {
            match frame {
                Frame::Arg(value) => trimmer.keep(value),
                Frame::Return(seq, env, _) => {
                    trimmer.trim(env, |live| live.awaited(seq.binder), Some(seq.binder));
                }
            }
        }
        trimmer.finish();
    }

    fn unload(&self) -> Cek<'a> {
        let done = &mut Unloaded::new();
        let mut kont: Vec<cek::Frame> = Vec::new();
        for frame in &self.kont {
            match frame {
                Frame::Arg(value) => kont.push(cek::Frame::Arg(self.unload_value(done, value))),
                Frame::Return(seq, env, args) => {
                    self.unload_args(done, &args.push_front(Arg::Seq(*seq)), env, &mut kont)
                }
            }
        }
        self.unload_args(done, &self.args, &self.env, &mut kont);
        Cek {
            program: self.program,
            control: Control::Term(self.path),
            env: self.unload_env(done, self.path, &self.env),
            kont,
        }
    }

    fn well_formed(&self) -> bool {
        let paths = self.program.paths();
        let mut values: Vec<&Val<Closure>> = Vec::new();
        let mut waiting: Vec<(Node, Env)> = Vec::new();
        for frame in &self.kont {
            match frame {
                Frame::Arg(value) => values.push(value),
                Frame::Return(seq, _, args) if *args != paths.aframes[seq.path] => return false,
                Frame::Return(seq, env, _) => {
                    waiting.push((seq.next, env.insert(seq.binder, Val::Int(0))))
                }
            }
        }
        let returns = waiting.iter().map(|(path, env)| (*path, env));
        let places = returns.chain([(self.path, &self.env)]);
        self.args == paths.aframes[self.path]
            && Live::new(self.program.term, paths).all_bound(places, values.into_iter())
    }

    fn stack_bytes(&self) -> usize {
        // A frame keeps its own copy of a path through the environment's tree.
        self.kont.len() * 128
    }
}
