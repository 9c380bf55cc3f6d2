//! From SSA to a term.
//!
//! Each function is a definition of one outer `letrec`. Within it the dominator tree gives the
//! scopes (Kelsey 1995; Appel 1998), so no block is copied, whatever the control flow.

mod function;
mod shape;

use crate::error::Result;
use crate::prim::{Op, Prim, Type};
use crate::recovered::{Recovered, Start, plain_name};
use crate::ssa::{Action, Arg, Callee, Exit, Func, Functions};
use crate::term::{Comp, Declared, Node, Term, Value, Var};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

/// How the module refers to one function.
#[derive(Clone, Copy, Default)]
struct Uses {
    calls: usize,
    /// The places that make its closures, and how many values those capture.
    closures: usize,
    captures: usize,
}

struct Lifter<'a> {
    term: Term,
    functions: &'a Functions,
    uses: SecondaryMap<Func, Uses>,
    /// The name of each function that is a definition. The others stand where they are used.
    definitions: SecondaryMap<Func, Option<Var>>,
    settled: bool,
}

fn uses(functions: &Functions) -> SecondaryMap<Func, Uses> {
    let mut uses: SecondaryMap<Func, Uses> = SecondaryMap::new();
    for function in functions.values() {
        for block in function.blocks.values() {
            for inst in &block.insts {
                match inst.action {
                    Action::Call(Callee::Code(func)) => uses[func].calls += 1,
                    Action::Close(func) => {
                        uses[func] = Uses {
                            closures: uses[func].closures + 1,
                            captures: uses[func].captures.max(inst.args.len()),
                            ..uses[func]
                        };
                        // What a closure captures may be used any number of times inside it.
                        inst.args.iter().for_each(|arg| {
                            if let Arg::Closed(inner) = *arg {
                                uses[inner].closures += 1
                            }
                        });
                    }
                    _ => {}
                }
            }
            if let Exit::Tail(Callee::Code(func), _) = block.exit {
                uses[func].calls += 1;
            }
        }
        function.args().for_each(|arg| {
            if let Arg::Closed(func) = arg {
                uses[func].closures += 1
            }
        });
    }
    uses
}

pub fn lift(recovered: Recovered) -> Result<Term> {
    let Recovered {
        term,
        functions,
        order,
        runs,
        start,
        settled,
    } = recovered;
    let mut lifter = Lifter {
        term,
        functions: &functions,
        uses: uses(&functions),
        definitions: SecondaryMap::new(),
        settled,
    };
    runs.iter()
        .for_each(|&(_, func)| lifter.uses[func].calls += 1);
    let (first, types) = match &start {
        Start::Function(entry) => (Some(entry.func), &entry.params[..]),
        Start::Program(func) => (Some(*func), &[][..]),
        Start::Nothing => (None, &[][..]),
    };
    let (mut taken, mut suffix) = (FxHashSet::default(), 1);
    for &func in &order {
        let (
            Uses {
                calls,
                closures,
                captures,
            },
            name,
        ) = (lifter.uses[func], &functions[func].name);
        let anonymous = closures == 1 && (captures > 0 || name.contains(".thunk"));
        if calls == 0 && (anonymous || (closures == 0 && (Some(func) == first || !settled))) {
            continue;
        }
        let mut spelling = plain_name(name);
        while !taken.insert(spelling.clone()) {
            suffix += 1;
            spelling = format!("{}_{suffix}", plain_name(name));
        }
        lifter.definitions[func] = Some(lifter.term.named(&spelling, 0));
    }
    let mut definitions: Vec<(Var, Node)> = Vec::new();
    for &func in &order {
        definitions.extend(lifter.definitions[func].map(|var| (var, lifter.definition(func))));
    }
    let body = match first {
        Some(func) => lifter.start(func, types),
        None => lifter.add(Comp::Prd(Value::Int(0))),
    };
    lifter.term.root = if definitions.is_empty() {
        body
    } else {
        lifter.add(Comp::Letrec(definitions, body))
    };
    for (symbol, func) in runs {
        let name = lifter.definitions[func].map(|var| lifter.term.name(var));
        if let (Declared::Function(function), Some(name)) =
            (&mut lifter.term.declarations[symbol].declared, name)
        {
            function.definition = name;
        }
    }
    lifter.term.link()?;
    Ok(lifter.term)
}

impl Lifter<'_> {
    fn add(&mut self, comp: Comp) -> Node {
        self.term.add(comp, 0)
    }

    /// A function that pops what it captured, and then its parameters.
    fn definition(&mut self, func: Func) -> Node {
        let captured: Vec<Var> = (0..self.uses[func].captures)
            .map(|index| self.captured(func, index))
            .collect();
        let (params, body) = self.function(
            func,
            &captured.iter().copied().map(Value::Var).collect::<Vec<_>>(),
        );
        self.term.popping(&[captured, params].concat(), body)
    }

    fn captured(&mut self, func: Func, index: usize) -> Var {
        let function = &self.functions[func];
        let inst = function.insts().find(|inst| {
            matches!(inst.action, Action::Runtime(crate::ssa::Runtime::Captured))
                && inst.args[0] == Arg::Int(index as i64)
        });
        let name = inst
            .and_then(|inst| function.regs[inst.results[0]].name)
            .unwrap_or_else(|| self.term.intern("_"));
        self.term.binder(name, 0)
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
                let params: Vec<Var> = function
                    .params()
                    .iter()
                    .map(|&param| self.binder(function.regs[param].name, "x"))
                    .collect();
                let force = self.add(Comp::Force(Value::Var(var)));
                (
                    params.clone(),
                    self.term.pushing(params.into_iter().map(Value::Var), force),
                )
            }
            None => self.function(func, &[]),
        };
        let mut outer = inner.clone();
        for (index, ty) in types
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, ty)| ty.bits() < 64)
        {
            outer[index] = self.term.binder(self.term.name(inner[index]), 0);
            let cut = self.add(Comp::prim(
                Prim {
                    op: Op::Trunc,
                    ty: Type::Int(ty.bits() as u8),
                },
                &[Value::Var(outer[index])],
            ));
            body = self.add(Comp::To(cut, inner[index], body));
        }
        self.term.popping(&outer, body)
    }

    fn binder(&mut self, name: Option<crate::term::Name>, otherwise: &str) -> Var {
        let name = name.unwrap_or_else(|| self.term.intern(otherwise));
        self.term.binder(name, 0)
    }
}
