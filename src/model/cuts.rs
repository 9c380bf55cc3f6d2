//! Where the cycles of a function's graph are cut.

use super::promise::Progress;
use crate::graph::Graph;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Default)]
pub struct Position {
    pub progress: Progress,
    /// How many loops it lies in.
    pub depth: usize,
}

pub struct Loop {
    pub head: usize,
    /// The places from which an edge goes back to the head.
    pub latches: Vec<usize>,
    /// Whether it can be entered only at its head.
    pub is_natural: bool,
    has: Vec<bool>,
}

pub struct Loops {
    /// Each place's rank in an order in which only the edges of latches go back.
    pub ranks: Vec<usize>,
    pub loops: Vec<Loop>,
    dominators: Vec<Option<usize>>,
}

impl Loops {
    pub fn of(graph: &Graph) -> Loops {
        let order = graph.reverse_postorder([0]);
        let mut ranks = vec![usize::MAX; graph.len()];
        for (rank, &place) in order.iter().enumerate() {
            ranks[place] = rank;
        }
        let mut latches: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for &place in &order {
            for head in graph
                .successors(place)
                .filter(|&next| ranks[next] <= ranks[place])
            {
                latches.entry(head).or_default().push(place);
            }
        }
        let reversed = graph.reversed();
        let mut loops: Vec<Loop> = Vec::new();
        for (head, latches) in latches {
            let mut has = vec![false; graph.len()];
            has[head] = true;
            let mut waiting = latches.clone();
            while let Some(place) = waiting.pop() {
                if ranks[place] != usize::MAX && !std::mem::replace(&mut has[place], true) {
                    waiting.extend(reversed.successors(place));
                }
            }
            let is_natural = head == 0 || !has[0];
            loops.push(Loop {
                head,
                latches,
                is_natural,
                has,
            });
        }
        let dominators = graph.dominators(0);
        Loops {
            ranks,
            loops,
            dominators,
        }
    }

    /// The places from a loop's head on that every round passes.
    fn spine(&self, own: &Loop) -> Vec<usize> {
        let upward = |latch: usize| {
            let above = |&place: &usize| self.dominators[place].filter(|_| place != own.head);
            std::iter::successors(Some(latch), above).collect::<Vec<usize>>()
        };
        let mut spine = upward(own.latches[0]);
        for &latch in &own.latches[1..] {
            let other = upward(latch);
            spine.retain(|place| other.contains(place));
        }
        spine.reverse();
        spine
    }

    /// Where a loop's head would be after rotation: just past its first test for the exit.
    pub fn rotated_head(&self, graph: &Graph, own: &Loop) -> usize {
        if !own.is_natural {
            return own.head;
        }
        let is_inner = |place: usize| {
            self.loops
                .iter()
                .any(|other| other.head != own.head && own.has[other.head] && other.has[place])
        };
        let leaves = |place: usize| {
            graph
                .successors(place)
                .any(|next| !own.has[next] && graph.successors(next).count() > 0)
        };
        let spine = self.spine(own);
        let before_inner = spine.windows(2).take_while(|pair| !is_inner(pair[1]));
        let mut tests = before_inner
            .filter(|pair| leaves(pair[0]) || graph.successors(pair[0]).any(|next| !own.has[next]));
        tests.next().map_or(own.head, |pair| pair[1])
    }

    pub fn position(&self, place: usize, progress: impl Fn(&Loop) -> Progress) -> Position {
        let around = || self.loops.iter().filter(|own| own.has[place]);
        Position {
            progress: around().map(progress).max().unwrap_or_default(),
            depth: around().count(),
        }
    }
}
