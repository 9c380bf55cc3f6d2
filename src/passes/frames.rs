//! A tail call becomes a plain one where the callee may use the caller's frame, or jump back to it.

use super::query::is;
use super::twice::returns_twice;
use crate::prim::Op;
use crate::ssa::{Action, Arg, Block, Exit, Function, Functions, Inst, Reg, Role};
use cranelift_entity::SecondaryMap;

/// The oldest `@alloca` that may be live.
#[derive(Clone, Copy, PartialEq)]
enum Oldest {
    None,
    Known(Reg),
    Unknown,
}

pub fn keep_frames(functions: &mut Functions) {
    for function in functions.values_mut() {
        keep_frame(function);
    }
}

pub fn keep_frame(function: &mut Function) {
    let needs_frame = |inst: &Inst| is(inst, Op::Alloca) || returns_twice(inst);
    if !function.insts().any(needs_frame) {
        return;
    }
    let in_use = frame_in_use(function, returns_twice);
    for block in function.blocks.keys() {
        if in_use[block] {
            return_after_call(function, block);
        }
    }
}

/// If the block ends with a tail call, makes it a plain call and a return.
pub fn return_after_call(function: &mut Function, block: Block) {
    if let Exit::Tail(callee, args) = function.blocks[block].exit.clone() {
        let result = function.compute(block, Role::Number, Action::Call(callee), &args, 0);
        function.blocks[block].exit = Exit::Return(result);
    }
}

/// For each block, whether at its end the frame may hold an `@alloca`, or an instruction `pins` it.
pub fn frame_in_use(
    function: &Function,
    pins: impl Fn(&Inst) -> bool,
) -> SecondaryMap<Block, bool> {
    let mut in_use = SecondaryMap::new();
    let mut before: SecondaryMap<Block, Option<Oldest>> = SecondaryMap::new();
    let mut waiting = vec![(Block::ENTRY, Oldest::None)];
    while let Some((block, arriving)) = waiting.pop() {
        let mut oldest = match before[block] {
            Some(known) if known != arriving => Oldest::Unknown,
            _ => arriving,
        };
        if before[block] == Some(oldest) {
            continue;
        }
        before[block] = Some(oldest);
        for inst in &function.blocks[block].insts {
            oldest = match oldest {
                Oldest::None if pins(inst) => Oldest::Unknown,
                Oldest::None if is(inst, Op::Alloca) => Oldest::Known(inst.results[0]),
                Oldest::Known(reg) if is(inst, Op::Release) && inst.args[0] == Arg::Reg(reg) => {
                    Oldest::None
                }
                _ => oldest,
            };
        }
        in_use[block] = oldest != Oldest::None;
        for next in function.blocks[block].exit.successors() {
            waiting.push((next, oldest));
        }
    }
    in_use
}
