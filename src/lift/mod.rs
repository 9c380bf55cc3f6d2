//! From SSA to a term.
//!
//! Each function is a definition of one outer `letrec`. Within it the dominator tree gives the
//! scopes (Kelsey 1995; Appel 1998), so no block is copied, whatever the control flow.

mod function;
mod shape;
mod stuck;
mod uses;

use crate::error::Result;
use crate::prim::{Op, Prim, Type};
use crate::recovered::{Recovered, Start, plain_name};
use crate::ssa::{Action, Arg, Func, Functions, Runtime, Shapes};
use crate::term::{Comp, Declared, Name, Node, Symbol, Term, Value, Var};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use uses::{Uses, uses};

struct Lifter<'a> {
    term: Term,
    functions: &'a Functions,
    shapes: &'a Shapes,
    uses: SecondaryMap<Func, Uses>,
    /// The name of each function that is a definition. The others stand where they are used.
    definitions: SecondaryMap<Func, Option<Var>>,
    settled: bool,
}

pub fn lift(recovered: Recovered) -> Result<Term> {
    let mut lifter = Lifter {
        term: recovered.term,
        functions: &recovered.functions,
        shapes: &recovered.shapes,
        uses: uses(&recovered.functions, &recovered.runs),
        definitions: SecondaryMap::new(),
        settled: recovered.settled,
    };
    let (first, types) = match &recovered.start {
        Start::Function(entry) => (Some(entry.func), &entry.params[..]),
        Start::Program(func) => (Some(*func), &[][..]),
        Start::Nothing => (None, &[][..]),
    };
    lifter.name_definitions(&recovered.order, first);
    let mut definitions: Vec<(Var, Node)> = Vec::new();
    for &func in &recovered.order {
        if let Some(var) = lifter.definitions[func] {
            definitions.push((var, lifter.definition(func)));
        }
    }
    let mut root = match first {
        Some(func) => lifter.start(func, types),
        None => lifter.add(Comp::Prd(Value::Int(0))),
    };
    if !definitions.is_empty() {
        root = lifter.add(Comp::Letrec(definitions, root));
    }
    lifter.term.root = root;
    for (symbol, func) in recovered.runs {
        lifter.declare_run(symbol, func);
    }
    lifter.term.link()?;
    Ok(lifter.term)
}

impl Lifter<'_> {
    fn add(&mut self, comp: Comp) -> Node {
        self.term.add(comp, 0)
    }

    /// Chooses the functions that are definitions. `first` is the one that the term runs.
    fn name_definitions(&mut self, order: &[Func], first: Option<Func>) {
        let mut taken: FxHashSet<String> = FxHashSet::default();
        let mut suffix = 1;
        for &func in order {
            let uses = self.uses[func];
            let name = &self.functions[func].name;
            let is_anonymous = uses.closures == 1 && (uses.captures > 0 || name.contains(".thunk"));
            let needs_no_name = uses.closures == 0 && (Some(func) == first || !self.settled);
            if uses.calls == 0 && (is_anonymous || needs_no_name) {
                continue;
            }
            let mut spelling = plain_name(name);
            while !taken.insert(spelling.clone()) {
                suffix += 1;
                spelling = format!("{}_{suffix}", plain_name(name));
            }
            self.definitions[func] = Some(self.term.named(&spelling, 0));
        }
    }

    /// Tells a declared function which definition it runs.
    fn declare_run(&mut self, symbol: Symbol, func: Func) {
        let Some(var) = self.definitions[func] else {
            return;
        };
        let name = self.term.name(var);
        if let Declared::Function(function) = &mut self.term.declarations[symbol].declared {
            function.definition = name;
        }
    }

    /// A function that pops what it captured, and then its parameters.
    fn definition(&mut self, func: Func) -> Node {
        let mut captured: Vec<Var> = Vec::new();
        for index in 0..self.uses[func].captures {
            captured.push(self.captured(func, index));
        }
        let values: Vec<Value> = captured.iter().copied().map(Value::Var).collect();
        let (params, body) = self.function(func, &values);
        self.term.popping(&[captured, params].concat(), body)
    }

    fn captured(&mut self, func: Func, index: usize) -> Var {
        let function = &self.functions[func];
        let inst = function.insts().find(|inst| {
            matches!(inst.action, Action::Runtime(Runtime::Captured))
                && inst.args[0] == Arg::Int(index as i64)
        });
        let name = inst.and_then(|inst| function.regs[inst.results[0]].name);
        self.binder(name, "_")
    }

    /// The closure of `func` over `captured`.
    fn closure(&mut self, func: Func, captured: &[Value]) -> Value {
        let body = match self.definitions[func] {
            Some(var) if captured.is_empty() => return Value::Var(var),
            Some(var) => {
                let force = self.add(Comp::Force(Value::Var(var)));
                self.term.pushing(captured.iter().copied(), force)
            }
            None => {
                let (params, body) = self.function(func, captured);
                self.term.popping(&params, body)
            }
        };
        Value::Thunk(body)
    }

    /// The term's own computation. Any number may be an argument, so each is first cut to its type.
    fn start(&mut self, func: Func, types: &[Type]) -> Node {
        let whole = types.iter().all(|ty| ty.bits() == 64);
        let (inner, mut body) = match self.definitions[func] {
            Some(var) if whole => return self.add(Comp::Force(Value::Var(var))),
            Some(var) => {
                let function = &self.functions[func];
                let mut params: Vec<Var> = Vec::new();
                for &param in function.params() {
                    params.push(self.binder(function.regs[param].name, "x"));
                }
                let force = self.add(Comp::Force(Value::Var(var)));
                let call = self
                    .term
                    .pushing(params.iter().copied().map(Value::Var), force);
                (params, call)
            }
            None => self.function(func, &[]),
        };
        let mut outer = inner.clone();
        for (index, ty) in types.iter().enumerate().rev() {
            if ty.bits() == 64 {
                continue;
            }
            outer[index] = self.term.binder(self.term.name(inner[index]), 0);
            let ty = Type::Int(ty.bits() as u8);
            let cut = Comp::prim(Prim { op: Op::Trunc, ty }, &[Value::Var(outer[index])]);
            let cut = self.add(cut);
            body = self.add(Comp::To(cut, inner[index], body));
        }
        self.term.popping(&outer, body)
    }

    fn binder(&mut self, name: Option<Name>, otherwise: &str) -> Var {
        let name = name.unwrap_or_else(|| self.term.intern(otherwise));
        self.term.binder(name, 0)
    }
}
