//! The walk along a chain of forms, with the equation that applies to each.

use super::handler::Guarded;
use super::{Below, Env, Known, Last, Link, Links, Pass};
use crate::deep::deep;
use crate::equation::census::{SMALL, alike};
use crate::equation::rewrite::Rule;
use crate::prim::Operation;
use crate::source::Offset;
use crate::term::{Comp, Node, Operands, Value, Var};

/// The largest branches that are compared.
const COMPARED: usize = 2000;

impl Pass<'_> {
    /// Writes out the pushes that no pop was found for.
    pub(super) fn flush(&mut self, args: &mut Vec<Known>, links: &mut Links, at: Offset) {
        for arg in args.drain(..) {
            self.stack_link.get_or_insert(links.len());
            links.push((Link::Push(self.value(arg)), at));
        }
    }

    /// Adds to `links` up to the last form.
    pub(super) fn chain(
        &mut self,
        mut node: Node,
        mut env: Env,
        below: Below,
        links: &mut Links,
    ) -> Last {
        let input = self.input;
        // What is pushed and not yet popped, the last on top.
        let mut args: Vec<Known> = Vec::new();
        loop {
            let at = input.at(node);
            let comp = match &input[node] {
                &Comp::Push(value, body) => {
                    args.push(self.known(value, &env));
                    node = body;
                    continue;
                }
                &Comp::Pop(var, body) => {
                    let known = self.pop(var, &mut args, links, at);
                    self.bind(var, known, &mut env, links);
                    node = body;
                    continue;
                }
                &Comp::To(first, var, next) => {
                    if let Some(raise) = self.sequence(first, var, &mut env, links) {
                        self.note(Rule::Abandoned, at);
                        return Last::Node(raise);
                    }
                    node = next;
                    continue;
                }
                &Comp::Try(first, var, next, ref handler) => {
                    node = match self.guarded(first, var, handler, &mut env, links) {
                        Guarded::Produces => next,
                        Guarded::Raises => handler.body,
                        Guarded::Either(first) => {
                            let below = below.under(&args);
                            self.flush(&mut args, links, at);
                            let whole = self.both_ways(first, (var, next), handler, &env, below);
                            return Last::Node(self.out.add(whole, at));
                        }
                    };
                    continue;
                }
                Comp::Letrec(definitions, body) => {
                    self.letrec(definitions, &mut env, links, at);
                    node = *body;
                    continue;
                }
                &Comp::Force(value) => match self.known(value, &env) {
                    Known::Code(body, scope, name)
                        if !self.census.allocates[body]
                            && (name.is_none() || self.affords(body, &args)) =>
                    {
                        let rule = match value {
                            Value::Thunk(_) => Rule::ForceThunk,
                            _ => Rule::Inline,
                        };
                        self.note(rule, at);
                        node = body;
                        env = self.envs[scope].clone();
                        continue;
                    }
                    known => Comp::Force(self.value(known)),
                },
                &Comp::Prd(value) if args.is_empty() => {
                    return Last::Produces(self.known(value, &env), at);
                }
                &Comp::Prd(value) => {
                    let known = self.known(value, &env);
                    Comp::Prd(self.value(known))
                }
                &Comp::If0(value, zero, other) => match self.known(value, &env) {
                    Known::Atom(Value::Int(0)) => {
                        self.note(Rule::ZeroBranch, at);
                        node = zero;
                        continue;
                    }
                    Known::Atom(Value::Int(_)) => {
                        self.note(Rule::OtherBranch, at);
                        node = other;
                        continue;
                    }
                    known => {
                        let below = below.under(&args);
                        self.flush(&mut args, links, at);
                        return Last::Node(self.branch(known, [zero, other], &env, below, at));
                    }
                },
                Comp::Match(value, arms) => {
                    let known = self.known(*value, &env);
                    if let Some(body) = self.choose(&known, arms, &mut env, links) {
                        self.note(Rule::KnownArm, at);
                        node = body;
                        continue;
                    }
                    let below = below.under(&args);
                    self.flush(&mut args, links, at);
                    let whole = self.matching(known, arms, &env, below);
                    return Last::Node(self.out.add(whole, at));
                }
                Comp::Data(..) => unreachable!("data is a value"),
                Comp::Op(operation, values) => {
                    let mut known: Vec<Known> = Vec::with_capacity(values.len());
                    for &value in values {
                        known.push(self.known(value, &env));
                    }
                    if args.is_empty()
                        && let Some(number) = self.fold(operation, &known)
                    {
                        self.note(Rule::Fold, at);
                        return Last::Produces(Known::Atom(Value::Int(number)), at);
                    }
                    if operation.unwinds() && !args.is_empty() {
                        self.note(Rule::Abandoned, at);
                        args.clear();
                    }
                    let mut operands = Operands::with_capacity(known.len());
                    for known in known {
                        operands.push(self.value(known));
                    }
                    Comp::Op(operation.clone(), operands)
                }
            };
            self.flush(&mut args, links, at);
            return Last::Node(self.out.add(comp, at));
        }
    }

    /// What `λvar` takes: a push that is in hand, or else whatever the output's stack holds.
    fn pop(&mut self, var: Var, args: &mut Vec<Known>, links: &mut Links, at: Offset) -> Known {
        if let Some(known) = args.pop() {
            let rule = match known {
                Known::Code(_, _, None) => Rule::Inline,
                _ => Rule::Beta,
            };
            self.note(rule, at);
            return known;
        }
        let popped = self.fresh(var);
        self.stack_link.get_or_insert(links.len());
        links.push((Link::Pop(popped), at));
        Known::Atom(Value::Var(popped))
    }

    /// The result of an operation on constants, if it is sure to be that of a run.
    fn fold(&self, operation: &Operation, operands: &[Known]) -> Option<i64> {
        let prim = operation.prim()?;
        if prim.is_real() && self.flushes_denormals {
            return None;
        }
        let number = |known: &Known| match *known {
            Known::Atom(Value::Int(number)) => Some(number),
            _ => None,
        };
        let numbers: Vec<i64> = operands.iter().map(number).collect::<Option<_>>()?;
        prim.evaluate(&numbers)
    }

    /// Whether named code may be copied to a call. Applied to itself, it would only unroll.
    fn affords(&mut self, body: Node, args: &[Known]) -> bool {
        let is_itself = |arg: &Known| matches!(arg, Known::Code(own, ..) if *own == body);
        if args.iter().rev().take(SMALL as usize).any(is_itself) {
            return false;
        }
        let size = self.census.sizes[body];
        if size > SMALL || size as usize > *self.budget {
            return false;
        }
        *self.budget -= size as usize;
        true
    }

    /// `first to var in …`. The start of `first` joins the outer chain, unless it pops or pushes.
    /// If `first` ends by unwinding, that ends the outer chain too, and is returned.
    fn sequence(
        &mut self,
        first: Node,
        var: Var,
        env: &mut Env,
        links: &mut Links,
    ) -> Option<Node> {
        let outer = self.stack_link.take();
        let at = self.input.at(first);
        let mut last = deep(|| self.chain(first, env.clone(), Below::To, links));
        if let Some(index) = std::mem::replace(&mut self.stack_link, outer) {
            last = Last::Node(self.close(links.split_off(index), last, Below::To));
        }
        let known = match last {
            Last::Produces(known, _) => {
                if !self.needs_name(var, &known) {
                    self.note(Rule::Move, at);
                }
                known
            }
            Last::Node(raise) if self.unwinds(raise) => return Some(raise),
            Last::Node(first) => {
                let result = self.fresh(var);
                if let Comp::Op(operation, operands) = self.out[first].clone()
                    && operation.on_arrays().is_none()
                {
                    let divisor = match operands.last() {
                        Some(&Value::Int(number)) => Some(number),
                        _ => None,
                    };
                    self.safe[first] = operation.prim().is_some_and(|prim| prim.is_safe(divisor))
                        && operands.iter().all(|&value| self.is_number(value));
                    for (value, may_be_bytes) in operands.into_iter().zip(operation.lendable()) {
                        if !may_be_bytes {
                            self.check(value);
                        }
                    }
                    self.numbers[result] = true;
                }
                links.push((Link::To(first, result), at));
                Known::Atom(Value::Var(result))
            }
        };
        self.bind(var, known, env, links);
        None
    }

    fn unwinds(&self, node: Node) -> bool {
        matches!(&self.out[node], Comp::Op(operation, _) if operation.unwinds())
    }

    fn letrec(
        &mut self,
        definitions: &[(Var, Node)],
        env: &mut Env,
        links: &mut Links,
        at: Offset,
    ) {
        let scope = self.envs.len();
        let mut kept: Vec<(Var, Node)> = Vec::new();
        for &(var, body) in definitions {
            let usage = self.census.vars[var];
            let known = match (usage.uses, usage.forced) {
                (0, _) if !usage.declared => {
                    self.note(Rule::Unused, self.input.var_at(var));
                    continue;
                }
                (1, 1) if !usage.declared && !usage.recursive && !usage.copied => {
                    Known::Code(body, scope, None)
                }
                _ => {
                    let name = self.fresh(var);
                    kept.push((name, body));
                    if usage.recursive || (usage.declared && self.keeps_apart) {
                        Known::Atom(Value::Var(name))
                    } else {
                        Known::Code(body, scope, Some(name))
                    }
                }
            };
            env.insert_mut(var, known);
        }
        self.envs.push(env.clone());
        for (_, body) in &mut kept {
            *body = self.whole(*body, env.clone(), Below::Unknown);
        }
        if !kept.is_empty() {
            links.push((Link::Letrec(kept), at));
        }
    }

    fn branch(
        &mut self,
        test: Known,
        arms: [Node; 2],
        env: &Env,
        below: Below,
        at: Offset,
    ) -> Node {
        let test = self.value(test);
        let is_number = self.is_number(test);
        self.check(test);
        let zero = self.whole(arms[0], env.clone(), below);
        let other = self.whole(arms[1], env.clone(), below);
        if is_number && alike((&self.out, zero), (&self.out, other), COMPARED) {
            self.note(Rule::SameBranches, at);
            return zero;
        }
        self.out.add(Comp::If0(test, zero, other), at)
    }
}
