//! One pass of the optimiser: it copies the term, and applies the equations on the way.
//!
//! Substitution is delayed in an environment. A thunk or a definition that is used once moves to
//! its use. A small one is copied to each call, out of a budget, which is why the pass ends.

mod chain;
mod data;
mod handler;

use super::census::Census;
use super::rewrite::{Rewrite, Rule};
use crate::deep::deep;
use crate::source::Offset;
use crate::term::{Binders, Comp, Node, Pattern, Term, Value, Var};
use cranelift_entity::SecondaryMap;
use rpds::RedBlackTreeMap;
use rustc_hash::FxHashMap;

type Env = RedBlackTreeMap<Var, Known>;

/// What a variable of the input stands for.
#[derive(Clone)]
enum Known {
    /// A value of the output that is not the text of a thunk or of data.
    Atom(Value),
    /// Code of the input, in the environment with this index. It may have a name in the output.
    Code(Node, usize, Option<Var>),
    /// The same for data.
    Data(Node, usize, Option<Var>),
}

/// A form of the output that lacks only what follows it.
enum Link {
    To(Node, Var),
    Pop(Var),
    Push(Value),
    Letrec(Vec<(Var, Node)>),
}

type Links = Vec<(Link, Offset)>;

/// The form that ends a chain.
enum Last {
    /// One that is in the output already.
    Node(Node),
    /// A `prd`, which a `to` may yet remove.
    Produces(Known, Offset),
}

/// What lies on the stack below a computation's arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Below {
    To,
    Unknown,
}

impl Below {
    /// What lies below a computation for which `args` are pushed first.
    fn under(self, args: &[Known]) -> Below {
        if args.is_empty() {
            self
        } else {
            Below::Unknown
        }
    }
}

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
    /// The pattern and the binders of each variable that an arm around this place has matched.
    matched: FxHashMap<Value, (Pattern, Binders)>,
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
    let mut pass = Pass {
        input,
        census: Census::of(input),
        out: input.blank(),
        envs: Vec::new(),
        budget,
        rewrites,
        numbers: SecondaryMap::new(),
        used: SecondaryMap::new(),
        checked: Vec::new(),
        matched: FxHashMap::default(),
        safe: SecondaryMap::new(),
        stack_link: None,
        flushes_denormals: input.flushes_denormals(),
        keeps_apart: input.sets_code_apart(),
    };
    pass.out.root = pass.whole(input.root, Env::new(), Below::Unknown);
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
            Value::Data(parts) => {
                self.envs.push(env.clone());
                Known::Data(parts, self.envs.len() - 1, None)
            }
            _ => Known::Atom(value),
        }
    }

    fn value(&mut self, known: Known) -> Value {
        match known {
            Known::Atom(Value::Var(var))
            | Known::Code(_, _, Some(var))
            | Known::Data(_, _, Some(var)) => {
                self.used[var] += 1;
                Value::Var(var)
            }
            Known::Atom(value) => value,
            Known::Data(parts, env, None) => deep(|| self.data(parts, env)),
            Known::Code(body, env, None) => {
                Value::Thunk(self.whole(body, self.envs[env].clone(), Below::Unknown))
            }
        }
    }

    fn is_number(&self, value: Value) -> bool {
        match value {
            Value::Int(_) | Value::Address(_) => true,
            Value::Var(var) => self.numbers[var],
            Value::Thunk(_) | Value::Data(_) | Value::Free(..) => false,
        }
    }

    fn check(&mut self, value: Value) {
        if let Value::Var(var) = value
            && !self.numbers[var]
        {
            self.numbers[var] = true;
            self.checked.push(var);
        }
    }

    /// Substitutes for `var`. A thunk that is used more than once becomes a definition, and such
    /// data keeps a `to`.
    fn bind(&mut self, var: Var, mut known: Known, env: &mut Env, links: &mut Links) {
        if let Known::Code(body, scope, None) = known
            && (self.census.vars[var].uses > 1 || self.census.vars[var].copied)
        {
            let name = self.fresh(var);
            let at = self.input.at(body);
            self.note(Rule::DirectCall, at);
            let definition = self.whole(body, self.envs[scope].clone(), Below::Unknown);
            links.push((Link::Letrec(vec![(name, definition)]), at));
            known = Known::Code(body, scope, Some(name));
        }
        if let Known::Data(parts, scope, None) = known
            && self.needs_name(var, &known)
        {
            let name = self.fresh(var);
            let at = self.input.at(parts);
            let data = self.value(known);
            let produce = self.out.add(Comp::Prd(data), at);
            self.safe[produce] = true;
            links.push((Link::To(produce, name), at));
            known = Known::Data(parts, scope, Some(name));
        }
        env.insert_mut(var, known);
    }

    /// Copies a computation, with nothing pushed for it.
    fn whole(&mut self, node: Node, env: Env, below: Below) -> Node {
        let mut links = Links::new();
        let checked = self.checked.len();
        let outer = self.stack_link.take();
        let last = deep(|| self.chain(node, env, below, &mut links));
        for var in self.checked.drain(checked..) {
            self.numbers[var] = false;
        }
        self.stack_link = outer;
        self.close(links, last, below)
    }

    /// Writes out `links`, each around what follows it.
    fn close(&mut self, mut links: Links, last: Last, below: Below) -> Node {
        let mut rest = match last {
            Last::Node(node) => node,
            Last::Produces(known, at) => {
                let value = self.value(known);
                self.out.add(Comp::Prd(value), at)
            }
        };
        let pushes = links.iter().any(|link| matches!(link.0, Link::Push(_)));
        let meets_to = below == Below::To && !pushes;
        while let Some((link, at)) = links.pop() {
            let comp = match link {
                // Anything but an operation could pop or meet an argument that waits below.
                Link::To(first, var)
                    if matches!(self.out[rest], Comp::Prd(Value::Var(result)) if result == var)
                        && (meets_to || self.only_computes(first, &mut 32)) =>
                {
                    self.note(Rule::Return, at);
                    rest = first;
                    continue;
                }
                Link::To(first, var) if self.used[var] == 0 && self.safe[first] => {
                    self.note(Rule::Unused, at);
                    for value in self.out.walk(first).flat_map(|own| self.out[own].values()) {
                        if let Value::Var(var) = *value {
                            self.used[var] -= 1;
                        }
                    }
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

    /// Whether each way through a small part of the output ends in `prd` or a pure operation.
    fn only_computes(&self, node: Node, room: &mut u32) -> bool {
        *room = room.saturating_sub(1);
        if *room == 0 {
            return false;
        }
        match &self.out[node] {
            Comp::Prd(_) => true,
            Comp::Op(operation, _) => operation.prim().is_some_and(|prim| !prim.is_effect()),
            &Comp::To(_, _, next) => self.only_computes(next, room),
            &Comp::If0(_, zero, other) => {
                self.only_computes(zero, room) && self.only_computes(other, room)
            }
            Comp::Match(_, arms) => arms.iter().all(|arm| self.only_computes(arm.body, room)),
            _ => false,
        }
    }
}
