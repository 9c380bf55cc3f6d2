//! Checks that the two sides agree on the runs that never end.
//!
//! Such a run stays in one component of the product. It is harmless if both sides keep moving and
//! the target may go on for ever, or if the source may not. Else the component must be shown to be
//! left, by a number that falls.

use super::product::Move;
use super::state::Induction;
use crate::graph::Graph;
use crate::logic::{Expr, Role, below};
use crate::model::{Progress, variables_in};
use crate::solver::Answer;
use std::time::Duration;

const PATIENCE: Duration = Duration::from_secs(1);
const MOST_MEASURES: usize = 40;

#[derive(Clone)]
struct Edge {
    from: usize,
    to: usize,
    step: Move,
}

pub fn check(induction: &mut Induction<'_, '_, '_>) -> Result<(), String> {
    let nodes = &induction.product.nodes;
    let mut edges: Vec<Edge> = Vec::new();
    for (from, (&cuts, node)) in nodes.iter().enumerate() {
        for step in &node.moves {
            let to = step.leads_to(cuts).and_then(|own| nodes.get_index_of(&own));
            edges.extend(to.map(|to| Edge {
                from,
                to,
                step: step.clone(),
            }));
        }
    }
    check_cycles(induction, &edges)
}

fn components(count: usize, edges: &[Edge]) -> Vec<Vec<Edge>> {
    let mut graph = Graph::new(count);
    for edge in edges {
        graph.add(edge.from, edge.to);
    }
    let leaders = graph.components();
    let within = |leader: usize| {
        edges
            .iter()
            .filter(|own| leaders[own.from] == leader && leaders[own.to] == leader)
            .cloned()
            .collect::<Vec<Edge>>()
    };
    (0..count)
        .map(within)
        .filter(|own| !own.is_empty())
        .collect()
}

fn check_cycles(induction: &mut Induction<'_, '_, '_>, edges: &[Edge]) -> Result<(), String> {
    for component in components(induction.product.nodes.len(), edges) {
        for rest in remaining(induction, &component)? {
            check_cycles(induction, &rest)?;
        }
    }
    Ok(())
}

/// The smaller sets of edges to one of which a harmful run in this component must keep.
fn remaining(
    induction: &mut Induction<'_, '_, '_>,
    component: &[Edge],
) -> Result<Vec<Vec<Edge>>, String> {
    let pair = induction.pair;
    let only = |is_kept: &dyn Fn(&Edge) -> bool| {
        component
            .iter()
            .filter(|own| is_kept(own))
            .cloned()
            .collect::<Vec<Edge>>()
    };
    let target_cut = |edge: &Edge| induction.cuts(edge.from)[1];
    let source_cuts: Vec<usize> = component
        .iter()
        .flat_map(|own| {
            own.step
                .path
                .iter()
                .copied()
                .chain([induction.cuts(own.from)[0]])
        })
        .collect();
    let has_events = source_cuts
        .iter()
        .any(|&cut| !pair.cut(Role::Source, cut).segment.events.is_empty());
    let source = source_cuts
        .iter()
        .map(|&cut| pair.cut(Role::Source, cut).progress)
        .min()
        .unwrap_or_default();
    let is_excused =
        |target: Progress| target <= source || (source == Progress::Must && !has_events);
    let source_waits = only(&|own| own.step.path.is_empty());
    // While the target waits there is no event, so a source that must progress is undefined.
    let target_waits = only(&|own| own.step.waits);
    let is_waiting = component.iter().all(|own| own.step.waits);
    if is_waiting && source > Progress::Free {
        return Ok(Vec::new());
    }
    if source_waits.len() < component.len() && !is_waiting {
        let outermost = component
            .iter()
            .map(target_cut)
            .min_by_key(|&cut| pair.cut(Role::Target, cut).depth)
            .unwrap_or(0);
        if component
            .iter()
            .all(|own| is_excused(pair.cut(Role::Target, target_cut(own)).progress))
        {
            return Ok(vec![source_waits, target_waits]);
        }
        // A run that keeps coming to a cut is in no loop but those around that cut.
        if is_excused(pair.cut(Role::Target, outermost).progress) {
            return Ok(vec![
                source_waits,
                target_waits,
                only(&|own| target_cut(own) != outermost),
            ]);
        }
    }
    match without_falling(induction, component)? {
        Some(rest) => Ok(vec![rest]),
        None => Err(induction.placed(
            component[0].from,
            "a run that never ends on one side is not ruled out",
        )),
    }
}

/// Numbers that may fall, as the tests of the loops suggest.
fn measures(induction: &Induction<'_, '_, '_>, node: usize) -> Vec<Expr> {
    let mut found: Vec<Expr> = Vec::new();
    for role in Role::BOTH {
        let cut = induction
            .pair
            .cut(role, induction.cuts(node)[role as usize]);
        let guards: Vec<Expr> = cut.segment.exits.iter().map(|own| own.guard).collect();
        for test in below(guards.iter().copied())
            .into_iter()
            .filter(|own| own.width() == 1 && !own.is_array())
        {
            if let [left, right] = test.node().operands[..]
                && test.applied().is_none()
                && left.width() > 1
                && !left.is_array()
            {
                found.extend([right - left, left - right]);
            }
        }
        let counters = variables_in(guards)
            .into_iter()
            .filter(|own| !own.is_array() && own.width() > 1);
        found.extend(counters.flat_map(|own| [own, !own]));
    }
    found.retain(|&own| {
        !below([own])
            .iter()
            .any(|part| part.applied() == Some(crate::logic::Unknown::Round))
    });
    found.truncate(MOST_MEASURES);
    found
}

/// The edges less those on which a number falls, if there is one that rises on none.
fn without_falling(
    induction: &mut Induction<'_, '_, '_>,
    component: &[Edge],
) -> Result<Option<Vec<Edge>>, String> {
    'measures: for measure in measures(induction, component[0].from) {
        let mut rest: Vec<Edge> = Vec::new();
        for edge in component {
            let mut context = induction.context(edge.from);
            let Some(made) = context.step(&edge.step) else {
                continue;
            };
            let before = context.start[0].substitution().apply(measure);
            let after = made
                .arrive(&induction.product.nodes[edge.to].relations)
                .1
                .apply(measure);
            let mut holds = |goal: Expr| {
                Ok::<bool, String>(matches!(
                    induction.ask(&made.facts, &[goal], Some(PATIENCE))?,
                    Answer::Holds
                ))
            };
            if holds(after.less(before))? {
                continue;
            }
            if component.len() == 1 || !holds(after.at_most(before))? {
                continue 'measures;
            }
            rest.push(edge.clone());
        }
        if rest.len() < component.len() {
            return Ok(Some(rest));
        }
    }
    Ok(None)
}
