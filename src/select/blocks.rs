//! The blocks of a function: their order and names, their phi nodes, and how each ends.

use super::condition::test;
use super::emitter::Emitter;
use super::instruction::instruction;
use super::{call, foreign, matching, shown, unwind};
use crate::ir::{self, Operation, Tail, Terminator, Value};
use crate::prim::Type;
use crate::ssa::{Arg, Block, BlockData, Callee, Exit, Function, Jump, Kind};
use cranelift_entity::SecondaryMap;

/// The blocks that LLVM gets.
pub struct Order {
    /// Each comes after its dominators.
    blocks: Vec<Block>,
    /// The arms that only jump on, and that their branch passes over.
    is_skipped: SecondaryMap<Block, bool>,
}

/// LLVM's block for each of ours that is not skipped.
type Labels = SecondaryMap<Block, ir::Block>;

impl Order {
    pub fn of(function: &Function) -> Order {
        let onward = |block: Block| {
            let data = &function.blocks[block];
            match data.exit {
                Exit::Jump(target, _) if data.insts.is_empty() => Some(target),
                _ => None,
            }
        };
        let mut is_skipped = SecondaryMap::new();
        for data in function.blocks.values() {
            if let Exit::If0(_, zero, other) = data.exit {
                is_skipped[zero] = onward(zero).is_some();
                // A phi node cannot tell two edges from one block apart.
                is_skipped[other] = onward(other).is_some() && onward(other) != onward(zero);
            }
        }
        let mut blocks = function.order();
        blocks.retain(|&block| !is_skipped[block]);
        Order { blocks, is_skipped }
    }
}

/// Gives their names to the parameters of all blocks but the entry.
pub fn name_joins(emitter: &mut Emitter<'_>, order: &Order) {
    for &block in &order.blocks[1..] {
        for &param in &emitter.function.blocks[block].params {
            emitter.define(param, "value");
        }
    }
}

/// Gives their names to the results that have one in the source, before any is made up.
pub fn name_results(emitter: &mut Emitter<'_>, order: &Order) {
    let function = emitter.function;
    for &block in &order.blocks {
        for inst in &function.blocks[block].insts {
            for &result in &inst.results {
                if function.regs[result].name.is_some() {
                    emitter.define(result, "value");
                }
            }
        }
    }
}

pub fn blocks(emitter: &mut Emitter<'_>, order: &Order) {
    let labels = open_blocks(emitter, order);
    for &block in &order.blocks {
        let data = &emitter.function.blocks[block];
        emitter.start_block(block, labels[block]);
        if let Some(scopes) = &mut emitter.scopes {
            scopes.start_block(block);
            emitter.code.location = None;
        }
        let mut frame: Option<Value> = None;
        if let Exit::Try(..) = data.exit {
            frame = unwind::own_frame(emitter);
        }
        for (index, inst) in data.insts.iter().enumerate() {
            // LLVM would turn recursion that never returns into a loop, and hide the overflow.
            let never_returns = index + 1 == data.insts.len() && matches!(data.exit, Exit::Never);
            let tail = if never_returns {
                Tail::Never
            } else {
                Tail::Unmarked
            };
            instruction(emitter, inst, tail);
        }
        // A jump from the entry to a loop is still part of the prologue.
        if block != Block::ENTRY || !matches!(data.exit, Exit::Jump(..)) {
            shown::locate(emitter, Some(data.at));
        }
        exit(emitter, order, &labels, frame);
        if let Some(scopes) = &mut emitter.scopes {
            scopes.end_block(block);
        }
    }
}

/// Makes each block, with its name and its phi nodes. Those have no edges yet.
fn open_blocks(emitter: &mut Emitter<'_>, order: &Order) -> Labels {
    let term = emitter.context.term;
    let mut labels = Labels::with_default(ir::Block::ENTRY);
    let mut hints: SecondaryMap<Block, &str> = SecondaryMap::with_default("join");
    for &block in &order.blocks {
        let data = &emitter.function.blocks[block];
        if block == Block::ENTRY {
            emitter.code.name_block(ir::Block::ENTRY, "entry");
        } else {
            let name = data.name.map_or(hints[block], |name| term.text(name));
            labels[block] = emitter.code.block(name);
            emitter.code.switch_to(labels[block]);
            for &param in &data.params {
                let register = emitter.define(param, "value");
                emitter
                    .code
                    .push(Some(register), Operation::Phi(Vec::new()));
            }
        }
        if let Exit::Try(next, pad, _) = data.exit {
            hints[next] = "next";
            hints[pad] = "pad";
        }
        if let Exit::Match(_, choice) = &data.exit {
            for &(_, arm) in &choice.cases {
                hints[arm] = "case";
            }
            hints[choice.otherwise] = "otherwise";
        }
        if let Exit::If0(test, zero, other) = data.exit {
            (hints[zero], hints[other]) = if ends_by_comparing(emitter, data, test) {
                ("else", "then")
            } else {
                ("zero", "nonzero")
            };
        }
    }
    labels
}

/// Whether `test` is a bit that the block's last instruction gives.
fn ends_by_comparing(emitter: &Emitter<'_>, data: &BlockData, test: Arg) -> bool {
    let last = data.insts.last().and_then(|inst| inst.results.first());
    last.is_some_and(|&reg| test == Arg::Reg(reg) && emitter.ty(reg) == Type::BIT)
}

/// `frame` is for a pad; see [`unwind::own_frame`].
fn exit(emitter: &mut Emitter<'_>, order: &Order, labels: &Labels, frame: Option<Value>) {
    let block = emitter.block;
    let function = emitter.function;
    // `asm goto` has blocks of its own.
    let from = emitter.code.current_block();
    match &function.blocks[block].exit {
        Exit::Jump(target, args) => {
            let to = edge(emitter, labels, from, *target, args);
            emitter.code.end(Terminator::Jump(to));
        }
        &Exit::If0(arg, zero, other) => {
            let zero = arm(emitter, order, labels, from, zero);
            let other = arm(emitter, order, labels, from, other);
            let test = test(emitter, arg);
            let (then, otherwise) = test.arrange(zero, other);
            emitter.code.branch(test.condition, then, otherwise);
        }
        Exit::Match(arg, choice) => matching::switch(emitter, *arg, choice, |arm| labels[arm]),
        Exit::Try(next, pad, catches) => {
            unwind::invoke(emitter, [labels[*next], labels[*pad]], *pad, catches, frame);
        }
        // The call that took over the frame has ended the block.
        Exit::Return(Arg::Reg(call)) if function.jumps.get(call) == Some(&Jump::Must) => {}
        &Exit::Return(arg) => match function.kind {
            Kind::Declared(symbol) => foreign::c_return(emitter, symbol, arg),
            _ => {
                let value = emitter.value(arg, emitter.findings.types.result(emitter.func));
                emitter.code.end(Terminator::Return(Some(value)));
            }
        },
        Exit::Tail(callee, args) => tail_call(emitter, callee, args),
        Exit::Stuck(stuck, at) => {
            let reason = Value::integer(32, *stuck as i64);
            let [line, column] = emitter.context.position(*at);
            emitter.perform("cbpv.stuck", vec![reason, line, column]);
            emitter.code.end(Terminator::Unreachable);
        }
        Exit::Never => emitter.code.end(Terminator::Unreachable),
    }
}

/// Where a branch goes for one of its arms.
fn arm(
    emitter: &mut Emitter<'_>,
    order: &Order,
    labels: &Labels,
    from: ir::Block,
    arm: Block,
) -> ir::Block {
    match &emitter.function.blocks[arm].exit {
        Exit::Jump(target, args) if order.is_skipped[arm] => {
            edge(emitter, labels, from, *target, args)
        }
        _ => labels[arm],
    }
}

/// Hands `args` to the phi nodes of `to`, and returns its label.
fn edge(
    emitter: &mut Emitter<'_>,
    labels: &Labels,
    from: ir::Block,
    to: Block,
    args: &[Arg],
) -> ir::Block {
    let findings = emitter.findings;
    let func = emitter.func;
    let params = emitter.function.blocks[to].params.iter();
    let values = emitter.values(args, params.map(|&param| findings.types.of(func, param)));
    emitter.code.arrive(from, labels[to], values);
    labels[to]
}

fn tail_call(emitter: &mut Emitter<'_>, callee: &Callee, args: &[Arg]) {
    let findings = emitter.findings;
    let (mut call, ty) = call::own_call(emitter, callee, args);
    call.tail = Tail::May;
    if findings.convention.must_tail(emitter.func, callee) {
        call.tail = Tail::Must;
        emitter.has_musttail = true;
    }
    let value = emitter.code.call("result", call);
    let value = emitter.convert(value, ty, findings.types.result(emitter.func));
    emitter.code.end(Terminator::Return(Some(value)));
}
