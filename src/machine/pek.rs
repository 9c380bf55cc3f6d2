//! The PEK machine: the argument frames are a function of the path, so the state drops them.

use super::halt::Halt;
use super::live::{Live, Trimmer};
use super::operate::{Operated, operate};
use super::paths::{self, Arg, Closure, Env, Level};
use super::peak::{self, Peak};
use super::value::Val;
use super::{Machine, Program};
use crate::prim::Stuck;
use crate::term::{Comp, Node, Symbol, Value, Var};
use crate::world::{Exception, World};

pub struct Pek<'a> {
    pub program: &'a Program<'a>,
    pub path: Node,
    pub env: Env,
    /// The top is last.
    pub kont: Vec<Frame>,
}

pub enum Frame {
    /// `v · _`
    Arg(Val<Closure>),
    /// `[p, q, e]`: the binder, where to go on, and the caller's environment.
    Return(Var, Node, Env),
}

impl Pek<'_> {
    /// The first path from `path` on that takes a step.
    fn eta(&self, mut path: Node) -> Node {
        while let Comp::Push(_, inner)
        | Comp::To(inner, ..)
        | Comp::Try(inner, ..)
        | Comp::Letrec(_, inner) = self.program.term[path]
        {
            path = inner;
        }
        path
    }

    fn gamma(&self, value: Value) -> Val<Closure> {
        self.program.gamma(value, &self.env)
    }

    /// `δ e aframes(p) ++ k`
    fn delta(&mut self) {
        let mut frames = Vec::new();
        for arg in &self.program.paths().aframes[self.path] {
            match *arg {
                Arg::Arg(value) => frames.push(Frame::Arg(self.gamma(value))),
                Arg::Seq(seq) => {
                    let next = self.eta(seq.next);
                    frames.push(Frame::Return(seq.binder, next, self.env.clone()));
                    break;
                }
            }
        }
        self.kont.extend(frames.into_iter().rev());
    }

    fn produce(&mut self, value: Val<Closure>, world: &World<'_>) -> Result<Node, Halt> {
        if let Some(Arg::Seq(seq)) = self.program.paths().aframes[self.path].first() {
            self.env.insert_mut(seq.binder, value);
            return Ok(seq.next);
        }
        let Some(Frame::Return(binder, next, env)) = self.kont.pop() else {
            return Err(value.answer(world));
        };
        self.env = env.insert(binder, value);
        Ok(next)
    }

    fn unwind(&mut self, exception: Exception, world: &mut World<'_>) -> Result<Node, Halt> {
        let term = self.program.term;
        let paths = self.program.paths();
        let own = Level {
            height: self.kont.len(),
            env: self.env.clone(),
            args: paths.aframes[self.path].clone(),
        };
        let frames = self.kont.iter().enumerate().rev();
        let callers = frames.filter_map(|(height, frame)| {
            let Frame::Return(binder, _, env) = frame else {
                return None;
            };
            let seq = paths.sequences[*binder]?;
            Some(Level {
                height,
                env: env.clone(),
                args: paths.aframes[seq.path].push_front(Arg::Seq(seq)),
            })
        });
        let levels = std::iter::once(own).chain(callers);
        let (path, level) = paths::unwind(term, world, exception, levels, term.at(self.path))?;
        self.kont.truncate(level.height);
        self.env = level.env;
        Ok(path)
    }

    fn enter(&mut self, function: Option<Symbol>, arguments: &[i64]) -> Node {
        for &number in arguments.iter().rev() {
            self.kont.push(Frame::Arg(Val::Int(number)));
        }
        self.env = Env::new();
        self.program.term.entry_of(function)
    }
}

impl<'a> Machine<'a> for Pek<'a> {
    type Above = Peak<'a>;

    fn load(program: &'a Program<'a>, function: Option<Symbol>, arguments: &[i64]) -> Pek<'a> {
        let mut pek = Pek {
            program,
            path: program.term.root,
            env: Env::new(),
            kont: Vec::new(),
        };
        let entry = pek.enter(function, arguments);
        pek.path = pek.eta(entry);
        pek
    }

    fn step(&mut self, world: &mut World<'_>) -> Result<(), Halt> {
        let term = self.program.term;
        let at = term.at(self.path);
        let aframes = &self.program.paths().aframes[self.path];
        let next = match (&term[self.path], aframes.first(), self.kont.last()) {
            (&Comp::Force(value), ..) => {
                let closure = self.gamma(value).forced(at)?;
                self.delta();
                self.env = closure.env();
                closure.path
            }
            (comp, Some(Arg::Arg(_)), _) | (comp, None, Some(Frame::Arg(_))) if comp.produces() => {
                return Err(Halt::Stuck(Stuck::ArgumentWaits, at));
            }
            (&Comp::Prd(value), ..) => self.produce(self.gamma(value), world)?,
            (&Comp::Pop(binder, body), Some(&Arg::Arg(value)), _) => {
                self.env = self.env.insert(binder, self.gamma(value));
                body
            }
            (&Comp::Pop(binder, body), None, Some(Frame::Arg(value))) => {
                self.env.insert_mut(binder, value.clone());
                self.kont.pop();
                body
            }
            (Comp::Pop(..), ..) => return Err(Halt::Stuck(Stuck::NoArgument, at)),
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
                        if let Some(&Frame::Return(binder, ..)) = self.kont.last()
                            && self.program.replaces(operation, function, binder)
                        {
                            self.kont.pop();
                        }
                        self.enter(Some(function), &arguments)
                    }
                }
            }
            (Comp::To(..) | Comp::Try(..) | Comp::Push(..) | Comp::Letrec(..), ..) => {
                unreachable!("η passes these")
            }
        };
        self.path = self.eta(next);
        Ok(())
    }

    fn forget(&mut self, live: &mut Live<'_>) {
        let mut trimmer = Trimmer::new(live);
        trimmer.trim(&mut self.env, |live| live.at(self.path), None);
        for frame in &mut self.kont {
            match frame {
                Frame::Arg(value) => trimmer.keep(value),
                Frame::Return(binder, _, env) => {
                    trimmer.trim(env, |live| live.awaited(*binder), Some(*binder));
                }
            }
        }
        trimmer.finish();
    }

    fn unload(&self) -> Peak<'a> {
        let paths = self.program.paths();
        let frames = self.kont.iter().map(|frame| match frame {
            Frame::Arg(value) => peak::Frame::Arg(value.clone()),
            Frame::Return(binder, _, env) => {
                let seq =
                    paths.sequences[*binder].expect("a return frame binds the variable of a `to`");
                peak::Frame::Return(seq, env.clone(), paths.aframes[seq.path].clone())
            }
        });
        Peak {
            program: self.program,
            path: self.path,
            env: self.env.clone(),
            args: paths.aframes[self.path].clone(),
            kont: frames.collect(),
        }
    }

    fn well_formed(&self) -> bool {
        let resumes = |frame: &Frame| match frame {
            Frame::Arg(_) => true,
            Frame::Return(binder, next, _) => self.program.paths().sequences[*binder]
                .is_some_and(|seq| self.eta(seq.next) == *next),
        };
        self.eta(self.path) == self.path
            && self.kont.iter().all(resumes)
            && self.unload().well_formed()
    }

    fn stack_bytes(&self) -> usize {
        // A frame keeps its own copy of a path through the environment's tree.
        self.kont.len() * 128
    }
}
