//! Where each function's allocas lie.
//!
//! Only what is taken at the very start is fixed. So the frame of a function holds nothing for code
//! that was merged into it, until that code runs.

use super::habits::Habits;
use super::query::{c_call, is};
use crate::prim::{Op, Operation};
use crate::ssa::{Action, Arg, Block, Func, Function, Functions, Inst, Reg};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

/// The most fixed memory in a frame of a whole program, which is well within its guard.
const PROGRAM_BYTES: i64 = 1 << 16;
/// The same in any other.
const OTHER_BYTES: i64 = (1 << 31) - 1;

#[derive(Clone, Default)]
pub struct Frame {
    /// The allocas that have a fixed place.
    pub fixed: FxHashSet<Reg>,
    /// The fixed ones that cannot be overrun, as a volatile variable cannot.
    pub scalars: FxHashSet<Reg>,
    /// Whether others move the stack pointer.
    pub grows: bool,
    /// Whether it then releases an address that is not plainly an alloca's.
    pub releases_any: bool,
}

pub type Frames = SecondaryMap<Func, Frame>;

pub fn lay_out_frames(functions: &Functions, habits: Habits) -> Frames {
    let room = if habits.is_program {
        PROGRAM_BYTES
    } else {
        OTHER_BYTES
    };
    let mut frames = Frames::new();
    for (func, function) in functions.iter() {
        let is_alloca = |inst: &&Inst| is(inst, Op::Alloca);
        let allocas: Vec<&Inst> = function.insts().filter(is_alloca).collect();
        if !allocas.is_empty() {
            frames[func] = lay_out(function, &allocas, room);
        }
    }
    frames
}

fn lay_out(function: &Function, allocas: &[&Inst], room: i64) -> Frame {
    let mut fixed = taken_at_start(function, room);
    let scalars = never_indexed(function, &fixed);
    let mut own: FxHashSet<Arg> = FxHashSet::default();
    for alloca in allocas {
        own.insert(Arg::Reg(alloca.results[0]));
        if alloca.args[0] == Arg::Int(0) {
            fixed.insert(alloca.results[0]);
        }
    }
    let grows = fixed.len() < allocas.len();
    let releases_other = |inst: &Inst| is(inst, Op::Release) && !own.contains(&inst.args[0]);
    Frame {
        fixed,
        scalars,
        grows,
        releases_any: grows && function.insts().any(releases_other),
    }
}

/// The allocas of a known size before the first call or branch, as far as they fit `room`.
fn taken_at_start(function: &Function, mut room: i64) -> FxHashSet<Reg> {
    let mut fixed = FxHashSet::default();
    for inst in &function.blocks[Block::ENTRY].insts {
        if matches!(inst.action, Action::Call(_)) || c_call(inst).is_some() {
            break;
        }
        if is(inst, Op::Alloca)
            && let Arg::Int(size) = inst.args[0]
            && (0..=room).contains(&size)
        {
            room -= size;
            fixed.insert(inst.results[0]);
        }
    }
    fixed
}

/// Whether the instruction loads, stores or releases at its first operand.
fn is_access(inst: &Inst) -> bool {
    match &inst.action {
        Action::Op(Operation::WideLoad(_) | Operation::WideStore(_)) => true,
        Action::Op(Operation::Prim(prim)) => matches!(
            prim.op,
            Op::Load | Op::Store | Op::VolatileLoad | Op::VolatileStore | Op::Release
        ),
        _ => false,
    }
}

/// Those of `allocas` whose address is never kept, passed on or added to.
fn never_indexed(function: &Function, allocas: &FxHashSet<Reg>) -> FxHashSet<Reg> {
    let insts = function.insts();
    let operands = insts.flat_map(|inst| &inst.args[usize::from(is_access(inst))..]);
    let passed = function.blocks.values().flat_map(|block| block.exit.args());
    let mut rest = allocas.clone();
    for reg in operands.chain(passed).filter_map(|arg| arg.reg()) {
        rest.remove(&reg);
    }
    rest
}
