//! Refuses a second return to a place that needs closures or waiting arguments. By then they may
//! have moved or gone.

use super::convention::Convention;
use super::query::{defined, used};
use super::twice::returns_twice;
use crate::error::Result;
use crate::graph::Graph;
use crate::ssa::{Block, Function, Functions, Reg, Role};
use crate::term::Term;
use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;

/// An instruction, by its place.
#[derive(Clone, Copy)]
struct Site {
    block: Block,
    index: usize,
}

pub fn check_second_returns(
    term: &Term,
    functions: &Functions,
    convention: &Convention,
) -> Result<()> {
    for function in functions.values() {
        if function.insts().any(returns_twice) {
            check(term, function, convention)?;
        }
    }
    Ok(())
}

fn check(term: &Term, function: &Function, convention: &Convention) -> Result<()> {
    let is_fragile = |reg: Reg| match function.regs[reg].role {
        Role::Traced | Role::Closure => convention.has_heap(),
        Role::Waiting => true,
        Role::Number | Role::Spare | Role::Lent => false,
    };
    if !function.regs.keys().any(is_fragile) {
        return Ok(());
    }
    let graph = function.graph();
    let dominators = graph.dominators(Block::ENTRY.index());
    for (block, data) in function.blocks.iter() {
        for (index, call) in data.insts.iter().enumerate() {
            if !returns_twice(call) {
                continue;
            }
            let site = Site { block, index };
            let earlier = defined_before(function, &dominators, site);
            let later = used_from(function, &graph, site);
            if earlier.intersection(&later).copied().any(is_fragile) {
                let message = "this call may return twice, \
                    and a thunk, data or a waiting argument is live across it";
                let hint = "make the call in a definition that holds only numbers, \
                    and start it with `@alloca(0, 1) to _ in` so that it keeps its own frame";
                return Err(term.refuse(call.at, message).hint(hint));
            }
        }
    }
    Ok(())
}

/// The registers whose definitions dominate the site.
fn defined_before(function: &Function, dominators: &[Option<usize>], site: Site) -> FxHashSet<Reg> {
    let data = &function.blocks[site.block];
    let mut earlier: FxHashSet<Reg> = data.params.iter().copied().collect();
    for inst in &data.insts[..site.index] {
        earlier.extend(&inst.results);
    }
    let mut block = site.block;
    while block != Block::ENTRY
        && let Some(dominator) = dominators[block.index()]
    {
        block = Block::new(dominator);
        earlier.extend(defined(&function.blocks[block]));
    }
    earlier
}

/// The registers that are used at the site, or on some path from it.
fn used_from(function: &Function, graph: &Graph, site: Site) -> FxHashSet<Reg> {
    let data = &function.blocks[site.block];
    let mut later: FxHashSet<Reg> = used(&data.insts[site.index..], &data.exit).collect();
    let is_later = graph.reached(graph.successors(site.block.index()));
    for (block, data) in function.blocks.iter() {
        if is_later[block.index()] {
            later.extend(used(&data.insts, &data.exit));
        }
    }
    later
}
