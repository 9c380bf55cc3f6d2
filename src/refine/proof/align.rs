//! Pairs the loops of the two sides by running both, and seeing where their variables agree.

use super::pacing::{Next, has_ended, likeness, options};
use super::product::{Cuts, Move, Node, Plan, Policy, Product, Sample};
use crate::logic::Role;
use crate::refine::pair::Pair;
use crate::refine::sampler::Sampler;
use crate::refine::trace::{End, Moment, Runner, Trace, constants};
use crate::refine::witness::{has_clash, parting};
use indexmap::IndexMap;
use std::collections::BTreeMap;
use std::time::Instant;

/// About how long the loops of each sample run are.
const LENGTHS: [u64; 12] = [3, 7, 1, 13, 5, 44, 2, 22, 0, 9, 4, 150];
const MOST_RUNS: usize = 48;
const MOST_TRIES: usize = 400;
const MOST_ROUNDS: usize = 500;
/// How many nodes may be evaluated for them.
const MOST_WORK: usize = 2_500_000;

/// How many partial plans are looked at, and how many pairs of moments for each choice.
const MOST_PLANS: usize = 400;
const MOST_COMPARED: usize = 24;

pub struct Runs<'p> {
    pair: &'p Pair<'p>,
    traces: Vec<[Trace; 2]>,
    worlds: Vec<Sampler<'p>>,
}

/// A run, and a moment of each side in it.
#[derive(Clone, Copy)]
struct Cursor {
    run: usize,
    at: [usize; 2],
}

/// How far a plan gets in all the runs.
#[derive(Default)]
struct Progress {
    visits: IndexMap<Cuts, Vec<(Cursor, Option<Move>)>>,
    undecided: BTreeMap<(Cuts, usize), Vec<Cursor>>,
    too_long: Option<usize>,
}

impl<'p> Runs<'p> {
    pub fn none(pair: &'p Pair<'p>) -> Runs<'p> {
        Runs {
            pair,
            traces: Vec::new(),
            worlds: Vec::new(),
        }
    }

    pub fn sample(pair: &'p Pair<'p>, deadline: Instant) -> Result<Runs<'p>, String> {
        let mut runs = Runs::none(pair);
        if !pair.has_loops() {
            return Ok(runs);
        }
        let soon = Instant::now() + deadline.saturating_duration_since(Instant::now()) / 4;
        let mut runner = Runner::new(pair, soon);
        let constants = constants(pair);
        for (seed, &length) in (0..MOST_TRIES).zip(LENGTHS.iter().cycle()) {
            if runs.traces.len() == MOST_RUNS || runner.work > MOST_WORK || Instant::now() > soon {
                break;
            }
            let mut world =
                Sampler::new(&pair.scene.objects, constants.clone(), seed as u64, length);
            let mut source = runner.run(Role::Source, &mut world, MOST_ROUNDS);
            if matches!(source.end, End::Undefined(..) | End::Void) {
                // Up to a little before that, it is a run like any other.
                source
                    .moments
                    .truncate(source.moments.len().saturating_sub(3));
                source.end = End::Unfinished;
            }
            let is_dull = source.moments.len()
                < 2 + usize::from(runs.traces.len() > MOST_RUNS / 4 && has_ended(&source));
            if source.moments.is_empty() || (is_dull && seed > 8) || has_clash(pair, &source) {
                continue;
            }
            let target = runner.run(Role::Target, &mut world, MOST_ROUNDS);
            if world.has_given_up || has_clash(pair, &target) {
                continue;
            }
            let traces = [source, target];
            if has_ended(&traces[0])
                && parting(pair, &traces, &mut world).is_some_and(|own| own.is_plain())
            {
                return Err("a sample run does not go alike on both sides".into());
            }
            runs.traces.push(traces);
            runs.worlds.push(world);
        }
        Ok(runs)
    }

    fn moments(&self, cursor: Cursor) -> [&Moment; 2] {
        [0, 1].map(|side| &self.traces[cursor.run][side].moments[cursor.at[side]])
    }

    /// It is `None` if some run goes against the plan.
    fn follow(&self, plan: &Plan) -> Option<Progress> {
        let mut progress = Progress::default();
        for (run, traces) in self.traces.iter().enumerate() {
            let mut cursor = Cursor { run, at: [0, 0] };
            loop {
                let cuts: Cuts = self.moments(cursor).map(|own| own.cut);
                let mut step: Option<Move> = None;
                match plan.next(traces, cursor.at) {
                    Next::Move(own) => step = Some(own),
                    Next::Undecided(exit) => progress
                        .undecided
                        .entry((cuts, exit))
                        .or_default()
                        .push(cursor),
                    Next::TooLong(cut) => progress.too_long = Some(cut),
                    Next::Impossible => return None,
                    Next::Unknown => {}
                }
                progress
                    .visits
                    .entry(cuts)
                    .or_default()
                    .push((cursor, step.clone()));
                let Some(step) = step.filter(|own| own.leads_to(cuts).is_some()) else {
                    break;
                };
                cursor.at = [
                    cursor.at[0] + step.path.len(),
                    cursor.at[1] + usize::from(!step.waits),
                ];
            }
        }
        Some(progress)
    }

    /// The policies for one key that the waiting runs allow, the likeliest first.
    fn rank(
        &self,
        progress: &Progress,
        (cuts, exit): (Cuts, usize),
        waiting: &[Cursor],
    ) -> Vec<Policy> {
        let mut arrivals: IndexMap<(usize, usize), Vec<(Cursor, usize)>> = IndexMap::new();
        for cursor in waiting {
            for (policy, distance) in options(&self.traces[cursor.run][0], cursor.at[0]) {
                let at = [cursor.at[0] + distance, cursor.at[1] + 1];
                arrivals
                    .entry((policy.cut, policy.count))
                    .or_default()
                    .push((Cursor { at, ..*cursor }, distance));
            }
        }
        let needed = waiting
            .iter()
            .filter(|own| has_ended(&self.traces[own.run][0]))
            .count();
        let mut scored: Vec<(usize, isize, Policy)> = Vec::new();
        for ((cut, count), arrived) in arrivals.into_iter().filter(|own| own.1.len() >= needed) {
            let earlier = progress
                .visits
                .get(&[cut, exit])
                .into_iter()
                .flatten()
                .map(|own| own.0)
                .take(MOST_COMPARED);
            let cursors = arrived
                .iter()
                .map(|own| own.0)
                .take(MOST_COMPARED)
                .chain(earlier);
            let moments: Vec<[&Moment; 2]> = cursors.map(|own| self.moments(own)).collect();
            if moments.iter().any(|[own, other]| own.clock != other.clock) {
                continue;
            }
            let is_known = progress.visits.contains_key(&[cut, exit]);
            let distance = if count == 0 {
                2
            } else {
                arrived[0].1 as isize * 2 - 1
            };
            // Round a loop, a count that is too large is soon found to be impossible.
            let order = if [cut, exit] == cuts && count > 0 {
                -distance
            } else {
                distance
            };
            scored.push((
                likeness(self.pair, &moments) + 3 * usize::from(is_known),
                order,
                Policy { cut, count },
            ));
        }
        scored.sort_by_key(|own| (std::cmp::Reverse(own.0), own.1));
        scored.into_iter().map(|own| own.2).collect()
    }

    /// Up to `most` plans that all the runs agree with, the likeliest first.
    pub fn plans(&self, most: usize) -> Vec<Plan> {
        let mut found: Vec<Plan> = Vec::new();
        let mut waiting = vec![Plan::default()];
        for _ in 0..MOST_PLANS {
            let Some(plan) = waiting.pop().filter(|_| found.len() < most) else {
                break;
            };
            let Some(progress) = self.follow(&plan) else {
                continue;
            };
            let key = progress
                .undecided
                .iter()
                .max_by_key(|own| (own.0.0[1] == own.0.1, own.1.len()));
            if let Some(cut) = progress.too_long {
                let is_paired = plan.policies.values().any(|own| own.cut == cut);
                waiting.extend((!is_paired).then(|| Plan {
                    absorbed: [&plan.absorbed[..], &[cut]].concat(),
                    policies: BTreeMap::new(),
                }));
            } else if let Some((&key, cursors)) = key {
                for policy in self.rank(&progress, key, cursors).into_iter().rev() {
                    let mut longer = plan.clone();
                    longer.policies.insert(key, policy);
                    waiting.push(longer);
                }
            } else {
                found.push(plan);
            }
        }
        found
    }

    pub fn product(&self, plan: &Plan) -> Product<'p> {
        let mut nodes: IndexMap<Cuts, Node> = IndexMap::from([([0, 0], Node::default())]);
        if !self.pair.has_loops() {
            nodes[0].add_move(Move {
                exit: None,
                waits: false,
                path: Vec::new(),
            });
        }
        for (cuts, visits) in self.follow(plan).unwrap_or_default().visits {
            let node = nodes.entry(cuts).or_default();
            for step in visits.iter().filter_map(|own| own.1.clone()) {
                node.add_move(step);
            }
            // The first and the last visits of each run tell most.
            let mut cursors: Vec<(usize, Cursor)> = Vec::new();
            for run in visits.chunk_by(|one, other| one.0.run == other.0.run) {
                cursors.extend(
                    run.iter()
                        .enumerate()
                        .map(|(index, own)| (index.min(run.len() - 1 - index), own.0)),
                );
            }
            cursors.sort_by_key(|own| own.0);
            for (_, cursor) in cursors {
                if node.has_room() {
                    node.samples
                        .push(Sample::of(self.moments(cursor), cursor.run));
                }
            }
        }
        Product {
            plan: plan.clone(),
            nodes,
            worlds: self.worlds.clone(),
        }
    }
}
