//! What the call graph asks of each function's signature.
//!
//! A tail call on a cycle of tail calls must not grow the stack, even at `-O0`. Only `musttail`
//! promises that, and only between identical signatures is it right in every LLVM from 14 to 22.
//! So the functions on one cycle are padded to one width.

use super::calls::{CallNodes, Calls};
use super::habits::Habits;
use super::query::tail_calls;
use super::stack_use::StackUses;
use super::twice::returns_twice;
use crate::graph::Partition;
use crate::lower::Summary;
use crate::ssa::{Action, Callee, Func, Function, Functions, Inst, Runtime};
use cranelift_entity::EntityRef;

/// From this many instructions on, unoptimised frames may not fit an ordinary stack.
const LARGE: usize = 100_000;

/// The most words that a function may allocate in room that its caller has made.
const UNPOLLED: usize = 128;

/// Each list has an entry for each node of the call graph.
pub struct Convention {
    nodes: CallNodes,
    /// The most words that a call allocates, if its caller can make room for them. Any other may
    /// collect.
    words: Vec<Option<usize>>,
    widths: Vec<Option<usize>>,
    tail_cycles: Vec<usize>,
    /// Whether each calls itself, at some remove, in a way that grows the stack.
    recurses: Vec<bool>,
    /// Whether each passes on a limit for the stack, in a library with no state. See llvm/depth.ll.
    limited: Vec<bool>,
    has_heap: bool,
    is_deep: bool,
}

/// A parameter that a function takes beyond the term's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hidden {
    /// The top of the root stack.
    Roots,
    /// How low the stack may go.
    Limit,
}

impl Hidden {
    pub fn name(self) -> &'static str {
        match self {
            Hidden::Roots => "roots",
            Hidden::Limit => "limit",
        }
    }
}

pub fn choose_convention(
    functions: &Functions,
    summary: &Summary,
    habits: Habits,
    stack_use: &StackUses,
) -> Convention {
    let calls = Calls::new(functions, summary.classes);
    let recurses = recursive(&calls);
    let is_deep = recurses.contains(&true)
        // Printing data recurses.
        || summary.ending.is_some_and(|own| own.may_be_data)
        || stack_use.values().any(|own| own.may_be_large())
        || functions.values().flat_map(Function::insts).count() > LARGE;
    let mut convention = Convention {
        nodes: calls.nodes,
        words: Vec::new(),
        widths: Vec::new(),
        tail_cycles: calls.tails.components(),
        recurses,
        limited: vec![false; calls.nodes.count],
        has_heap: false,
        is_deep,
    };
    convention.bound_words(functions, &calls, habits);
    convention.has_heap = convention.words.contains(&None);
    if habits.may_switch && !habits.has_state() && !convention.has_heap {
        convention.limit(&calls);
    }
    convention.pad(&calls);
    convention
}

fn recursive(calls: &Calls) -> Vec<bool> {
    let cycles = calls.all.components();
    let mut recurses = vec![false; calls.nodes.count];
    for &(from, to) in &calls.plain {
        recurses[from] |= cycles[from] == cycles[to];
    }
    recurses
}

/// For each node, whether a call of it may allocate.
fn allocating(functions: &Functions, calls: &Calls, habits: Habits) -> Vec<bool> {
    let mut makers: Vec<usize> = Vec::new();
    for (func, function) in functions.iter() {
        if function.insts().any(Inst::allocates) {
            makers.push(func.index());
        }
    }
    // C may call back, or jump back to where a poll has been made already.
    let mut insts = functions.values().flat_map(Function::insts);
    if !makers.is_empty() && (habits.has_entries || insts.any(returns_twice)) {
        makers.push(calls.nodes.foreign);
    }
    calls.all.reversed().reached(makers)
}

impl Convention {
    /// A function with no loop that allocates a little, as a constructor does, needs no poll and no
    /// roots.
    fn bound_words(&mut self, functions: &Functions, calls: &Calls, habits: Habits) {
        let allocating = allocating(functions, calls, habits);
        let first_bound = |&allocates: &bool| if allocates { None } else { Some(0) };
        self.words = allocating.iter().map(first_bound).collect();
        // Callees come first. One on a cycle still has no bound when its caller asks.
        let callers_first = calls.all.reverse_postorder(0..self.nodes.count);
        for node in callers_first.into_iter().rev() {
            if !allocating[node] {
                continue;
            }
            let words = match functions.get(Func::new(node)) {
                Some(function) => self.bound_of_function(function),
                None if self.nodes.is_class(node) => self.bound_of_class(calls, node),
                None => None,
            };
            self.words[node] = words.filter(|&words| words <= UNPOLLED);
        }
        // The closures of one class share a signature, so they all take the roots or none does.
        for member in &calls.members {
            if self.words[member.class].is_none() {
                self.words[member.code] = None;
            }
        }
    }

    fn bound_of_function(&self, function: &Function) -> Option<usize> {
        let must_poll = function.kind.is_outermost() || function.is_passed_data;
        if must_poll || function.graph().on_cycles().contains(&true) {
            return None;
        }
        let own = function.insts().map(|inst| self.allocated(inst));
        let onward = tail_calls(function).map(|(callee, _)| self.allocated_by(callee));
        own.chain(onward).sum()
    }

    fn bound_of_class(&self, calls: &Calls, class: usize) -> Option<usize> {
        let mut most = 0;
        for member in calls.all.successors(class) {
            most = most.max(self.words[member]?);
        }
        Some(most)
    }

    /// All that can reach a recursive function pass the limit on.
    fn limit(&mut self, calls: &Calls) {
        let recursive = (0..self.nodes.count).filter(|&node| self.recurses[node]);
        self.limited = calls.all.reversed().reached(recursive);
        for member in &calls.members {
            self.limited[member.code] = self.limited[member.class];
        }
    }

    /// Gives one width to the members of each class, and to the functions of each cycle.
    fn pad(&mut self, calls: &Calls) {
        let nodes = self.nodes;
        let mut groups = Partition::new(nodes.count);
        let mut is_padded: Vec<bool> = (0..nodes.count).map(|node| nodes.is_class(node)).collect();
        for from in 0..nodes.count {
            for to in calls.tails.successors(from) {
                if nodes.is_class(from) || self.tail_cycles[from] == self.tail_cycles[to] {
                    groups.merge(from, to);
                    is_padded[from] = true;
                    is_padded[to] = true;
                }
            }
        }
        let mut widest = vec![0; nodes.count];
        for node in 0..nodes.count {
            let width = calls.passed[node] + usize::from(self.hidden_at(node).is_some());
            let group = groups.find(node);
            widest[group] = width.max(widest[group]);
        }
        for (node, is_padded) in is_padded.into_iter().enumerate() {
            let width = widest[groups.find(node)];
            self.widths.push(is_padded.then_some(width));
        }
    }

    fn hidden_at(&self, node: usize) -> Option<Hidden> {
        if self.words[node].is_none() {
            Some(Hidden::Roots)
        } else if self.limited[node] {
            Some(Hidden::Limit)
        } else {
            None
        }
    }

    /// The most words that an instruction allocates, unless it may collect.
    pub fn allocated(&self, inst: &Inst) -> Option<usize> {
        match inst.action {
            Action::Runtime(Runtime::BoxedArguments | Runtime::Array | Runtime::Bytes) => None,
            Action::Runtime(Runtime::SmallArray) => Some(inst.args[0].int()? as usize + 1),
            _ if inst.allocates() => Some(inst.args.len() + 1),
            _ => match self.nodes.called(inst) {
                Some(node) => self.words[node],
                None => Some(0),
            },
        }
    }

    pub fn allocated_by(&self, callee: &Callee) -> Option<usize> {
        self.words[self.nodes.of(callee)]
    }

    pub fn hidden(&self, callee: &Callee) -> Option<Hidden> {
        self.hidden_at(self.nodes.of(callee))
    }

    /// Whether the callee may run the collector, and so takes the top of the root stack.
    pub fn collects(&self, callee: &Callee) -> bool {
        self.hidden(callee) == Some(Hidden::Roots)
    }

    /// Whether the callee takes a limit for the stack, where one that collects takes the roots.
    pub fn is_limited(&self, callee: &Callee) -> bool {
        self.hidden(callee) == Some(Hidden::Limit)
    }

    pub fn has_heap(&self) -> bool {
        self.has_heap
    }

    /// Whether the program may need more than an ordinary stack.
    pub fn is_deep(&self) -> bool {
        self.is_deep
    }

    /// How many `i64` parameters the callee must have, if it shares its signature.
    pub fn width(&self, callee: &Callee) -> Option<usize> {
        self.widths[self.nodes.of(callee)]
    }

    pub fn must_tail(&self, caller: Func, callee: &Callee) -> bool {
        self.tail_cycles[caller.index()] == self.tail_cycles[self.nodes.of(callee)]
    }

    pub fn recurses(&self, func: Func) -> bool {
        self.recurses[func.index()]
    }
}
