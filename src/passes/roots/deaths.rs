//! Where values die, in a function that has very many.
//!
//! It finds liveness for 64 slots at a time, so that it needs no table of all blocks by all slots.

use super::slots::Slot;
use crate::graph::Graph;
use crate::passes::query::{defined, used};
use crate::ssa::{Block, Function, Reg};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BinaryHeap;
use std::ops::Range;

/// Where the values die, other than within the block of their last use.
#[derive(Default)]
pub struct Deaths {
    /// The values that a block defines or uses, and that are still live after it.
    pub outlive: FxHashSet<(Block, Slot)>,
    /// For the arm of a branch, runs of slots that hold nothing live and may hold something.
    pub on_entry: SecondaryMap<Block, Vec<Range<Slot>>>,
}

/// Some of the 64 slots of a batch.
type Bits = u64;

/// Where the slots of one batch are mentioned.
#[derive(Clone, Default)]
struct Batch {
    definitions: Vec<(Block, Bits)>,
    uses: Vec<(Block, Bits)>,
}

struct Solver<'a> {
    function: &'a Function,
    predecessors: Graph,
    order: Vec<Block>,
    /// Each block's place in `order`.
    rank: SecondaryMap<Block, usize>,
    /// These three are for the batch in hand, and are empty between batches.
    defined: SecondaryMap<Block, Bits>,
    live_in: SecondaryMap<Block, Bits>,
    live_out: SecondaryMap<Block, Bits>,
    /// Whether no live slot has come since a block's last run.
    is_open: SecondaryMap<Block, bool>,
    deaths: Deaths,
}

pub fn deaths(function: &Function, slots: &FxHashMap<Reg, Slot>) -> Deaths {
    let order = function.order();
    let mut rank = SecondaryMap::new();
    for (place, &block) in order.iter().enumerate() {
        rank[block] = place;
    }
    let mut solver = Solver {
        function,
        predecessors: function.graph().reversed(),
        order,
        rank,
        defined: SecondaryMap::new(),
        live_in: SecondaryMap::new(),
        live_out: SecondaryMap::new(),
        is_open: SecondaryMap::new(),
        deaths: Deaths::default(),
    };
    for (index, batch) in batches(function, slots).iter().enumerate() {
        let touched = solver.propagate(batch);
        solver.record(batch, 64 * index, &touched);
        solver.forget(batch, &touched);
    }
    solver.deaths
}

fn batches(function: &Function, slots: &FxHashMap<Reg, Slot>) -> Vec<Batch> {
    let mut batches = vec![Batch::default(); slots.len().div_ceil(64)];
    for (block, data) in function.blocks.iter() {
        for slot in defined(data).filter_map(|reg| slots.get(&reg)) {
            let definitions = &mut batches[slot / 64].definitions;
            definitions.push((block, 1 << (slot % 64)));
        }
        for slot in used(&data.insts, &data.exit).filter_map(|reg| slots.get(&reg)) {
            batches[slot / 64].uses.push((block, 1 << (slot % 64)));
        }
    }
    batches
}

impl Solver<'_> {
    /// Finds where the batch is live, and returns the blocks out of which some of it is.
    fn propagate(&mut self, batch: &Batch) -> Vec<Block> {
        for &(block, bit) in &batch.definitions {
            self.defined[block] |= bit;
        }
        // The latest block first, so that a block is mostly visited once.
        let ranked = |&(block, bit): &(Block, Bits)| (self.rank[block], bit);
        let mut waiting: BinaryHeap<(usize, Bits)> = batch.uses.iter().map(ranked).collect();
        let mut touched: Vec<Block> = Vec::new();
        while let Some((place, mut bits)) = waiting.pop() {
            while let Some(&(next, more)) = waiting.peek()
                && next == place
            {
                bits |= more;
                waiting.pop();
            }
            let block = self.order[place];
            let new = bits & !self.defined[block] & !self.live_in[block];
            if new == 0 {
                continue;
            }
            self.live_in[block] |= new;
            for before in self.predecessors.successors(block.index()).map(Block::new) {
                if self.live_out[before] == 0 {
                    touched.push(before);
                }
                self.live_out[before] |= new;
                waiting.push((self.rank[before], new));
            }
        }
        touched
    }

    /// Notes the deaths of the batch, whose first slot is `first`.
    fn record(&mut self, batch: &Batch, first: Slot, touched: &[Block]) {
        for &(block, bit) in batch.uses.iter().chain(&batch.definitions) {
            if self.live_out[block] & bit != 0 {
                let slot = first + bit.trailing_zeros() as usize;
                self.deaths.outlive.insert((block, slot));
            }
        }
        for &block in touched {
            for arm in self.function.blocks[block].exit.arms() {
                self.add_runs(arm, first, self.live_out[block] & !self.live_in[arm]);
            }
        }
    }

    /// Adds the slots that are `dying` on the way into `arm`. A run goes on over slots that are
    /// empty, up to one that is live.
    fn add_runs(&mut self, arm: Block, first: Slot, mut dying: Bits) {
        let runs = &mut self.deaths.on_entry[arm];
        let is_open = &mut self.is_open[arm];
        let mut live = self.live_in[arm];
        while dying != 0 {
            let start = dying.trailing_zeros();
            let below: Bits = (1 << start) - 1;
            *is_open &= live & below == 0;
            live &= !below;
            let next_live = live & live.wrapping_neg();
            let run = dying & next_live.wrapping_sub(1);
            let end = first + 64 - run.leading_zeros() as usize;
            match runs.last_mut() {
                Some(last) if *is_open => last.end = end,
                _ => runs.push(first + start as usize..end),
            }
            *is_open = true;
            dying &= !run;
        }
        *is_open &= live == 0;
    }

    fn forget(&mut self, batch: &Batch, touched: &[Block]) {
        for &block in touched {
            self.live_out[block] = 0;
            for next in self.function.blocks[block].exit.successors() {
                self.live_in[next] = 0;
            }
        }
        for &(block, _) in &batch.definitions {
            self.defined[block] = 0;
        }
    }
}
