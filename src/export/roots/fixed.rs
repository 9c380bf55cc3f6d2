//! Roots for a function with very many live closures: each register has a slot of its own.
//!
//! A value is saved when it is made and restored at each use, so the code stays linear. Its slot
//! is cleared where it dies: after its last use, or on the edge to a block that does not need it.

use super::{Convention, call, traced};
use crate::ssa::{Arg, Block, Exit, Function, Inst, Reg, Role, Runtime};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

type Slot = usize;

/// Where the values die, other than within the block of their last use.
#[derive(Default)]
struct Deaths {
    /// The values that a block defines or uses, and that are still live after it.
    outlive: FxHashSet<(Block, Slot)>,
    /// For the arm of a branch, runs of slots that hold nothing live and may hold something.
    on_entry: SecondaryMap<Block, Vec<Range<Slot>>>,
}

/// Liveness for 64 slots at a time, so that it needs no table of all blocks by all slots.
fn deaths(function: &Function, slots: &FxHashMap<Reg, Slot>) -> Deaths {
    let batches = slots.len().div_ceil(64);
    let mut uses: Vec<Vec<(Block, u64)>> = vec![Vec::new(); batches];
    let mut definitions = uses.clone();
    for (block, data) in function.blocks.iter() {
        let defined = data
            .params
            .iter()
            .chain(data.insts.iter().flat_map(|inst| &inst.results));
        for slot in defined.filter_map(|reg| slots.get(reg)) {
            definitions[slot / 64].push((block, 1 << (slot % 64)));
        }
        let used = data
            .insts
            .iter()
            .flat_map(|inst| &inst.args[..])
            .chain(data.exit.args());
        for slot in used.filter_map(|arg| slots.get(&arg.reg()?)) {
            uses[slot / 64].push((block, 1 << (slot % 64)));
        }
    }
    let predecessors = function.graph().reversed();
    let mut rank = vec![0; function.blocks.len()];
    let order = function.order();
    for (place, block) in order.iter().enumerate() {
        rank[block.index()] = place;
    }
    let mut deaths = Deaths::default();
    // Whether no live slot has come since a block's last run.
    let mut is_open: SecondaryMap<Block, bool> = SecondaryMap::new();
    let [mut defined, mut live_in, mut live_out] =
        [(); 3].map(|()| vec![0_u64; function.blocks.len()]);
    for batch in 0..batches {
        let mut touched: Vec<usize> = Vec::new();
        for &(block, bit) in &definitions[batch] {
            defined[block.index()] |= bit;
        }
        // The latest block first, so that a block is mostly visited once.
        let mut waiting: std::collections::BinaryHeap<(usize, u64)> = uses[batch]
            .iter()
            .map(|&(block, bit)| (rank[block.index()], bit))
            .collect();
        while let Some((place, mut bits)) = waiting.pop() {
            while waiting.peek().is_some_and(|next| next.0 == place) {
                bits |= waiting.pop().map_or(0, |next| next.1);
            }
            let block = order[place].index();
            let new = bits & !defined[block] & !live_in[block];
            if new == 0 {
                continue;
            }
            live_in[block] |= new;
            for before in predecessors.successors(block) {
                touched.extend((live_out[before] == 0).then_some(before));
                live_out[before] |= new;
                waiting.push((rank[before], new));
            }
        }
        for &(block, bit) in uses[batch].iter().chain(&definitions[batch]) {
            if live_out[block.index()] & bit != 0 {
                deaths
                    .outlive
                    .insert((block, 64 * batch + bit.trailing_zeros() as usize));
            }
        }
        for &block in &touched {
            if let Exit::If0(_, zero, other) = function.blocks[Block::new(block)].exit {
                for arm in [zero, other] {
                    let live = live_in[arm.index()];
                    add_runs(
                        &mut deaths.on_entry[arm],
                        &mut is_open[arm],
                        64 * batch,
                        live_out[block] & !live,
                        live,
                    );
                }
            }
        }
        for &block in &touched {
            live_out[block] = 0;
            for next in function.blocks[Block::new(block)].exit.successors() {
                live_in[next.index()] = 0;
            }
        }
        for &(block, _) in &definitions[batch] {
            defined[block.index()] = 0;
        }
    }
    deaths
}

/// Adds the `dying` slots of a batch. A run goes on over slots that are empty, up to one that is `live`.
fn add_runs(
    runs: &mut Vec<Range<Slot>>,
    is_open: &mut bool,
    first: Slot,
    mut dying: u64,
    mut live: u64,
) {
    while dying != 0 {
        let start = dying.trailing_zeros();
        let below = (1 << start) - 1;
        *is_open &= live & below == 0;
        live &= !below;
        let run = dying & (live & live.wrapping_neg()).wrapping_sub(1);
        let end = first + 64 - run.leading_zeros() as usize;
        match runs.last_mut().filter(|_| *is_open) {
            Some(last) => last.end = end,
            None => runs.push(first + start as usize..end),
        }
        *is_open = true;
        dying &= !run;
    }
    *is_open &= live == 0;
}

fn clear(run: Range<Slot>) -> Inst {
    match run.len() {
        1 => call(
            Runtime::Save,
            &[],
            &[Arg::Int(run.start as i64), Arg::Int(0)],
        ),
        count => call(
            Runtime::Clear,
            &[],
            &[Arg::Int(run.start as i64), Arg::Int(count as i64)],
        ),
    }
}

struct Rooting<'a> {
    function: &'a mut Function,
    slots: &'a FxHashMap<Reg, Slot>,
    /// How many uses of each value this block has still to come. One that outlives it has one more.
    uses: FxHashMap<Reg, usize>,
    out: Vec<Inst>,
}

impl Rooting<'_> {
    fn above(&mut self) {
        self.out.push(call(
            Runtime::Above,
            &[],
            &[Arg::Int(self.slots.len() as i64)],
        ));
    }

    fn save(&mut self, regs: &[Reg]) {
        for reg in regs.iter().filter(|reg| self.uses.contains_key(reg)) {
            self.out.push(call(
                Runtime::Save,
                &[],
                &[Arg::Int(self.slots[reg] as i64), Arg::Reg(*reg)],
            ));
        }
    }

    /// Makes room for `words`, and restores the arguments.
    fn prepare(&mut self, words: Option<usize>, args: &mut [Arg]) {
        if words > Some(0) {
            self.above();
            self.out.push(call(Runtime::Poll, &[], &[]));
        }
        for arg in args {
            let Some((stale, left)) = arg
                .reg()
                .and_then(|reg| Some((reg, self.uses.get_mut(&reg)?)))
            else {
                continue;
            };
            let slot = self.slots[&stale];
            let fresh = self
                .function
                .reg(self.function.regs[stale].name, Role::Traced);
            self.out.push(call(
                Runtime::Restore,
                &[fresh],
                &[Arg::Int(slot as i64), *arg],
            ));
            *arg = Arg::Reg(fresh);
            *left -= 1;
            if *left == 0 {
                self.out.push(clear(slot..slot + 1));
            }
        }
    }
}

pub fn save_roots(function: &mut Function, convention: &Convention) {
    let slots: FxHashMap<Reg, Slot> = function
        .regs
        .keys()
        .filter_map(|reg| traced(function, Arg::Reg(reg)))
        .zip(0..)
        .collect();
    let mut deaths = deaths(function, &slots);
    deaths.on_entry[Block::ENTRY].push(0..slots.len());
    for block in function.order() {
        let mut data = std::mem::take(&mut function.blocks[block]);
        let mut uses: FxHashMap<Reg, usize> = FxHashMap::default();
        let args = data
            .insts
            .iter()
            .flat_map(|inst| &inst.args[..])
            .chain(data.exit.args());
        let defined = data
            .params
            .iter()
            .chain(data.insts.iter().flat_map(|inst| &inst.results));
        let mentions = args
            .filter_map(|arg| Some((arg.reg()?, 1)))
            .chain(defined.map(|&reg| (reg, 0)));
        for (reg, count) in mentions.filter(|(reg, _)| slots.contains_key(reg)) {
            *uses
                .entry(reg)
                .or_insert(usize::from(deaths.outlive.contains(&(block, slots[&reg])))) += count;
        }
        uses.retain(|_, count| *count > 0);
        let out = std::mem::take(&mut deaths.on_entry[block])
            .into_iter()
            .map(clear)
            .collect();
        let mut rooting = Rooting {
            function,
            slots: &slots,
            uses,
            out,
        };
        rooting.save(&data.params);
        for mut inst in std::mem::take(&mut data.insts) {
            let words = convention.allocated(&inst);
            let results = inst.results.clone();
            rooting.prepare(words, &mut inst.args);
            if words.is_none() {
                rooting.above();
            }
            rooting.out.push(inst);
            rooting.save(&results);
        }
        let words = match &data.exit {
            Exit::Tail(callee, _) => convention.allocated_by(callee),
            _ => None,
        };
        rooting.prepare(words, data.exit.args_mut());
        data.insts = rooting.out;
        function.blocks[block] = data;
    }
}
