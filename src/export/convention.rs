//! What the call graph asks of each function's signature.
//!
//! A tail call on a cycle of tail calls must not grow the stack, even at `-O0`. Only `musttail`
//! promises that, and only between identical signatures is it right in every LLVM from 14 to 22.
//! So the functions on one cycle are padded to one width.

use super::allocas::has_allocas;
use crate::graph::{Graph, Partition};
use crate::prim::Operation;
use crate::ssa::{Action, Callee, Exit, Func, Function, Functions, Inst, Kind, Runtime};
use cranelift_entity::EntityRef;

/// From this many instructions on, unoptimised frames may not fit an ordinary stack.
const LARGE: usize = 100_000;

/// The nodes are the functions, then C code, then the classes of closures.
pub struct Convention {
    foreign: usize,
    collects: Vec<bool>,
    widths: Vec<Option<usize>>,
    tail_cycles: Vec<usize>,
    /// Whether each function calls itself, at some remove, in a way that grows the stack.
    recurses: Vec<bool>,
    /// Whether the program may need more than an ordinary stack.
    pub deep: bool,
}

pub fn allocates(inst: &Inst) -> bool {
    matches!(
        inst.action,
        Action::Close(_) | Action::Runtime(Runtime::Box | Runtime::BoxedArguments)
    )
}

fn tail_calls(function: &Function) -> impl Iterator<Item = (&Callee, usize)> {
    function.blocks.values().filter_map(|block| {
        if let Exit::Tail(callee, args) = &block.exit { Some((callee, args.len())) } else { None }
    })
}

impl Convention {
    pub fn new(functions: &Functions, classes: usize) -> Convention {
        let (foreign, nodes) = (functions.len(), functions.len() + 1 + classes);
        let mut convention = Convention {
            foreign,
            collects: Vec::new(),
            widths: Vec::new(),
            tail_cycles: Vec::new(),
            recurses: Vec::new(),
            deep: false,
        };
        let (mut tails, mut groups, mut passed) =
            (Graph::new(nodes), Partition::new(nodes), vec![0; nodes]);
        let (mut plain, mut members) = (Vec::new(), Vec::new());
        for (func, function) in functions.iter() {
            passed[func.index()] = function.params().len();
            match function.kind {
                Kind::Closure { class, .. } => members.push((foreign + 1 + class, func.index())),
                Kind::Declared(_) => plain.push((foreign, func.index())),
                Kind::Direct | Kind::Program => {}
            }
            plain.extend(
                function.insts().filter_map(|inst| Some((func.index(), convention.called(inst)?))),
            );
            tail_calls(function)
                .for_each(|(callee, _)| tails.add(func.index(), convention.node(callee)));
            let calls = function.insts().filter_map(|inst| {
                if let Action::Call(callee) = &inst.action {
                    Some((callee, inst.args.len()))
                } else {
                    None
                }
            });
            calls.chain(tail_calls(function)).for_each(|(callee, count)| {
                passed[convention.node(callee)] = passed[convention.node(callee)].max(count)
            });
        }
        members.iter().for_each(|&(class, member)| tails.add(class, member));
        let mut calls = tails.clone();
        plain.iter().for_each(|&(from, to)| calls.add(from, to));
        let cycles = calls.components();
        convention.recurses = vec![false; nodes];
        plain
            .iter()
            .for_each(|&(from, to)| convention.recurses[from] |= cycles[from] == cycles[to]);
        convention.deep = convention.recurses.contains(&true)
            || functions.values().any(has_allocas)
            || functions.values().flat_map(Function::insts).count() > LARGE;

        // The closures of one class share a signature, so they all take the roots or none does.
        members.iter().for_each(|&(class, member)| calls.add(member, class));
        convention.collects = calls.reversed().reached(
            functions
                .iter()
                .filter(|(_, function)| function.insts().any(allocates))
                .map(|(func, _)| func.index()),
        );

        convention.tail_cycles = tails.components();
        let mut padded: Vec<bool> = (0..nodes).map(|node| node > foreign).collect();
        for (from, to) in
            (0..nodes).flat_map(|from| tails.successors(from).map(move |to| (from, to)))
        {
            if from > foreign || convention.tail_cycles[from] == convention.tail_cycles[to] {
                groups.merge(from, to);
                (padded[from], padded[to]) = (true, true);
            }
        }
        let mut widths = vec![0; nodes];
        for node in 0..nodes {
            let width = &mut widths[groups.find(node)];
            *width = (passed[node] + usize::from(convention.collects[node])).max(*width);
        }
        convention.widths =
            (0..nodes).map(|node| padded[node].then(|| widths[groups.find(node)])).collect();
        convention
    }

    fn node(&self, callee: &Callee) -> usize {
        match callee {
            Callee::Code(func) => func.index(),
            Callee::Thunk { class, .. } => self.foreign + 1 + class,
        }
    }

    fn called(&self, inst: &Inst) -> Option<usize> {
        match &inst.action {
            Action::Call(callee) => Some(self.node(callee)),
            Action::Op(Operation::Call(_)) => Some(self.foreign),
            _ => None,
        }
    }

    /// Whether the callee may run the collector, and so takes the top of the root stack.
    pub fn collects(&self, callee: &Callee) -> bool {
        self.collects[self.node(callee)]
    }

    /// Whether the instruction is a call during which the collector may run.
    pub fn call_collects(&self, inst: &Inst) -> bool {
        self.called(inst).is_some_and(|node| self.collects[node])
    }

    pub fn has_heap(&self) -> bool {
        self.collects.contains(&true)
    }

    /// How many `i64` parameters the callee must have, if it shares its signature.
    pub fn width(&self, callee: &Callee) -> Option<usize> {
        self.widths[self.node(callee)]
    }

    pub fn must_tail(&self, caller: Func, callee: &Callee) -> bool {
        self.tail_cycles[caller.index()] == self.tail_cycles[self.node(callee)]
    }

    pub fn recurses(&self, func: Func) -> bool {
        self.recurses[func.index()]
    }
}
