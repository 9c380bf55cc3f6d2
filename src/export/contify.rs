//! Which codes become basic blocks: those that always return to the same place.
//!
//! This is Fluet and Weeks's analysis by dominators ("Contification Using Dominators", 2001).

use super::flow::Flow;
use crate::cfg::{Cfg, Instr, Label, Operand, Point};
use crate::graph::Graph;
use crate::prim::Op;
use crate::term::Var;
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

/// Where a code's result goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Continuation {
    /// Out of the function that starts with this code.
    Return(Label),
    /// Into a variable, and on to a point.
    Bind(Var, Point),
}

pub struct Blocks {
    continuations: SecondaryMap<Label, Option<Continuation>>,
    /// The code that starts the function in which each code lies.
    pub units: SecondaryMap<Label, Label>,
}

impl Blocks {
    pub fn continuation(&self, label: Label) -> Continuation {
        self.continuations[label].unwrap_or(Continuation::Return(label))
    }

    /// Where the result of the instruction at `point` goes.
    pub fn continuation_at(&self, cfg: &Cfg, flow: &Flow<'_>, point: Point) -> Continuation {
        cfg.instrs[point].binding().map_or_else(
            || self.continuation(flow.points[point].code),
            |(binder, next)| Continuation::Bind(binder, next),
        )
    }
}

fn allocates(cfg: &Cfg, label: Label) -> bool {
    let is_alloca = |point: Point| match &cfg.instrs[point] {
        Instr::Op { operation, .. } | Instr::OpRet { operation, .. } => {
            operation.prim().is_some_and(|prim| prim.op == Op::Alloca)
        }
        _ => false,
    };
    cfg.codes[label].points().any(is_alloca)
}

/// The codes that would return to a binder, but need a frame of their own to return from: those
/// that vary, and the outermost that take stack memory. A C entry's frame serves its definition.
fn framed(cfg: &Cfg, flow: &Flow<'_>, graph: &Graph, binders: &[Point]) -> Vec<usize> {
    let outside = cfg.codes.len();
    let (regions, dominators) = (graph.regions(outside), graph.dominators(outside));
    let mut has_frame = vec![false; graph.len()];
    for (index, &call) in binders.iter().enumerate() {
        let caller = flow.points[call].code;
        has_frame[outside + 1 + index] = cfg
            .entries
            .binary_search_by_key(&caller, |entry| entry.1)
            .is_ok();
    }
    let mut framed = Vec::new();
    for node in graph.reverse_postorder([outside]) {
        if node >= outside || regions[node] <= Some(outside) {
            continue;
        }
        has_frame[node] = dominators[node].is_some_and(|above| has_frame[above]);
        if flow.codes[Label::new(node)].varies
            || (!has_frame[node] && allocates(cfg, Label::new(node)))
        {
            has_frame[node] = true;
            framed.push(node);
        }
    }
    framed
}

pub fn contify(cfg: &Cfg, flow: &Flow<'_>) -> Blocks {
    // The nodes are the codes, the outside world, and then the calls' binders.
    let outside = cfg.codes.len();
    let mut binders: Vec<Point> = Vec::new();
    let mut nodes: FxHashMap<Var, usize> = FxHashMap::default();
    let mut edges: Vec<(usize, usize)> = Vec::new();
    for point in flow.live_points() {
        let Some((Operand::Label(callee), _)) = cfg.instrs[point].call() else {
            continue;
        };
        let from =
            cfg.instrs[point]
                .binding()
                .map_or(flow.points[point].code.index(), |(binder, _)| {
                    *nodes.entry(binder).or_insert_with(|| {
                        binders.push(point);
                        outside + binders.len()
                    })
                });
        edges.push((from, callee.index()));
    }
    let mut graph = Graph::new(outside + 1 + binders.len());
    edges.into_iter().for_each(|(from, to)| graph.add(from, to));
    let roots = cfg
        .codes
        .keys()
        .filter(|&label| label == Label::ROOT || flow.codes[label].valued)
        .chain(cfg.entries.iter().map(|entry| entry.1));
    roots
        .map(Label::index)
        .chain(outside + 1..graph.len())
        .for_each(|node| graph.add(outside, node));
    for node in framed(cfg, flow, &graph, &binders) {
        graph.add(outside, node);
    }
    let mut blocks = Blocks {
        continuations: SecondaryMap::new(),
        units: SecondaryMap::new(),
    };
    let mut hosts = Graph::new(outside + 1);
    for (label, region) in cfg.codes.keys().zip(graph.regions(outside)) {
        let Some(region) = region else { continue };
        let call = region.checked_sub(outside + 1).map(|index| binders[index]);
        blocks.continuations[label] = Some(
            call.map_or(Continuation::Return(Label::new(region)), |call| {
                blocks.continuation_at(cfg, flow, call)
            }),
        );
        let host = call.map_or(region, |call| flow.points[call].code.index());
        hosts.add(
            if host == label.index() { outside } else { host },
            label.index(),
        );
    }
    for (label, unit) in cfg.codes.keys().zip(hosts.regions(outside)) {
        blocks.units[label] = unit.map_or(label, Label::new);
    }
    blocks
}
