//! Roots for a function with very many live closures: each register has a slot of its own.
//!
//! A value is saved when it is made and restored at each use, so the code stays linear. Its slot
//! is cleared where it dies: after its last use, or on the edge to a block that does not need it.

use super::deaths::{Deaths, deaths};
use super::slots::{self, Slot, is_traced};
use crate::passes::convention::Convention;
use crate::passes::query::{defined, used};
use crate::ssa::{Arg, Block, BlockData, Exit, Function, Inst, Reg, Role};
use rustc_hash::FxHashMap;

type Slots = FxHashMap<Reg, Slot>;

/// How many uses of each value a block has still to come. One that outlives it has one more.
type Uses = FxHashMap<Reg, usize>;

struct Rooting<'a> {
    function: &'a mut Function,
    convention: &'a Convention,
    slots: &'a Slots,
    uses: Uses,
    /// The new instructions of the block in hand.
    out: Vec<Inst>,
}

pub fn save_roots(function: &mut Function, convention: &Convention) {
    let traced = function.regs.keys().filter(|&reg| is_traced(function, reg));
    let slots: Slots = traced.zip(0..).collect();
    let mut deaths = deaths(function, &slots);
    deaths.on_entry[Block::ENTRY].push(0..slots.len());
    for block in function.order() {
        let mut data = std::mem::take(&mut function.blocks[block]);
        let dead = deaths.on_entry[block].iter().cloned();
        let rooting = Rooting {
            function,
            convention,
            slots: &slots,
            uses: count_uses(block, &data, &slots, &deaths),
            out: dead.map(slots::clear).collect(),
        };
        rooting.block(&mut data);
        function.blocks[block] = data;
    }
}

fn count_uses(block: Block, data: &BlockData, slots: &Slots, deaths: &Deaths) -> Uses {
    let mut uses = Uses::default();
    for reg in defined(data).chain(used(&data.insts, &data.exit)) {
        if let Some(&slot) = slots.get(&reg)
            && deaths.outlive.contains(&(block, slot))
        {
            uses.insert(reg, 1);
        }
    }
    for reg in used(&data.insts, &data.exit) {
        if slots.contains_key(&reg) {
            *uses.entry(reg).or_default() += 1;
        }
    }
    uses
}

impl Rooting<'_> {
    fn block(mut self, data: &mut BlockData) {
        self.save(&data.params);
        for mut inst in std::mem::take(&mut data.insts) {
            let words = self.convention.allocated(&inst);
            let results = inst.results.clone();
            self.make_room(words);
            self.restore(&mut inst.args);
            if words.is_none() {
                self.out.push(slots::above(self.slots.len()));
            }
            self.out.push(inst);
            self.save(&results);
        }
        if let Exit::Tail(callee, _) = &data.exit {
            self.make_room(self.convention.allocated_by(callee));
        }
        self.restore(data.exit.args_mut());
        data.insts = self.out;
    }

    fn save(&mut self, regs: &[Reg]) {
        for reg in regs {
            if self.uses.contains_key(reg) {
                self.out.push(slots::save(self.slots[reg], Arg::Reg(*reg)));
            }
        }
    }

    fn make_room(&mut self, words: Option<usize>) {
        if words.is_some_and(|words| words > 0) {
            self.out.push(slots::above(self.slots.len()));
            self.out.push(slots::poll(&[], &[]));
        }
    }

    fn restore(&mut self, args: &mut [Arg]) {
        for arg in args {
            let Arg::Reg(stale) = *arg else { continue };
            let Some(left) = self.uses.get_mut(&stale) else {
                continue;
            };
            let slot = self.slots[&stale];
            let name = self.function.regs[stale].name;
            let fresh = self.function.reg(name, Role::Traced);
            self.out.push(slots::restore(fresh, slot, stale));
            *arg = Arg::Reg(fresh);
            *left -= 1;
            if *left == 0 {
                self.out.push(slots::clear(slot..slot + 1));
            }
        }
    }
}
