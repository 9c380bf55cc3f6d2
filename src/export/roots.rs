//! Shows the collector the live closures.
//!
//! The collector moves closures, so a register that points to one is stale after any call that
//! may collect. Before such a call the live ones go on the root stack, and each comes back when it
//! is next used. Allocation itself never collects: a poll before it makes room for a whole run.

mod fixed;

use super::convention::Convention;
use crate::ssa::{Action, Arg, Block, BlockData, Exit, Function, Inst, Reg, Role, Runtime};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

/// How many words one poll makes room for, unless a single closure is larger.
pub const RUN: usize = 512;
/// How many live values a poll takes in registers.
const POLLED: usize = 12;

/// How many live values are followed one by one, and how many through a join, where each moves.
/// Past these, the code would grow with their square.
const FOLLOWED: usize = 128;
const JOINED: usize = 24;

type Live = BTreeSet<Reg>;

/// Where the live values are, by their original registers.
#[derive(Clone, Default)]
struct Places {
    /// The register that holds each, and whether it is still good.
    regs: BTreeMap<Reg, (Reg, bool)>,
    /// The frame's part of the root stack. A slot whose value died is free.
    slots: Vec<Reg>,
    slot_of: FxHashMap<Reg, usize>,
    /// Those whose register is good.
    fresh: Vec<Reg>,
    /// Words that can be allocated before the next poll.
    room: usize,
}

struct Rooting<'a> {
    function: &'a mut Function,
    convention: &'a Convention,
    places: Places,
    out: Vec<Inst>,
}

fn call(runtime: Runtime, results: &[Reg], args: &[Arg]) -> Inst {
    Inst {
        results: results.into(),
        action: Action::Runtime(runtime),
        args: args.into(),
        at: 0,
    }
}

fn traced(function: &Function, arg: Arg) -> Option<Reg> {
    arg.reg()
        .filter(|&reg| matches!(function.regs[reg].role, Role::Traced | Role::Closure))
}

/// The traced registers that are live into each block, less its parameters, unless they are too many.
fn liveness(function: &Function) -> Option<SecondaryMap<Block, Live>> {
    let (mut home, arrivals) = (SecondaryMap::<Reg, Block>::new(), function.arrivals());
    let mut waiting: Vec<(Block, Reg)> = Vec::new();
    for (block, data) in function.blocks.iter() {
        data.params
            .iter()
            .chain(data.insts.iter().flat_map(|inst| &inst.results))
            .for_each(|&reg| home[reg] = block);
        let args = data
            .insts
            .iter()
            .flat_map(|inst| &inst.args[..])
            .chain(data.exit.args());
        waiting.extend(args.filter_map(|&arg| Some((block, traced(function, arg)?))));
    }
    let (predecessors, mut live) = (
        function.graph().reversed(),
        SecondaryMap::<Block, Live>::new(),
    );
    while let Some((block, reg)) = waiting.pop() {
        if home[reg] != block && live[block].insert(reg) {
            (live[block].len()
                <= if arrivals[block] > 1 {
                    JOINED
                } else {
                    FOLLOWED
                })
            .then_some(())?;
            waiting.extend(
                predecessors
                    .successors(block.index())
                    .map(|before| (Block::new(before), reg)),
            );
        }
    }
    let stays_small = |data: &BlockData| {
        let mut now: Live = data
            .exit
            .successors()
            .into_iter()
            .flat_map(|next| live[next].iter().copied())
            .collect();
        now.extend(
            data.exit
                .args()
                .iter()
                .filter_map(|&arg| traced(function, arg)),
        );
        data.insts.iter().rev().all(|inst| {
            inst.results
                .iter()
                .for_each(|result| _ = now.remove(result));
            now.extend(inst.args.iter().filter_map(|&arg| traced(function, arg)));
            now.len() <= FOLLOWED
        })
    };
    function.blocks.values().all(stays_small).then_some(live)
}

pub fn save_roots(function: &mut Function, convention: &Convention) {
    let Some(live) = liveness(function) else {
        return fixed::save_roots(function, convention);
    };
    let (arrivals, original) = (function.arrivals(), function.regs.len());
    let mut inherited: SecondaryMap<Block, Option<Places>> = SecondaryMap::new();
    let mut rooting = Rooting {
        function,
        convention,
        places: Places::default(),
        out: Vec::new(),
    };
    for block in rooting.function.order() {
        rooting.places = inherited[block].take().unwrap_or_default();
        rooting
            .places
            .regs
            .retain(|reg, _| live[block].contains(reg));
        rooting.function.blocks[block]
            .params
            .clone()
            .into_iter()
            .for_each(|param| rooting.define(param, param));
        // At a join each live value arrives as a parameter; those that never moved go again below.
        for &reg in live[block].iter().filter(|_| arrivals[block] > 1) {
            let copy = rooting.copy(reg);
            rooting.function.blocks[block].params.push(copy);
        }
        let mut exit = std::mem::take(&mut rooting.function.blocks[block].exit);
        if let Exit::Jump(target, args) = &mut exit {
            args.extend(live[*target].iter().copied().map(Arg::Reg));
        }
        let successors = exit.successors();
        rooting.block(
            block,
            successors
                .iter()
                .flat_map(|&next| &live[next])
                .copied()
                .chain(exit.args().iter().filter_map(|arg| arg.reg()))
                .collect(),
        );
        if let Exit::Tail(callee, _) = &exit {
            rooting.make_room(convention.allocated_by(callee));
        }
        rooting.refresh(exit.args_mut());
        if let Exit::If0(..) = exit {
            successors
                .into_iter()
                .for_each(|next| inherited[next] = Some(rooting.places.clone()));
        }
        rooting.function.blocks[block].insts = std::mem::take(&mut rooting.out);
        rooting.function.blocks[block].exit = exit;
    }
    function.remove_constant_params(|param| param.index() >= original);
}

impl Rooting<'_> {
    fn define(&mut self, original: Reg, reg: Reg) {
        if traced(self.function, Arg::Reg(original)).is_some() {
            self.places.regs.insert(original, (reg, true));
            self.places.fresh.push(original);
        }
    }

    fn copy(&mut self, original: Reg) -> Reg {
        let reg = self
            .function
            .reg(self.function.regs[original].name, Role::Traced);
        self.define(original, reg);
        reg
    }

    fn emit(&mut self, runtime: Runtime, results: &[Reg], args: &[Arg]) {
        self.out.push(call(runtime, results, args));
    }

    /// A good register for the value, restored from its slot if need be.
    fn current(&mut self, original: Reg) -> Arg {
        Arg::Reg(match self.places.regs.get(&original).copied() {
            None => original,
            Some((reg, true)) => reg,
            Some((stale, false)) => {
                let (slot, reg) = (self.places.slot_of[&original], self.copy(original));
                self.emit(
                    Runtime::Restore,
                    &[reg],
                    &[Arg::Int(slot as i64), Arg::Reg(stale)],
                );
                reg
            }
        })
    }

    fn refresh(&mut self, args: &mut [Arg]) {
        args.iter_mut()
            .for_each(|arg| *arg = arg.reg().map_or(*arg, |reg| self.current(reg)));
    }

    /// Puts all live values in the first slots, moving as few as it can, and marks the new top.
    fn save(&mut self) {
        let count = self.places.regs.len();
        let Places {
            regs,
            slots,
            slot_of,
            fresh,
            ..
        } = &mut self.places;
        let mut homeless: Vec<Reg> = fresh
            .iter()
            .filter(|reg| !slot_of.contains_key(reg))
            .chain(slots.iter().skip(count))
            .copied()
            .filter(|reg| regs.contains_key(reg))
            .collect();
        let holes: Vec<usize> = (0..count)
            .filter(|&slot| slots.get(slot).is_none_or(|reg| !regs.contains_key(reg)))
            .collect();
        homeless.sort_unstable();
        slots.resize(count, Reg::default());
        for (original, slot) in homeless.into_iter().zip(holes) {
            let value = self.current(original);
            self.emit(Runtime::Save, &[], &[Arg::Int(slot as i64), value]);
            self.places.slots[slot] = original;
            self.places.slot_of.insert(original, slot);
        }
        for original in std::mem::take(&mut self.places.fresh) {
            self.places
                .regs
                .entry(original)
                .and_modify(|place| place.1 = false);
        }
        if count > 0 {
            self.emit(Runtime::Above, &[], &[Arg::Int(count as i64)]);
        }
    }

    fn poll(&mut self) {
        if self.places.regs.len() > POLLED {
            self.save();
            return self.emit(Runtime::Poll, &[], &[]);
        }
        let live: Vec<Reg> = self.places.regs.keys().copied().collect();
        let args: Vec<Arg> = live.iter().map(|&reg| self.current(reg)).collect();
        self.places = Places::default();
        let results: Vec<Reg> = live.into_iter().map(|reg| self.copy(reg)).collect();
        self.emit(Runtime::Poll, &results, &args);
    }

    fn make_room(&mut self, words: Option<usize>) {
        let words = words.unwrap_or(0);
        if words > self.places.room {
            self.poll();
            self.places.room = RUN.max(words);
        }
        self.places.room -= words;
    }

    fn block(&mut self, block: Block, mut needed: FxHashSet<Reg>) {
        let insts = std::mem::take(&mut self.function.blocks[block].insts);
        // For each instruction, last first: its unused results, and the arguments that it uses last.
        let mut ends: Vec<(Vec<Reg>, Vec<Reg>)> = Vec::new();
        for inst in insts.iter().rev() {
            let unused = inst
                .results
                .iter()
                .copied()
                .filter(|result| !needed.contains(result))
                .collect();
            ends.push((
                unused,
                inst.args
                    .iter()
                    .filter_map(|&arg| traced(self.function, arg))
                    .filter(|&reg| needed.insert(reg))
                    .collect(),
            ));
        }
        self.places.regs.retain(|reg, _| needed.contains(reg));
        for (mut inst, (unused, last)) in insts.into_iter().zip(ends.into_iter().rev()) {
            let words = self.convention.allocated(&inst);
            self.make_room(words);
            self.refresh(&mut inst.args);
            last.iter().for_each(|reg| _ = self.places.regs.remove(reg));
            if words.is_none() {
                self.save();
                self.places.room = 0;
            }
            inst.results
                .iter()
                .filter(|result| !unused.contains(result))
                .for_each(|&result| self.define(result, result));
            self.out.push(inst);
        }
    }
}
