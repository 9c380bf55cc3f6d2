//! What `@alloca` and a second return ask of a function's frame.

use crate::error::Result;
use crate::prim::{Op, Operation, Param, Passing};
use crate::ssa::{Action, Arg, Block, Exit, Function, Inst, Reg, Role};
use crate::term::Term;
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;

/// Functions that may return twice though nothing says so.
const RETURN_TWICE: [&str; 7] = [
    "setjmp",
    "_setjmp",
    "sigsetjmp",
    "__sigsetjmp",
    "savectx",
    "vfork",
    "getcontext",
];

fn is(inst: &Inst, op: Op) -> bool {
    inst.prim().is_some_and(|prim| prim.op == op)
}

/// Whether the term's own code takes stack memory.
pub fn has_allocas(function: &Function) -> bool {
    function
        .insts()
        .any(|inst| is(inst, Op::Alloca) && Some(inst.results[0]) != function.given)
}

/// Whether a C call copies more than a page on to the stack.
pub fn copies_much(function: &Function) -> bool {
    let copied = |param: &Param| match param.passing {
        Passing::ByVal { size, .. } => u64::from(size),
        _ => 0,
    };
    function.insts().any(|inst| match &inst.action {
        Action::Op(Operation::Call(call)) => call.arguments().map(copied).sum::<u64>() > 4096,
        _ => false,
    })
}

pub fn returns_twice(term: &Term, inst: &Inst) -> bool {
    let Action::Op(Operation::Call(signature)) = &inst.action else {
        return false;
    };
    signature.marks.has("returns_twice")
        || matches!(inst.args[0], Arg::Address(symbol) if {
            let callee = &term.declarations[symbol];
            callee.attributes.has("returns_twice") || RETURN_TWICE.contains(&callee.name.as_str())
        })
}

/// The oldest `@alloca` that may be live.
#[derive(Clone, Copy, PartialEq)]
enum Oldest {
    None,
    Known(Reg),
    Unknown,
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
        let mut oldest = if before[block].is_none_or(|known| known == arriving) {
            arriving
        } else {
            Oldest::Unknown
        };
        if before[block].replace(oldest) == Some(oldest) {
            continue;
        }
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
        waiting.extend(
            function.blocks[block]
                .exit
                .successors()
                .into_iter()
                .map(|next| (next, oldest)),
        );
    }
    in_use
}

/// Turns a tail call into a plain one where the callee may use the caller's frame, or jump back to it.
pub fn keep_frames(term: &Term, function: &mut Function) {
    if !function
        .insts()
        .any(|inst| is(inst, Op::Alloca) || returns_twice(term, inst))
    {
        return;
    }
    let in_use = frame_in_use(function, |inst| returns_twice(term, inst));
    for block in function.blocks.keys().filter(|&block| in_use[block]) {
        if let Exit::Tail(callee, args) = function.blocks[block].exit.clone() {
            let result = function.compute(block, Role::Number, Action::Call(callee), &args, 0);
            function.blocks[block].exit = Exit::Return(result);
        }
    }
}

/// Refuses a second return to a place that needs closures or waiting arguments. By then they may
/// have moved or gone.
pub fn check_second_returns(term: &Term, function: &Function, has_heap: bool) -> Result<()> {
    let is_fragile = |reg: &Reg| match function.regs[*reg].role {
        Role::Traced | Role::Closure => has_heap,
        Role::Waiting => true,
        Role::Number | Role::Spare => false,
    };
    let calls_twice = function.insts().any(|inst| returns_twice(term, inst));
    if !calls_twice || !function.regs.keys().any(|reg| is_fragile(&reg)) {
        return Ok(());
    }
    let graph = function.graph();
    let dominators = graph.dominators(0);
    for (block, data) in function.blocks.iter() {
        for (index, call) in data
            .insts
            .iter()
            .enumerate()
            .filter(|(_, inst)| returns_twice(term, inst))
        {
            let mut earlier: FxHashSet<Reg> = data.params.iter().copied().collect();
            earlier.extend(data.insts[..index].iter().flat_map(|inst| &inst.results));
            let mut above = block.index();
            while let Some(next) = dominators[above].filter(|_| above != 0) {
                let dominator = &function.blocks[Block::new(next)];
                earlier.extend(
                    dominator
                        .params
                        .iter()
                        .chain(dominator.insts.iter().flat_map(|inst| &inst.results)),
                );
                above = next;
            }
            let later = graph.reached(graph.successors(block.index()));
            let blocks = function
                .blocks
                .values()
                .zip(later)
                .filter(|(_, is_later)| *is_later);
            let rests = blocks
                .map(|(data, _)| (&data.insts[..], &data.exit))
                .chain([(&data.insts[index..], &data.exit)]);
            let mut used = rests.flat_map(|(insts, exit)| {
                insts
                    .iter()
                    .flat_map(|inst| &inst.args[..])
                    .chain(exit.args())
            });
            if used.any(|arg| {
                arg.reg()
                    .is_some_and(|reg| is_fragile(&reg) && earlier.contains(&reg))
            }) {
                let message = "this call may return twice, and a thunk or a waiting argument is live across it";
                return Err(term
                    .refuse(call.at, message)
                    .hint("make the call in a definition that holds only numbers"));
            }
        }
    }
    Ok(())
}

/// Whether the instruction loads, stores or releases at its first operand.
fn is_access(inst: &Inst) -> bool {
    let accesses = [
        Op::Load,
        Op::Store,
        Op::VolatileLoad,
        Op::VolatileStore,
        Op::Release,
    ];
    matches!(
        inst.action,
        Action::Op(Operation::WideLoad(_) | Operation::WideStore(_))
    ) || accesses.into_iter().any(|op| is(inst, op))
}

/// Those of `allocas` whose address is never kept, passed on or added to.
fn never_indexed(function: &Function, allocas: &FxHashSet<Reg>) -> FxHashSet<Reg> {
    let operands = function
        .insts()
        .flat_map(|inst| &inst.args[usize::from(is_access(inst))..]);
    let passed = function.blocks.values().flat_map(|block| block.exit.args());
    let mut rest = allocas.clone();
    for reg in operands.chain(passed).filter_map(|arg| arg.reg()) {
        rest.remove(&reg);
    }
    rest
}

/// Where a function's allocas lie.
#[derive(Default)]
pub struct Frame {
    /// Those that have a fixed place.
    pub fixed: FxHashSet<Reg>,
    /// The fixed ones that cannot be overrun, as a volatile variable cannot.
    pub scalars: FxHashSet<Reg>,
    /// Whether others move the stack pointer.
    pub grows: bool,
    /// Whether it then releases an address that is not plainly an alloca's.
    pub releases_any: bool,
}

impl Frame {
    /// Only what is taken at the very start is fixed, up to `most` bytes. So the frame of a function
    /// holds nothing for code that was merged into it, until that code runs.
    pub fn of(function: &Function, most: i64) -> Frame {
        let mut frame = Frame::default();
        let mut room = most;
        let is_call = |inst: &&Inst| {
            matches!(
                inst.action,
                Action::Call(_) | Action::Op(Operation::Call(_))
            )
        };
        for inst in function.blocks[Block::ENTRY]
            .insts
            .iter()
            .take_while(|inst| !is_call(inst))
        {
            if let Some(size) = is(inst, Op::Alloca).then(|| inst.args[0].int()).flatten()
                && (0..=room).contains(&size)
            {
                room -= size;
                frame.fixed.insert(inst.results[0]);
            }
        }
        if !frame.fixed.is_empty() {
            frame.scalars = never_indexed(function, &frame.fixed);
        }
        let allocas = || function.insts().filter(|inst| is(inst, Op::Alloca));
        let empty: Vec<Reg> = allocas()
            .filter(|inst| inst.args[0] == Arg::Int(0))
            .map(|inst| inst.results[0])
            .collect();
        frame.fixed.extend(empty);
        frame.grows = allocas().any(|inst| !frame.fixed.contains(&inst.results[0]));
        if frame.grows {
            let own: FxHashSet<Arg> = allocas().map(|inst| Arg::Reg(inst.results[0])).collect();
            frame.releases_any = function
                .insts()
                .any(|inst| is(inst, Op::Release) && !own.contains(&inst.args[0]));
        }
        frame
    }
}
