//! Which traced registers are live into each block, in a function that has few at a time.

use super::slots::{is_traced, traced};
use crate::passes::query::{defined, used};
use crate::ssa::{Block, BlockData, Function, Reg};
use cranelift_entity::{EntityRef, SecondaryMap};
use std::collections::BTreeSet;

/// How many live values are followed one by one, and how many through a join, where each moves.
/// Past these, the code would grow with their square.
const FOLLOWED: usize = 128;
const JOINED: usize = 24;

/// A block's own parameters are not among them.
pub type Live = SecondaryMap<Block, BTreeSet<Reg>>;

/// `None` if they are too many.
pub fn liveness(function: &Function) -> Option<Live> {
    let mut home: SecondaryMap<Reg, Block> = SecondaryMap::new();
    let mut waiting: Vec<(Block, Reg)> = Vec::new();
    for (block, data) in function.blocks.iter() {
        for reg in defined(data) {
            home[reg] = block;
        }
        for reg in used(&data.insts, &data.exit) {
            if is_traced(function, reg) {
                waiting.push((block, reg));
            }
        }
    }
    let arrivals = function.arrivals();
    let predecessors = function.graph().reversed();
    let mut live = Live::new();
    while let Some((block, reg)) = waiting.pop() {
        if home[reg] == block || !live[block].insert(reg) {
            continue;
        }
        let most = if arrivals[block] > 1 {
            JOINED
        } else {
            FOLLOWED
        };
        if live[block].len() > most {
            return None;
        }
        for before in predecessors.successors(block.index()) {
            waiting.push((Block::new(before), reg));
        }
    }
    let mut blocks = function.blocks.values();
    let are_few = blocks.all(|data| stays_few(function, data, &live));
    are_few.then_some(live)
}

/// Whether few are live before each instruction of the block.
fn stays_few(function: &Function, data: &BlockData, live: &Live) -> bool {
    let mut now: BTreeSet<Reg> = traced(function, data.exit.args()).collect();
    for next in data.exit.successors() {
        now.extend(&live[next]);
    }
    for inst in data.insts.iter().rev() {
        for result in &inst.results {
            now.remove(result);
        }
        now.extend(traced(function, &inst.args));
        if now.len() > FOLLOWED {
            return false;
        }
    }
    true
}
