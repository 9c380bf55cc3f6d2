//! Which codes become basic blocks: those that always return to the same place.
//!
//! This is Fluet and Weeks's analysis by dominators ("Contification Using Dominators", 2001).

use super::flow::Flow;
use crate::cfg::{Cfg, Instr, Label, Operand, Point};
use crate::graph::Graph;
use crate::prim::Operation;
use crate::term::{Symbol, Term, Var};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

/// Whether a module is to tell a debugger the lines and the names of its term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum DebugInfo {
    Omitted,
    Written,
}

impl DebugInfo {
    pub fn when(is_wanted: bool) -> DebugInfo {
        if is_wanted {
            DebugInfo::Written
        } else {
            DebugInfo::Omitted
        }
    }
}

/// Where a code's result goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Continuation {
    /// Out of the function that starts with this code.
    Return(Label),
    /// Into a variable, and on to a point.
    Bind(Var, Point),
}

#[derive(Default)]
pub struct Blocks {
    continuations: SecondaryMap<Label, Option<Continuation>>,
    /// The code that starts the function in which each code lies.
    pub units: SecondaryMap<Label, Label>,
}

/// An edge leads from each place to which a code may return, to that code.
struct Returns {
    /// The nodes are the codes, the outside world, and then the calls' binders.
    graph: Graph,
    outside: usize,
    /// A call for each of those binders.
    binders: Vec<Point>,
}

impl Blocks {
    pub fn continuation(&self, label: Label) -> Continuation {
        self.continuations[label].unwrap_or(Continuation::Return(label))
    }

    /// Where the result of the instruction at `point` goes.
    pub fn continuation_at(&self, flow: &Flow<'_>, point: Point) -> Continuation {
        match flow.cfg.instrs[point].binding() {
            Some((binder, next)) => Continuation::Bind(binder, next),
            None => self.continuation(flow.points[point].code),
        }
    }
}

/// The declared function that starts with this code, if one does.
pub fn entry_symbol(cfg: &Cfg, label: Label) -> Option<Symbol> {
    let found = cfg.entries.binary_search_by_key(&label, |entry| entry.1);
    found.ok().map(|index| cfg.entries[index].0)
}

pub fn contify(term: &Term, cfg: &Cfg, flow: &Flow<'_>, debug: DebugInfo) -> Blocks {
    let mut returns = Returns::new(cfg, flow);
    let outside = returns.outside;
    if debug == DebugInfo::Written {
        for label in backtraced(term, cfg, flow) {
            returns.graph.add(outside, label.index());
        }
    }
    for node in returns.framed(cfg, flow) {
        returns.graph.add(outside, node);
    }
    let mut blocks = Blocks::default();
    // An edge leads to each code from the one whose function it joins.
    let mut hosts = Graph::new(outside + 1);
    for (label, region) in cfg.codes.keys().zip(returns.graph.regions(outside)) {
        let Some(region) = region else { continue };
        let (continuation, host) = match returns.call_of(region) {
            Some(call) => (blocks.continuation_at(flow, call), flow.points[call].code),
            None => (Continuation::Return(Label::new(region)), Label::new(region)),
        };
        blocks.continuations[label] = Some(continuation);
        let from = if host == label { outside } else { host.index() };
        hosts.add(from, label.index());
    }
    for (label, unit) in cfg.codes.keys().zip(hosts.regions(outside)) {
        blocks.units[label] = unit.map_or(label, Label::new);
    }
    blocks
}

/// The definitions that a backtrace should name: those at the top level, and those that a
/// call waits for. A `musttail` call of C, and stack memory, both rely on frames as they are.
fn backtraced(term: &Term, cfg: &Cfg, flow: &Flow<'_>) -> Vec<Label> {
    let is_jump = |instr: &Instr| match instr.operation() {
        Some(Operation::Call(signature)) => signature.marks.has("musttail"),
        _ => false,
    };
    let has_allocas = cfg.codes.keys().any(|label| allocates(cfg, label));
    if term.is_module() || has_allocas || cfg.instrs.values().any(is_jump) {
        return Vec::new();
    }
    let mut labels: Vec<Label> = Vec::new();
    for point in flow.live_points() {
        if let Some((Operand::Label(callee), _)) = cfg.instrs[point].call()
            && let code = &cfg.codes[callee]
            && code.definition.is_some()
            && (code.parent == Some(Label::ROOT) || !flow.is_tail(point))
        {
            labels.push(callee);
        }
    }
    labels
}

impl Returns {
    fn new(cfg: &Cfg, flow: &Flow<'_>) -> Returns {
        let outside = cfg.codes.len();
        let mut binders: Vec<Point> = Vec::new();
        let mut nodes: FxHashMap<Var, usize> = FxHashMap::default();
        let mut edges: Vec<(usize, Label)> = Vec::new();
        for point in flow.live_points() {
            let Some((Operand::Label(callee), _)) = cfg.instrs[point].call() else {
                continue;
            };
            let from = match cfg.instrs[point].binding() {
                // A handler guards one call, so its callee has a frame of its own.
                _ if cfg.guards(point).next().is_some() => outside,
                Some((binder, _)) => *nodes.entry(binder).or_insert_with(|| {
                    binders.push(point);
                    outside + binders.len()
                }),
                None => flow.points[point].code.index(),
            };
            edges.push((from, callee));
        }
        let mut graph = Graph::new(outside + 1 + binders.len());
        for (from, callee) in edges {
            graph.add(from, callee.index());
        }
        for label in cfg.codes.keys() {
            if label == Label::ROOT || flow.codes[label].valued {
                graph.add(outside, label.index());
            }
        }
        for (_, label) in &cfg.entries {
            graph.add(outside, label.index());
        }
        for binder in outside + 1..graph.len() {
            graph.add(outside, binder);
        }
        Returns {
            graph,
            outside,
            binders,
        }
    }

    /// The call that binds a node's variable, if it is a binder.
    fn call_of(&self, node: usize) -> Option<Point> {
        let index = node.checked_sub(self.outside + 1)?;
        Some(self.binders[index])
    }

    /// The codes that would return to a binder, but need a frame of their own to return from: those
    /// that vary, and the outermost that take stack memory. A C entry's frame serves its
    /// definition.
    fn framed(&self, cfg: &Cfg, flow: &Flow<'_>) -> Vec<usize> {
        let outside = self.outside;
        let regions = self.graph.regions(outside);
        let dominators = self.graph.dominators(outside);
        let mut has_frame = vec![false; self.graph.len()];
        for (index, &call) in self.binders.iter().enumerate() {
            has_frame[outside + 1 + index] = entry_symbol(cfg, flow.points[call].code).is_some();
        }
        let mut framed = Vec::new();
        for node in self.graph.reverse_postorder([outside]) {
            let returns_to_binder = node < outside && regions[node] > Some(outside);
            if !returns_to_binder {
                continue;
            }
            let label = Label::new(node);
            has_frame[node] = dominators[node].is_some_and(|above| has_frame[above]);
            if flow.codes[label].varies || (!has_frame[node] && allocates(cfg, label)) {
                has_frame[node] = true;
                framed.push(node);
            }
        }
        framed
    }
}

fn allocates(cfg: &Cfg, label: Label) -> bool {
    let is_alloca = |point: Point| {
        cfg.instrs[point]
            .operation()
            .is_some_and(Operation::is_alloca)
    };
    cfg.codes[label].points().any(is_alloca)
}
