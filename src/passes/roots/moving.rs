//! Roots for a function with few live closures: each is saved only across a call that may collect.

use super::live::Live;
use super::slots::{self, Slot, is_traced, traced};
use crate::passes::convention::Convention;
use crate::ssa::{Arg, Block, Exit, Function, Inst, Reg, Role};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// How many words one poll makes room for, unless a single closure is larger.
pub const RUN: usize = 512;
/// How many live values a poll takes in registers.
const POLLED: usize = 12;

/// The register that had a value last.
#[derive(Clone, Copy)]
struct Holder {
    reg: Reg,
    /// Whether the collector may have run since.
    is_stale: bool,
}

/// Where the live values are, by their original registers.
#[derive(Clone, Default)]
struct Places {
    holders: BTreeMap<Reg, Holder>,
    /// The frame's part of the root stack. A slot whose value died is free.
    slots: Vec<Reg>,
    slot_of: FxHashMap<Reg, Slot>,
    /// Those whose holder is not stale.
    fresh: Vec<Reg>,
    /// Words that can be allocated before the next poll.
    room: usize,
}

/// The values that end at one instruction.
struct Ends {
    unused_results: Vec<Reg>,
    /// The arguments that it is the last to use.
    last_uses: Vec<Reg>,
}

struct Rooting<'a> {
    function: &'a mut Function,
    convention: &'a Convention,
    places: Places,
    /// The new instructions of the block in hand.
    out: Vec<Inst>,
}

pub fn save_roots(function: &mut Function, live: &Live, convention: &Convention) {
    let arrivals = function.arrivals();
    let original_regs = function.regs.len();
    let order = function.order();
    let mut inherited: SecondaryMap<Block, Option<Places>> = SecondaryMap::new();
    let mut rooting = Rooting {
        function,
        convention,
        places: Places::default(),
        out: Vec::new(),
    };
    for block in order {
        let mut places = inherited[block].take().unwrap_or_default();
        places.holders.retain(|reg, _| live[block].contains(reg));
        places.fresh.retain(|reg| live[block].contains(reg));
        rooting.places = places;
        for param in rooting.function.blocks[block].params.clone() {
            rooting.define(param, param);
        }
        // At a join each live value arrives as a parameter; those that never moved go again below.
        if arrivals[block] > 1 {
            for &reg in &live[block] {
                let copy = rooting.copy(reg);
                rooting.function.blocks[block].params.push(copy);
            }
        }
        rooting.block(block, live);
        for arm in rooting.function.blocks[block].exit.arms() {
            inherited[arm] = Some(rooting.places.clone());
        }
    }
    function.remove_constant_params(|param| param.index() >= original_regs);
}

impl Rooting<'_> {
    fn block(&mut self, block: Block, live: &Live) {
        let insts = std::mem::take(&mut self.function.blocks[block].insts);
        let mut exit = std::mem::take(&mut self.function.blocks[block].exit);
        if let Exit::Jump(target, args) = &mut exit {
            args.extend(live[*target].iter().copied().map(Arg::Reg));
        }
        let mut needed: FxHashSet<Reg> = exit.args().iter().filter_map(|arg| arg.reg()).collect();
        for next in exit.successors() {
            needed.extend(&live[next]);
        }
        let ends = self.ends(&insts, &mut needed);
        self.places.holders.retain(|reg, _| needed.contains(reg));
        for (inst, ends) in insts.into_iter().zip(ends) {
            self.instruction(inst, ends);
        }
        if let Exit::Tail(callee, _) = &exit {
            self.make_room(self.convention.allocated_by(callee));
        }
        self.refresh(exit.args_mut());
        self.function.blocks[block].insts = std::mem::take(&mut self.out);
        self.function.blocks[block].exit = exit;
    }

    /// `needed` has what is live after `insts`, and gets what they use too.
    fn ends(&self, insts: &[Inst], needed: &mut FxHashSet<Reg>) -> Vec<Ends> {
        let mut all: Vec<Ends> = Vec::new();
        for inst in insts.iter().rev() {
            let mut ends = Ends {
                unused_results: Vec::new(),
                last_uses: Vec::new(),
            };
            for &result in &inst.results {
                if !needed.contains(&result) {
                    ends.unused_results.push(result);
                }
            }
            for reg in traced(self.function, &inst.args) {
                if needed.insert(reg) {
                    ends.last_uses.push(reg);
                }
            }
            all.push(ends);
        }
        all.reverse();
        all
    }

    fn instruction(&mut self, mut inst: Inst, ends: Ends) {
        let words = self.convention.allocated(&inst);
        self.make_room(words);
        self.refresh(&mut inst.args);
        for reg in &ends.last_uses {
            self.places.holders.remove(reg);
        }
        if words.is_none() {
            self.save();
            self.places.room = 0;
        }
        for &result in &inst.results {
            if !ends.unused_results.contains(&result) {
                self.define(result, result);
            }
        }
        self.out.push(inst);
    }

    fn define(&mut self, original: Reg, reg: Reg) {
        if is_traced(self.function, original) {
            let is_stale = false;
            self.places
                .holders
                .insert(original, Holder { reg, is_stale });
            self.places.fresh.push(original);
        }
    }

    /// A new register, which holds the value from now on.
    fn copy(&mut self, original: Reg) -> Reg {
        let name = self.function.regs[original].name;
        let reg = self.function.reg(name, Role::Traced);
        self.define(original, reg);
        reg
    }

    /// A good register for the value, restored from its slot if need be.
    fn current(&mut self, original: Reg) -> Arg {
        let Some(&holder) = self.places.holders.get(&original) else {
            return Arg::Reg(original);
        };
        if !holder.is_stale {
            return Arg::Reg(holder.reg);
        }
        let slot = self.places.slot_of[&original];
        let fresh = self.copy(original);
        self.out.push(slots::restore(fresh, slot, holder.reg));
        Arg::Reg(fresh)
    }

    fn refresh(&mut self, args: &mut [Arg]) {
        for arg in args {
            if let Arg::Reg(reg) = *arg {
                *arg = self.current(reg);
            }
        }
    }

    /// Puts all live values in the first slots, moving as few as it can, and marks the new top.
    fn save(&mut self) {
        let count = self.places.holders.len();
        let moves = self.places.moves();
        self.places.slots.resize(count, Reg::default());
        for (original, slot) in moves {
            let value = self.current(original);
            self.out.push(slots::save(slot, value));
            self.places.slots[slot] = original;
            self.places.slot_of.insert(original, slot);
        }
        for original in std::mem::take(&mut self.places.fresh) {
            if let Some(holder) = self.places.holders.get_mut(&original) {
                holder.is_stale = true;
            }
        }
        if count > 0 {
            self.out.push(slots::above(count));
        }
    }

    fn poll(&mut self) {
        if self.places.holders.len() > POLLED {
            self.save();
            return self.out.push(slots::poll(&[], &[]));
        }
        let live: Vec<Reg> = self.places.holders.keys().copied().collect();
        let mut args: Vec<Arg> = live.iter().copied().map(Arg::Reg).collect();
        self.refresh(&mut args);
        self.places = Places::default();
        let mut results: Vec<Reg> = Vec::new();
        for reg in live {
            results.push(self.copy(reg));
        }
        self.out.push(slots::poll(&results, &args));
    }

    fn make_room(&mut self, words: Option<usize>) {
        let words = words.unwrap_or(0);
        if words > self.places.room {
            self.poll();
            self.places.room = RUN.max(words);
        }
        self.places.room -= words;
    }
}

impl Places {
    /// Each live value that is not in one of the first slots, and a free one of those for it.
    fn moves(&self) -> Vec<(Reg, Slot)> {
        let count = self.holders.len();
        let is_live = |reg: &Reg| self.holders.contains_key(reg);
        let has_no_slot = |reg: &&Reg| !self.slot_of.contains_key(reg);
        let unsaved = self.fresh.iter().filter(has_no_slot);
        let too_high = self.slots.iter().skip(count);
        let mut homeless: Vec<Reg> = unsaved.chain(too_high).copied().filter(is_live).collect();
        homeless.sort_unstable();
        let holes = (0..count).filter(|&slot| !self.slots.get(slot).is_some_and(is_live));
        homeless.into_iter().zip(holes).collect()
    }
}
