//! A branch that only chooses between values becomes a `select`.
//!
//! LLVM's `select` is lifted as such a branch. It may test a value that was never set, and to
//! branch on that is undefined.

use super::habits::Habits;
use crate::ssa::{Action, Arg, BlockData, Exit, Function, Functions, Role};

pub fn use_selects(functions: &mut Functions, habits: Habits) {
    if !habits.may_be_unset() {
        return;
    }
    for function in functions.values_mut() {
        replace_branches(function);
    }
}

/// Whether both arms are empty, and hand on only numbers to the same place.
fn only_choose(function: &Function, zero: &BlockData, other: &BlockData) -> bool {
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
    let is_plain = |arm: &BlockData| arm.insts.is_empty() && arm.exit.args().iter().all(is_number);
    same_way && is_plain(zero) && is_plain(other)
}

fn replace_branches(function: &mut Function) {
    let mut changed = false;
    for block in function.blocks.keys() {
        let Exit::If0(test, zero, other) = function.blocks[block].exit else {
            continue;
        };
        if !only_choose(function, &function.blocks[zero], &function.blocks[other]) {
            continue;
        }
        let mut exit = function.blocks[zero].exit.clone();
        let others = function.blocks[other].exit.args().to_vec();
        for (arg, other) in exit.args_mut().iter_mut().zip(others) {
            if *arg != other {
                let choice = [test, *arg, other];
                *arg = function.compute(block, Role::Number, Action::Select, &choice, 0);
            }
        }
        function.blocks[block].exit = exit;
        changed = true;
    }
    if changed {
        function.merge_blocks();
    }
}
