//! Allocas whose lifetimes never meet share their memory, as they do in LLVM's own code.
//!
//! The term has no lifetime markers, so without this a frame could grow many times over.

use super::control::successors;
use crate::llvm::{Layout, Opcode, Value};
use rustc_hash::FxHashMap;

/// A smaller alloca keeps its own name and memory.
const SMALLEST: u64 = 64;

/// A set of the candidates, which are the largest allocas.
type Set = u128;

/// Memory for several allocas. The first of them takes it.
#[derive(Clone, Copy)]
pub struct Slot<'m> {
    pub first: Value<'m>,
    pub size: u64,
    pub align: u32,
}

struct Marker<'m> {
    alloca: Value<'m>,
    starts: bool,
}

fn marker(instruction: Value<'_>) -> Option<Marker<'_>> {
    let name = instruction.callee()?.name();
    let starts = name.strip_prefix("llvm.lifetime.")?.starts_with("start");
    Some(Marker {
        alloca: *instruction.arguments().last()?,
        starts,
    })
}

/// The allocas that could share, in their order, each in a slot of its own.
fn candidates<'m>(layout: Layout<'m>, blocks: &[Value<'m>]) -> Vec<Slot<'m>> {
    let mut slots = Vec::new();
    for first in blocks[0].instructions() {
        if first.opcode() == Some(Opcode::LLVMAlloca)
            && first.operands()[0].int() == Some(1)
            && let Some((size @ SMALLEST.., natural)) = layout.size(first.inner_type())
        {
            slots.push(Slot {
                first,
                size,
                align: first.alignment().max(natural.min(16)),
            });
        }
    }
    let mut sizes: Vec<u64> = slots.iter().map(|slot| slot.size).collect();
    sizes.sort_unstable_by(|left, right| right.cmp(left));
    let least = sizes.get(Set::BITS as usize - 1).copied().unwrap_or(0);
    slots.retain(|slot| slot.size >= least);
    slots.truncate(Set::BITS as usize);
    slots
}

/// For each candidate that has a start, those that may be alive there.
fn meetings<'m>(candidates: &[Slot<'m>], blocks: &[Value<'m>]) -> Vec<Option<Set>> {
    let numbers: FxHashMap<Value<'m>, usize> =
        candidates.iter().map(|slot| slot.first).zip(0..).collect();
    let mut met: Vec<Option<Set>> = vec![None; candidates.len()];
    let mut on_entry: FxHashMap<Value<'m>, Set> = FxHashMap::from_iter([(blocks[0], 0)]);
    let mut waiting = vec![blocks[0]];
    while let Some(block) = waiting.pop() {
        let mut alive = on_entry[&block];
        for Marker { alloca, starts } in block.instructions().filter_map(marker) {
            let Some(&number) = numbers.get(&alloca) else {
                continue;
            };
            if starts {
                *met[number].get_or_insert(0) |= alive;
                alive |= 1 << number;
            } else {
                alive &= !(1 << number);
            }
        }
        for next in successors(block) {
            let known = on_entry.get(&next).copied();
            if known.is_none_or(|known| alive & !known != 0) {
                on_entry.insert(next, alive | known.unwrap_or(0));
                waiting.push(next);
            }
        }
    }
    met
}

/// The slot of each alloca of `function` that may share one.
pub fn share<'m>(layout: Layout<'m>, function: Value<'m>) -> FxHashMap<Value<'m>, Slot<'m>> {
    let blocks = function.blocks();
    let candidates = candidates(layout, &blocks);
    if candidates.len() < 2 {
        return FxHashMap::default();
    }
    let met = meetings(&candidates, &blocks);
    // One with no start is alive throughout.
    let meets = |one: usize, other: usize| met[one].is_none_or(|alive| alive >> other & 1 == 1);
    let mut by_size: Vec<usize> = (0..candidates.len()).collect();
    by_size.sort_by_key(|&number| std::cmp::Reverse(candidates[number].size));
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for number in by_size {
        let is_apart = |&other: &usize| !meets(number, other) && !meets(other, number);
        match groups.iter_mut().find(|group| group.iter().all(is_apart)) {
            Some(group) => group.push(number),
            None => groups.push(vec![number]),
        }
    }
    let mut slots = FxHashMap::default();
    for mut group in groups {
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
