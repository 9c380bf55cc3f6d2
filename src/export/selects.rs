//! A branch that only chooses between values becomes a `select`.
//!
//! LLVM's `select` is lifted as such a branch. It may test a value that was never set, and to
//! branch on that is undefined.

use crate::ssa::{Action, Arg, Block, Exit, Function, Role};

/// What each of two empty arms hands on, if both go to the same place.
fn choices(function: &Function, arms: [Block; 2]) -> Option<Vec<(Arg, Arg)>> {
    let [zero, other] = arms.map(|arm| &function.blocks[arm]);
    let same_way = match (&zero.exit, &other.exit) {
        (Exit::Jump(one, _), Exit::Jump(another, _)) => one == another,
        (Exit::Return(_), Exit::Return(_)) => true,
        _ => false,
    };
    let is_number = |arg: &Arg| match *arg {
        Arg::Reg(reg) => function.regs[reg].role == Role::Number,
        Arg::Closed(_) => false,
        Arg::Int(_) | Arg::Address(_) => true,
    };
    let (first, second) = (zero.exit.args(), other.exit.args());
    (same_way
        && zero.insts.is_empty()
        && other.insts.is_empty()
        && first.iter().chain(second).all(is_number))
    .then(|| first.iter().copied().zip(second.iter().copied()).collect())
}

pub fn use_selects(function: &mut Function) {
    let mut changed = false;
    for block in function.blocks.keys() {
        let Exit::If0(test, zero, other) = function.blocks[block].exit else {
            continue;
        };
        let Some(choices) = choices(function, [zero, other]) else {
            continue;
        };
        let mut exit = function.blocks[zero].exit.clone();
        for (arg, (first, second)) in exit.args_mut().iter_mut().zip(choices) {
            if first != second {
                *arg = function.compute(
                    block,
                    Role::Number,
                    Action::Select,
                    &[test, first, second],
                    0,
                );
            }
        }
        function.blocks[block].exit = exit;
        changed = true;
    }
    if changed {
        function.merge_blocks();
    }
}
