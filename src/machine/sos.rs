//! The structural operational semantics: a state is a term, and a step substitutes.
//!
//! The term is kept split at its redex, so that a step does not search from the root again.

use super::halt::Halt;
use super::operate::{Operated, land, operate};
use super::tree::{Catcher, Form, Leaf, Tree};
use super::value::Val;
use super::{Machine, Program, residual};
use crate::prim::Stuck;
use crate::term::{Symbol, Term, Var};
use crate::world::{Exception, World};
use std::rc::Rc;

#[derive(Clone)]
pub struct Sos<'a> {
    pub program: &'a Program<'a>,
    pub focus: Rc<Tree>,
    /// The innermost is last.
    pub context: Vec<Context>,
}

#[derive(Clone)]
pub enum Context {
    /// `V · _`
    Push(Val<Tree>),
    /// `_ to x in N`
    To(Var, Rc<Tree>),
    /// `_ to x @catch e (H) in N`
    Try(Var, Rc<Tree>, Box<Catcher>),
}

impl Sos<'_> {
    /// The rules that take no step of their own: the congruences, and unrolling.
    pub fn find_redex(&mut self) {
        loop {
            self.focus = match &*self.focus.form {
                Form::To(first, var, second) => {
                    self.context.push(Context::To(*var, second.clone()));
                    first.clone()
                }
                Form::Try(first, var, second, catcher) => {
                    let catcher = Box::new(catcher.clone());
                    self.context
                        .push(Context::Try(*var, second.clone(), catcher));
                    first.clone()
                }
                Form::Push(value, body) => {
                    self.context.push(Context::Push(value.value()));
                    body.clone()
                }
                Form::Letrec(group, body) => group.unroll(body),
                _ => return,
            };
        }
    }

    /// The whole term, unless it has more than `limit` computations.
    pub fn to_term(&self, world: &mut World<'_>, limit: usize) -> Option<Term> {
        let term = self.program.term;
        let mut whole = self.focus.clone();
        for context in self.context.iter().rev() {
            let at = whole.at;
            let form = match context {
                Context::Push(value) => Form::Push(Leaf::Closed(value.clone()), whole),
                Context::To(var, second) => Form::To(whole, *var, second.clone()),
                Context::Try(var, second, catcher) => {
                    Form::Try(whole, *var, second.clone(), Catcher::clone(catcher))
                }
            };
            whole = Tree::new(form, at);
        }
        // Declared functions name definitions of the outermost letrec, so that has to stay.
        if term.functions().next().is_some() {
            let group = self.program.trees().group(term.root);
            whole = Tree::new(Form::Letrec(group, whole), 0);
        }
        residual::to_term(&whole, world, limit)
    }

    fn produce(&mut self, value: &Val<Tree>, world: &World<'_>) -> Result<Rc<Tree>, Halt> {
        match self.context.pop() {
            Some(Context::To(var, second) | Context::Try(var, second, _)) => {
                Ok(second.with(var, value))
            }
            _ => Err(value.answer(world)),
        }
    }

    /// `E[@raise(n)] to x @catch e (H) in N → {n/e} H`, where no handler in `E` catches it.
    fn unwind(&mut self, exception: Exception, world: &mut World<'_>) -> Result<Rc<Tree>, Halt> {
        let contexts = self.context.iter().enumerate().rev();
        let handlers = contexts.filter_map(|(height, context)| match context {
            Context::Try(.., catcher) => Some(((height, catcher), &catcher.catches)),
            _ => None,
        });
        let ((height, catcher), values) = land(world, exception, handlers, self.focus.at)?;
        let body = catcher.body.with_all(&catcher.binders, &values);
        self.context.truncate(height);
        Ok(body)
    }

    fn push(&mut self, arguments: &[i64]) {
        for &number in arguments.iter().rev() {
            self.context.push(Context::Push(Val::Int(number)));
        }
    }
}

impl<'a> Machine<'a> for Sos<'a> {
    type Above = Sos<'a>;

    fn load(program: &'a Program<'a>, function: Option<Symbol>, arguments: &[i64]) -> Sos<'a> {
        let focus = match function {
            Some(function) => program.trees().entry(program.term, function),
            None => program.trees().of(program.term.root),
        };
        let mut sos = Sos {
            program,
            focus,
            context: Vec::new(),
        };
        sos.push(arguments);
        sos
    }

    fn step(&mut self, world: &mut World<'_>) -> Result<(), Halt> {
        self.find_redex();
        let redex = self.focus.clone();
        let at = redex.at;
        self.focus = match (&*redex.form, self.context.last()) {
            // force (thunk M) → M
            (Form::Force(value), _) => value.value().forced(at)?,
            (form, Some(Context::Push(_))) if form.produces() => {
                return Err(Halt::Stuck(Stuck::ArgumentWaits, at));
            }
            // prd V to x in N → {V/x} N
            (Form::Prd(value), _) => self.produce(&value.value(), world)?,
            // V · λx. N → {V/x} N
            (Form::Pop(var, body), Some(Context::Push(value))) => {
                let next = body.with(*var, value);
                self.context.pop();
                next
            }
            (Form::Pop(..), _) => return Err(Halt::Stuck(Stuck::NoArgument, at)),
            // n1 ⊕ n2 to x in N → {n1 ⟦⊕⟧ n2 / x} N
            (Form::Op(operation, operands), _) => {
                match operate(world, operation, operands.iter().map(Leaf::value), at)? {
                    Operated::Value(value) => self.produce(&value, world)?,
                    Operated::Unwind(exception) => self.unwind(exception, world)?,
                    Operated::Enter(function, arguments) => {
                        if let Some(&Context::To(var, _)) = self.context.last()
                            && self.program.replaces(operation, function, var)
                        {
                            self.context.pop();
                        }
                        self.push(&arguments);
                        self.program.trees().entry(self.program.term, function)
                    }
                }
            }
            // if0 0 M1 M2 → M1, and if0 n M1 M2 → M2
            (Form::If0(value, zero, other), _) => {
                if value.value().is_zero(world, at)? {
                    zero.clone()
                } else {
                    other.clone()
                }
            }
            // @match @C(V…) … (@C(x…) -> M) … → {V…/x…} M
            (Form::Match(value, arms), _) => {
                let value = value.value();
                let arm = value.choose(arms, world, at)?;
                arm.body.with_all(&arm.binders, value.fields())
            }
            (Form::Data(..), _) => unreachable!("data is a value"),
            (Form::To(..) | Form::Try(..) | Form::Push(..) | Form::Letrec(..), _) => {
                unreachable!("`find_redex` passes these")
            }
        };
        Ok(())
    }

    fn unload(&self) -> Sos<'a> {
        self.clone()
    }

    fn residual(&self) -> Sos<'a> {
        self.clone()
    }

    fn stack_bytes(&self) -> usize {
        size_of_val(&self.context[..])
    }
}
