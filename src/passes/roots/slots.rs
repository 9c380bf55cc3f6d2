//! Which registers need a slot on the root stack, and the instructions that use those slots.

use crate::ssa::{Action, Arg, Function, Inst, Reg, Role, Runtime};
use std::ops::Range;

/// A place in the running function's part of the root stack.
pub type Slot = usize;

pub fn is_traced(function: &Function, reg: Reg) -> bool {
    matches!(function.regs[reg].role, Role::Traced | Role::Closure)
}

/// The traced registers among `args`.
pub fn traced(function: &Function, args: &[Arg]) -> impl Iterator<Item = Reg> {
    let regs = args.iter().filter_map(|arg| arg.reg());
    regs.filter(|&reg| is_traced(function, reg))
}

fn call(runtime: Runtime, results: &[Reg], args: &[Arg]) -> Inst {
    Inst {
        results: results.into(),
        action: Action::Runtime(runtime),
        args: args.into(),
        at: 0,
    }
}

fn number(count: usize) -> Arg {
    Arg::Int(count as i64)
}

pub fn save(slot: Slot, value: Arg) -> Inst {
    call(Runtime::Save, &[], &[number(slot), value])
}

/// Gives `fresh` the place where the value of `stale` is now.
pub fn restore(fresh: Reg, slot: Slot, stale: Reg) -> Inst {
    call(Runtime::Restore, &[fresh], &[number(slot), Arg::Reg(stale)])
}

pub fn clear(run: Range<Slot>) -> Inst {
    match run.len() {
        1 => save(run.start, Arg::Int(0)),
        count => call(Runtime::Clear, &[], &[number(run.start), number(count)]),
    }
}

/// Says that the next call's roots start above so many slots.
pub fn above(slots: usize) -> Inst {
    call(Runtime::Above, &[], &[number(slots)])
}

/// Gives each of `results` the place where its one of `live` is after the poll.
pub fn poll(results: &[Reg], live: &[Arg]) -> Inst {
    call(Runtime::Poll, results, live)
}
