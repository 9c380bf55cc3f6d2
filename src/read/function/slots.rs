//! Allocas whose lifetimes never meet share their memory, as they do in LLVM's own code.
//!
//! The term has no lifetime markers, so without this a frame could grow many times over.

use crate::ir::{Block, Body, Instruction, Layout, Local, Operation, Size};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// A smaller alloca keeps its own name and memory.
const SMALLEST: u64 = 64;

/// A set of the candidates, which are the largest allocas.
type Set = u128;

/// Memory for several allocas. The first of them takes it.
#[derive(Clone, Copy)]
pub struct Slot {
    pub first: Local,
    pub size: u64,
    pub align: u32,
}

/// A call of `llvm.lifetime.start` or `llvm.lifetime.end`.
pub struct Marker {
    pub alloca: Local,
    pub starts: bool,
}

/// LLVM's reader leaves a marker only on an alloca, or on poison.
pub fn marker(instruction: &Instruction) -> Option<Marker> {
    let call = instruction.operation.call()?;
    let starts = call
        .callee_name()
        .strip_prefix("llvm.lifetime.")?
        .starts_with("start");
    let alloca = call.arguments.last()?.local()?;
    Some(Marker { alloca, starts })
}

/// That of an alloca. With no layout in the text, LLVM's parser gives less than the target would.
pub fn alignment(size: Size, stated: Option<u64>) -> u32 {
    stated.unwrap_or(1).max(size.align.min(16)) as u32
}

/// The allocas that could share, in their order, each in a slot of its own.
fn candidates(layout: &Layout, body: &Body) -> Vec<Slot> {
    let mut slots: Vec<Slot> = Vec::new();
    for instruction in &body.blocks[Block::ENTRY].instructions {
        if let Operation::Alloca { ty, count, align } = &instruction.operation
            && count.int() == Some(1)
            && let Some(size) = layout.size(ty).filter(|size| size.bytes >= SMALLEST)
            && let Some(first) = instruction.local()
        {
            slots.push(Slot {
                first,
                size: size.bytes,
                align: alignment(size, *align),
            });
        }
    }
    let mut sizes: Vec<u64> = slots.iter().map(|slot| slot.size).collect();
    sizes.sort_unstable_by_key(|&size| Reverse(size));
    let least = sizes.get(Set::BITS as usize - 1).copied().unwrap_or(0);
    slots.retain(|slot| slot.size >= least);
    slots.truncate(Set::BITS as usize);
    slots
}

/// For each candidate that has a start, those that may be alive there.
fn meetings(candidates: &[Slot], body: &Body) -> Vec<Option<Set>> {
    let numbers: FxHashMap<Local, usize> =
        candidates.iter().map(|slot| slot.first).zip(0..).collect();
    let mut met: Vec<Option<Set>> = vec![None; candidates.len()];
    let mut on_entry: FxHashMap<Block, Set> = FxHashMap::from_iter([(Block::ENTRY, 0)]);
    let mut waiting: Vec<Block> = vec![Block::ENTRY];
    while let Some(block) = waiting.pop() {
        let mut alive = on_entry[&block];
        for marker in body.blocks[block].instructions.iter().filter_map(marker) {
            let Some(&number) = numbers.get(&marker.alloca) else {
                continue;
            };
            if marker.starts {
                *met[number].get_or_insert(0) |= alive;
                alive |= 1 << number;
            } else {
                alive &= !(1 << number);
            }
        }
        for next in body.blocks[block].terminator.successors() {
            let known = on_entry.get(&next).copied();
            if known.is_none_or(|known| alive & !known != 0) {
                on_entry.insert(next, alive | known.unwrap_or(0));
                waiting.push(next);
            }
        }
    }
    met
}

/// Each candidate, from the largest down, joins the first group that it never meets.
fn groups(candidates: &[Slot], met: &[Option<Set>]) -> Vec<Vec<usize>> {
    // One with no start is alive throughout.
    let meets = |one: usize, other: usize| met[one].is_none_or(|alive| alive >> other & 1 == 1);
    let mut by_size: Vec<usize> = (0..candidates.len()).collect();
    by_size.sort_by_key(|&number| Reverse(candidates[number].size));
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for number in by_size {
        let is_apart = |&other: &usize| !meets(number, other) && !meets(other, number);
        match groups.iter_mut().find(|group| group.iter().all(is_apart)) {
            Some(group) => group.push(number),
            None => groups.push(vec![number]),
        }
    }
    groups
}

/// The slot of each alloca that may share one.
pub fn share(layout: &Layout, body: &Body) -> FxHashMap<Local, Slot> {
    let candidates = candidates(layout, body);
    let mut slots: FxHashMap<Local, Slot> = FxHashMap::default();
    if candidates.len() < 2 {
        return slots;
    }
    for mut group in groups(&candidates, &meetings(&candidates, body)) {
        group.sort_unstable();
        let mut slot = candidates[group[0]];
        for &number in &group {
            slot.size = slot.size.max(candidates[number].size);
            slot.align = slot.align.max(candidates[number].align);
        }
        slots.extend(group.iter().map(|&number| (candidates[number].first, slot)));
    }
    slots
}
