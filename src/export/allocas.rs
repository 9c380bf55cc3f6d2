//! What `@alloca` asks of a function's frame.

use crate::prim::Op;
use crate::ssa::{Action, Arg, Block, Exit, Function, Inst, Reg, Role};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;

fn is(inst: &Inst, op: Op) -> bool {
    inst.prim().is_some_and(|prim| prim.op == op)
}

pub fn has_allocas(function: &Function) -> bool {
    function.insts().any(|inst| is(inst, Op::Alloca))
}

/// The oldest `@alloca` that may be live.
#[derive(Clone, Copy, PartialEq)]
enum Oldest {
    None,
    Known(Reg),
    Unknown,
}

/// Turns a tail call into a plain one where the callee may use the caller's frame.
pub fn keep_frames(function: &mut Function) {
    if !has_allocas(function) {
        return;
    }
    let mut before: SecondaryMap<Block, Option<Oldest>> = SecondaryMap::new();
    let mut waiting = vec![(Block::ENTRY, Oldest::None)];
    while let Some((block, arriving)) = waiting.pop() {
        let oldest = if before[block].is_none_or(|known| known == arriving) {
            arriving
        } else {
            Oldest::Unknown
        };
        if before[block].replace(oldest) == Some(oldest) {
            continue;
        }
        let oldest =
            function.blocks[block].insts.iter().fold(oldest, |oldest, inst| match oldest {
                Oldest::None if is(inst, Op::Alloca) => Oldest::Known(inst.results[0]),
                Oldest::Known(reg) if is(inst, Op::Release) && inst.args[0] == Arg::Reg(reg) => {
                    Oldest::None
                }
                _ => oldest,
            });
        waiting.extend(
            function.blocks[block].exit.successors().into_iter().map(|next| (next, oldest)),
        );
        if let Exit::Tail(callee, args) = function.blocks[block].exit.clone()
            && oldest != Oldest::None
        {
            function.blocks[block].exit =
                Exit::Return(function.compute(block, Role::Number, Action::Call(callee), &args, 0));
        }
    }
}

/// The allocas that can have a fixed place in the frame, and whether there are others.
pub fn fixed(function: &Function) -> (FxHashSet<Reg>, bool) {
    let (mut fixed, mut others) = (FxHashSet::default(), false);
    if has_allocas(function) {
        let (graph, components) = (function.graph(), function.graph().components());
        for (block, data) in function.blocks.iter() {
            let repeats = graph
                .successors(block.index())
                .any(|next| components[next] == components[block.index()]);
            for inst in data.insts.iter().filter(|inst| is(inst, Op::Alloca)) {
                if !repeats && inst.args[0].int().is_some_and(|size| (0..1 << 31).contains(&size)) {
                    fixed.insert(inst.results[0]);
                } else {
                    others = true
                }
            }
        }
    }
    (fixed, others)
}
