//! One pass of the optimiser: it copies the term, and applies the equations on the way.
//!
//! Substitution is delayed in an environment. A thunk or a definition that is used once moves to
//! its use. A small one is copied to each call, out of a budget, which is why the pass ends.

use super::census::{Census, SMALL, alike};
use super::rewrite::{Rewrite, Rule};
use crate::deep::deep;
use crate::source::Offset;
use crate::term::{Comp, Node, Term, Value, Var};
use cranelift_entity::SecondaryMap;
use rpds::RedBlackTreeMap;

/// The largest branches that are compared.
const COMPARED: usize = 2000;

type Env = RedBlackTreeMap<Var, Known>;

/// What a variable of the input stands for.
#[derive(Clone)]
enum Known {
    /// A value of the output that is not a thunk's text.
    Atom(Value),
    /// Code of the input, in the environment with this index. It may have a name in the output.
    Code(Node, usize, Option<Var>),
}

/// A form of the output that lacks only what follows it.
enum Link {
    To(Node, Var),
    Pop(Var),
    Push(Value),
    Letrec(Vec<(Var, Node)>),
}

type Links = Vec<(Link, Offset)>;

struct Pass<'a> {
    input: &'a Term,
    census: Census,
    out: Term,
    /// A `letrec`'s environment holds its own definitions, so code refers to one by index.
    envs: Vec<Env>,
    budget: &'a mut usize,
    rewrites: &'a mut Vec<Rewrite>,
    /// Variables of the output: those that can only be numbers, and how often each is used.
    numbers: SecondaryMap<Var, bool>,
    used: SecondaryMap<Var, u32>,
    /// Those that an operation or a branch on the way here has shown to be numbers.
    checked: Vec<Var>,
    /// Operations of the output that cannot be stuck.
    safe: SecondaryMap<Node, bool>,
    /// The first link of the chain in hand that pushes or pops.
    stack_link: Option<usize>,
    /// Whether native code may compute on floats otherwise than the table does.
    flushes_denormals: bool,
    /// Whether declared definitions are compiled in several ways, and so may not be inlined.
    keeps_apart: bool,
}

pub fn pass(input: &Term, budget: &mut usize, rewrites: &mut Vec<Rewrite>) -> Term {
    let (envs, numbers, used, checked, safe) = Default::default();
    let mut pass = Pass {
        input,
        census: Census::of(input),
        out: input.blank(),
        envs,
        budget,
        rewrites,
        numbers,
        used,
        checked,
        safe,
        stack_link: None,
        flushes_denormals: input.flushes_denormals(),
        keeps_apart: input.sets_code_apart(),
    };
    pass.out.root = pass.whole(input.root, Env::new(), Vec::new(), false);
    pass.out.link().expect("declared definitions are kept");
    pass.out
}

impl Pass<'_> {
    fn note(&mut self, rule: Rule, at: Offset) {
        self.rewrites.push(Rewrite { rule, at });
    }

    fn fresh(&mut self, var: Var) -> Var {
        self.out
            .binder(self.input.name(var), self.input.var_at(var))
    }

    fn known(&mut self, value: Value, env: &Env) -> Known {
        match value {
            Value::Var(var) => env[&var].clone(),
            Value::Thunk(body) => {
                self.envs.push(env.clone());
                Known::Code(body, self.envs.len() - 1, None)
            }
            _ => Known::Atom(value),
        }
    }

    fn value(&mut self, known: Known) -> Value {
        match known {
            Known::Atom(Value::Var(var)) | Known::Code(_, _, Some(var)) => {
                self.used[var] += 1;
                Value::Var(var)
            }
            Known::Atom(value) => value,
            Known::Code(body, env, None) => {
                Value::Thunk(self.whole(body, self.envs[env].clone(), Vec::new(), false))
            }
        }
    }

    fn is_number(&self, value: Value) -> bool {
        matches!(value, Value::Int(_) | Value::Address(_))
            || matches!(value, Value::Var(var) if self.numbers[var])
    }

    fn check(&mut self, value: Value) {
        if let (Value::Var(var), false) = (value, self.is_number(value)) {
            self.numbers[var] = true;
            self.checked.push(var);
        }
    }

    /// Substitutes for `var`. A thunk that is used more than once becomes a definition.
    fn bind(&mut self, var: Var, mut known: Known, env: &mut Env, links: &mut Links) {
        if let Known::Code(body, scope, None) = known
            && (self.census.vars[var].uses > 1 || self.census.vars[var].copied)
        {
            let (name, at) = (self.fresh(var), self.input.at(body));
            self.note(Rule::DirectCall, at);
            links.push((
                Link::Letrec(vec![(
                    name,
                    self.whole(body, self.envs[scope].clone(), Vec::new(), false),
                )]),
                at,
            ));
            known = Known::Code(body, scope, Some(name));
        }
        env.insert_mut(var, known);
    }

    /// The computation with `args` pushed, the last on top. If `framed`, a `to` lies below those.
    fn whole(&mut self, node: Node, env: Env, args: Vec<Known>, framed: bool) -> Node {
        let (mut links, checked, outer) =
            (Links::new(), self.checked.len(), self.stack_link.take());
        let last = deep(|| self.chain(node, env, args, framed, &mut links));
        self.checked
            .split_off(checked)
            .into_iter()
            .for_each(|var| self.numbers[var] = false);
        self.stack_link = outer;
        self.close(links, last, framed)
    }

    fn close(
        &mut self,
        mut links: Links,
        last: Result<Node, (Known, Offset)>,
        framed: bool,
    ) -> Node {
        let mut rest = last.unwrap_or_else(|(known, at)| {
            let value = self.value(known);
            self.out.add(Comp::Prd(value), at)
        });
        let pushes = links.iter().any(|link| matches!(link.0, Link::Push(_)));
        while let Some((link, at)) = links.pop() {
            let comp = match link {
                // Anything but an operation could pop or meet an argument that waits below.
                Link::To(first, var)
                    if matches!(self.out[rest], Comp::Prd(Value::Var(result)) if result == var)
                        && ((framed && !pushes) || self.only_computes(first, &mut 32)) =>
                {
                    self.note(Rule::Return, at);
                    rest = first;
                    continue;
                }
                Link::To(first, var) if self.used[var] == 0 && self.safe[first] => {
                    self.note(Rule::Unused, at);
                    self.out[first].values().iter().for_each(|value| {
                        if let Value::Var(var) = *value {
                            self.used[var] -= 1
                        }
                    });
                    continue;
                }
                Link::To(first, var) => Comp::To(first, var, rest),
                Link::Pop(var) => Comp::Pop(var, rest),
                Link::Push(value) => Comp::Push(value, rest),
                Link::Letrec(definitions) => Comp::Letrec(definitions, rest),
            };
            rest = self.out.add(comp, at);
        }
        rest
    }

    /// Whether each way through a small computation of the output ends in `prd` or a pure operation.
    fn only_computes(&self, node: Node, room: &mut u32) -> bool {
        *room = room.saturating_sub(1);
        *room > 0
            && match &self.out[node] {
                Comp::Prd(_) => true,
                Comp::Op(operation, _) => operation.prim().is_some_and(|prim| !prim.is_effect()),
                &Comp::To(_, _, next) => self.only_computes(next, room),
                &Comp::If0(_, zero, other) => {
                    self.only_computes(zero, room) && self.only_computes(other, room)
                }
                _ => false,
            }
    }

    /// Writes out the pushes that no pop was found for.
    fn flush(&mut self, args: &mut Vec<Known>, links: &mut Links, at: Offset) {
        for arg in args.drain(..) {
            self.stack_link.get_or_insert(links.len());
            links.push((Link::Push(self.value(arg)), at));
        }
    }

    /// Adds to `links` up to the last form, which is a node or else a value that is produced.
    fn chain(
        &mut self,
        mut node: Node,
        mut env: Env,
        mut args: Vec<Known>,
        mut framed: bool,
        links: &mut Links,
    ) -> Result<Node, (Known, Offset)> {
        let input = self.input;
        loop {
            let at = input.at(node);
            let comp = match &input[node] {
                &Comp::Push(value, body) => {
                    args.push(self.known(value, &env));
                    node = body;
                    continue;
                }
                &Comp::Pop(var, body) => {
                    let known = args.pop().inspect(|known| {
                        self.note(
                            if let Known::Code(_, _, None) = known {
                                Rule::Inline
                            } else {
                                Rule::Beta
                            },
                            at,
                        )
                    });
                    let known = known.unwrap_or_else(|| {
                        let popped = self.fresh(var);
                        self.stack_link.get_or_insert(links.len());
                        links.push((Link::Pop(popped), at));
                        Known::Atom(Value::Var(popped))
                    });
                    self.bind(var, known, &mut env, links);
                    node = body;
                    continue;
                }
                &Comp::To(first, var, next) => {
                    self.sequence(first, var, &mut env, links);
                    node = next;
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
                        self.note(
                            if let Value::Thunk(_) = value {
                                Rule::ForceThunk
                            } else {
                                Rule::Inline
                            },
                            at,
                        );
                        (node, env) = (body, self.envs[scope].clone());
                        continue;
                    }
                    known => Comp::Force(self.value(known)),
                },
                &Comp::Prd(value) if args.is_empty() => return Err((self.known(value, &env), at)),
                &Comp::Prd(value) => {
                    let known = self.known(value, &env);
                    Comp::Prd(self.value(known))
                }
                &Comp::If0(value, zero, other) => match self.known(value, &env) {
                    Known::Atom(Value::Int(number)) => {
                        self.note(
                            if number == 0 {
                                Rule::ZeroBranch
                            } else {
                                Rule::OtherBranch
                            },
                            at,
                        );
                        node = if number == 0 { zero } else { other };
                        continue;
                    }
                    known => {
                        framed &= args.is_empty();
                        self.flush(&mut args, links, at);
                        return Ok(self.branch(known, [zero, other], &env, framed, at));
                    }
                },
                Comp::Op(operation, operands) => {
                    let known: Vec<Known> = operands
                        .iter()
                        .map(|&value| self.known(value, &env))
                        .collect();
                    let numbers: Option<Vec<i64>> = known
                        .iter()
                        .map(|known| {
                            if let Known::Atom(Value::Int(number)) = known {
                                Some(*number)
                            } else {
                                None
                            }
                        })
                        .collect();
                    if let Some(number) = operation
                        .prim()
                        .filter(|prim| !(prim.is_real() && self.flushes_denormals))
                        .zip(numbers)
                        .and_then(|(prim, numbers)| prim.evaluate(&numbers))
                        .filter(|_| args.is_empty())
                    {
                        self.note(Rule::Fold, at);
                        return Err((Known::Atom(Value::Int(number)), at));
                    }
                    Comp::Op(
                        operation.clone(),
                        known.into_iter().map(|known| self.value(known)).collect(),
                    )
                }
            };
            self.flush(&mut args, links, at);
            return Ok(self.out.add(comp, at));
        }
    }

    /// Whether a named piece of code may be copied to a call. Applied to itself, it would only unroll.
    fn affords(&mut self, body: Node, args: &[Known]) -> bool {
        if args
            .iter()
            .rev()
            .take(SMALL as usize)
            .any(|arg| matches!(arg, Known::Code(own, ..) if *own == body))
        {
            return false;
        }
        let size = self.census.sizes[body];
        let affords = size <= SMALL && size as usize <= *self.budget;
        *self.budget -= if affords { size as usize } else { 0 };
        affords
    }

    /// `first to var in …`. What `first` starts with joins the outer chain, unless it pops or pushes.
    fn sequence(&mut self, first: Node, var: Var, env: &mut Env, links: &mut Links) {
        let (outer, at) = (self.stack_link.take(), self.input.at(first));
        let mut last = deep(|| self.chain(first, env.clone(), Vec::new(), true, links));
        if let Some(index) = std::mem::replace(&mut self.stack_link, outer) {
            last = Ok(self.close(links.split_off(index), last, true));
        }
        let known = match last {
            Err((known, _)) => {
                self.note(Rule::Move, at);
                known
            }
            Ok(first) => {
                let result = self.fresh(var);
                if let Comp::Op(operation, operands) = self.out[first].clone() {
                    let divisor = if let Some(&Value::Int(number)) = operands.last() {
                        Some(number)
                    } else {
                        None
                    };
                    self.safe[first] = operation.prim().is_some_and(|prim| prim.is_safe(divisor))
                        && operands.iter().all(|&value| self.is_number(value));
                    operands.into_iter().for_each(|value| self.check(value));
                    self.numbers[result] = true;
                }
                links.push((Link::To(first, result), at));
                Known::Atom(Value::Var(result))
            }
        };
        self.bind(var, known, env, links);
    }

    fn letrec(
        &mut self,
        definitions: &[(Var, Node)],
        env: &mut Env,
        links: &mut Links,
        at: Offset,
    ) {
        let (scope, mut kept) = (self.envs.len(), Vec::new());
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
        let kept: Vec<(Var, Node)> = kept
            .into_iter()
            .map(|(name, body)| (name, self.whole(body, env.clone(), Vec::new(), false)))
            .collect();
        if !kept.is_empty() {
            links.push((Link::Letrec(kept), at));
        }
    }

    fn branch(
        &mut self,
        test: Known,
        arms: [Node; 2],
        env: &Env,
        framed: bool,
        at: Offset,
    ) -> Node {
        let test = self.value(test);
        let is_number = self.is_number(test);
        self.check(test);
        let [zero, other] = arms.map(|arm| self.whole(arm, env.clone(), Vec::new(), framed));
        if is_number && alike((&self.out, zero), (&self.out, other), COMPARED) {
            self.note(Rule::SameBranches, at);
            return zero;
        }
        self.out.add(Comp::If0(test, zero, other), at)
    }
}
