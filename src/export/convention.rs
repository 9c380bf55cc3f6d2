//! What the call graph asks of each function's signature.
//!
//! A tail call on a cycle of tail calls must not grow the stack, even at `-O0`. Only `musttail`
//! promises that, and only between identical signatures is it right in every LLVM from 14 to 22.
//! So the functions on one cycle are padded to one width.

use super::allocas::{copies_much, has_allocas, returns_twice};
use super::hosting::Habits;
use crate::graph::{Graph, Partition};
use crate::prim::Operation;
use crate::ssa::{Action, Callee, Exit, Func, Function, Functions, Inst, Kind, Runtime};
use crate::term::Term;
use cranelift_entity::EntityRef;

/// From this many instructions on, unoptimised frames may not fit an ordinary stack.
const LARGE: usize = 100_000;

/// The most words that a function may allocate in room that its caller has made.
const UNPOLLED: usize = 128;

/// The nodes are the functions, then C code, then the classes of closures.
pub struct Convention {
    foreign: usize,
    /// The most words that a call allocates, if its caller can make room for them. Any other may collect.
    words: Vec<Option<usize>>,
    widths: Vec<Option<usize>>,
    tail_cycles: Vec<usize>,
    /// Whether each function calls itself, at some remove, in a way that grows the stack.
    recurses: Vec<bool>,
    /// Whether each passes on a limit for the stack, in a library with no state. See llvm/depth.ll.
    limited: Vec<bool>,
    has_heap: bool,
    /// Whether the program may need more than an ordinary stack.
    pub deep: bool,
}

fn allocates(inst: &Inst) -> bool {
    matches!(
        inst.action,
        Action::Close(_) | Action::Runtime(Runtime::Box | Runtime::BoxedArguments)
    )
}

fn tail_calls(function: &Function) -> impl Iterator<Item = (&Callee, usize)> {
    function.blocks.values().filter_map(|block| {
        if let Exit::Tail(callee, args) = &block.exit {
            Some((callee, args.len()))
        } else {
            None
        }
    })
}

impl Convention {
    pub fn new(term: &Term, functions: &Functions, classes: usize, habits: Habits) -> Convention {
        let (foreign, nodes) = (functions.len(), functions.len() + 1 + classes);
        let mut convention = Convention {
            foreign,
            words: Vec::new(),
            widths: Vec::new(),
            tail_cycles: Vec::new(),
            recurses: Vec::new(),
            limited: vec![false; nodes],
            has_heap: false,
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
                Kind::Direct | Kind::Program | Kind::Absorbed => {}
            }
            plain.extend(
                function
                    .insts()
                    .filter_map(|inst| Some((func.index(), convention.called(inst)?))),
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
            calls
                .chain(tail_calls(function))
                .for_each(|(callee, count)| {
                    passed[convention.node(callee)] = passed[convention.node(callee)].max(count)
                });
        }
        members
            .iter()
            .for_each(|&(class, member)| tails.add(class, member));
        let mut calls = tails.clone();
        plain.iter().for_each(|&(from, to)| calls.add(from, to));
        let cycles = calls.components();
        convention.recurses = vec![false; nodes];
        plain
            .iter()
            .for_each(|&(from, to)| convention.recurses[from] |= cycles[from] == cycles[to]);
        convention.deep = convention.recurses.contains(&true)
            || functions
                .values()
                .any(|function| has_allocas(function) || copies_much(function))
            || functions.values().flat_map(Function::insts).count() > LARGE;

        // C may call back, or jump back to where a poll has been made already.
        let comes_back = habits.has_entries
            || functions
                .values()
                .flat_map(Function::insts)
                .any(|inst| returns_twice(term, inst));
        convention.bound_words(functions, &calls, &members, comes_back);
        convention.has_heap = convention.words.contains(&None);
        if habits.may_switch && !habits.pushes && !convention.has_heap {
            convention.limited = calls
                .reversed()
                .reached((0..nodes).filter(|&node| convention.recurses[node]));
            for &(class, member) in &members {
                convention.limited[member] = convention.limited[class];
            }
        }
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
            *width = (passed[node]
                + usize::from(convention.words[node].is_none() || convention.limited[node]))
            .max(*width);
        }
        convention.widths = (0..nodes)
            .map(|node| padded[node].then(|| widths[groups.find(node)]))
            .collect();
        convention
    }

    /// A function with no loop that allocates a little, as a constructor does, needs no poll and no roots.
    fn bound_words(
        &mut self,
        functions: &Functions,
        calls: &Graph,
        members: &[(usize, usize)],
        comes_back: bool,
    ) {
        let makers = functions
            .iter()
            .filter(|(_, function)| function.insts().any(allocates));
        let mut makers: Vec<usize> = makers.map(|(func, _)| func.index()).collect();
        if comes_back && !makers.is_empty() {
            makers.push(self.foreign);
        }
        let allocating = calls.reversed().reached(makers);
        self.words = allocating
            .iter()
            .map(|&allocates| (!allocates).then_some(0))
            .collect();
        // Callees come first. One on a cycle still has no bound when its caller asks.
        for node in calls
            .reverse_postorder(0..calls.len())
            .into_iter()
            .rev()
            .filter(|&node| allocating[node])
        {
            let words = match functions.get(Func::new(node)) {
                Some(function)
                    if matches!(function.kind, Kind::Program | Kind::Declared(_))
                        || function.graph().on_cycles().contains(&true) =>
                {
                    None
                }
                Some(function) => function
                    .insts()
                    .map(|inst| self.allocated(inst))
                    .chain(tail_calls(function).map(|(callee, _)| self.allocated_by(callee)))
                    .sum(),
                None if node == self.foreign => None,
                None => calls
                    .successors(node)
                    .try_fold(0, |most, member| Some(self.words[member]?.max(most))),
            };
            self.words[node] = words.filter(|&words| words <= UNPOLLED);
        }
        // The closures of one class share a signature, so they all take the roots or none does.
        members.iter().for_each(|&(class, member)| {
            self.words[member] = self.words[class].and(self.words[member])
        });
    }

    /// The most words that an instruction allocates, unless it may collect.
    pub fn allocated(&self, inst: &Inst) -> Option<usize> {
        match inst.action {
            Action::Runtime(Runtime::BoxedArguments) => None,
            _ if allocates(inst) => Some(inst.args.len() + 1),
            _ => self.called(inst).map_or(Some(0), |node| self.words[node]),
        }
    }

    pub fn allocated_by(&self, callee: &Callee) -> Option<usize> {
        self.words[self.node(callee)]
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
        self.words[self.node(callee)].is_none()
    }

    pub fn has_heap(&self) -> bool {
        self.has_heap
    }

    /// Whether the callee takes a limit for the stack, where one that collects takes the roots.
    pub fn is_limited(&self, callee: &Callee) -> bool {
        self.limited[self.node(callee)]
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
