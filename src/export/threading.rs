//! C calls that take over their caller's frame, on which threaded interpreters rely.

use super::allocas::{self, has_allocas};
use crate::error::Result;
use crate::prim::{CType, Op, Operation, Param, Passing, Signature};
use crate::ssa::{Action, Arg, Block, Exit, Function, Inst, Jump, Kind};
use crate::term::Term;

/// How many blocks that only jump on are followed. A loop of them never returns.
const FOLLOWED: usize = 1000;

/// Whether the function, of this signature, does nothing after an instruction but return its result.
fn is_returned(function: &Function, signature: &Signature, block: Block, index: usize) -> bool {
    let bits = signature.result_words().first().map(|ty| ty.bits());
    let mut data = &function.blocks[block];
    let mut value = Arg::Reg(data.insts[index].results[0]);
    let mut rest = &data.insts[index + 1..];
    for _ in 0..FOLLOWED {
        for inst in rest {
            let cuts = inst
                .prim()
                .is_some_and(|prim| prim.op == Op::Trunc && Some(prim.ty.bits()) == bits);
            if !cuts || inst.args[0] != value {
                return false;
            }
            value = Arg::Reg(inst.results[0]);
        }
        match &data.exit {
            Exit::Jump(next, args) => {
                data = &function.blocks[*next];
                rest = &data.insts;
                let passed = args.iter().position(|&arg| arg == value);
                value = passed.map_or(value, |place| Arg::Reg(data.params[place]));
            }
            Exit::Return(own) => return bits.is_none() || *own == value,
            _ => return false,
        }
    }
    false
}

/// Whether a call's `sret`, if it has one, is its caller's own. LLVM can make a jump of no other.
fn passes_result_on(function: &Function, call: &Signature, inst: &Inst) -> bool {
    // Only the first parameter can have it.
    let has_sret = call
        .params
        .first()
        .is_some_and(|param| matches!(param.passing, Passing::Sret(_)));
    !has_sret || function.params().first().copied() == inst.args[1].reg()
}

/// How a call with no mark leaves the frame. Only one that may come back into the module matters.
fn unmarked(
    term: &Term,
    function: &Function,
    own: &Signature,
    call: &Signature,
    inst: &Inst,
) -> Option<Jump> {
    let is_plain = |param: &Param| {
        matches!(param.ty, CType::Scalar(_)) && !matches!(param.passing, Passing::ByVal { .. })
    };
    let is_extern =
        matches!(inst.args[0], Arg::Address(symbol) if term.declarations[symbol].is_extern());
    let mut params = [own, call]
        .into_iter()
        .flat_map(|signature| signature.arguments().chain(&signature.result));
    if is_extern
        || own.variadic.is_some()
        || own.result != call.result
        || !call.marks.0.is_empty()
        || !params.all(is_plain)
    {
        return None;
    }
    // A lifted module marks the calls that it relies on.
    Some(
        if call.fits(own) && !term.is_module() && passes_result_on(function, call, inst) {
            Jump::Must
        } else {
            Jump::May
        },
    )
}

/// Ends a block with each C call that is to be a jump. `musttail` is refused where it cannot hold.
pub fn mark_jumps(term: &Term, function: &mut Function) -> Result<()> {
    let own = match function.kind {
        Kind::Declared(symbol) => term.declarations[symbol].signature(),
        _ => None,
    };
    let has_frame = has_allocas(function)
        || function
            .insts()
            .any(|inst| allocas::returns_twice(term, inst));
    let refuse = |at, obstacle: &str| {
        term.refuse(at, format!("a `musttail` call {obstacle} cannot take over its caller's frame")).hint(
            "end a declared function with it, after `@release`; give both one signature, and call that function only by its symbol",
        )
    };
    let mut required = Vec::new();
    for block in function.blocks.keys() {
        for (index, inst) in function.blocks[block].insts.iter().enumerate() {
            let Action::Op(Operation::Call(call)) = &inst.action else {
                continue;
            };
            let is_last = || own.is_some_and(|own| is_returned(function, own, block, index));
            let jump = if call.marks.has("musttail") {
                let obstacle = own
                    .filter(|_| is_last())
                    .map_or(Some("that does not end a C entry"), |own| {
                        own.obstacle_to_jump(call)
                    });
                if let Some(obstacle) = obstacle {
                    return Err(refuse(inst.at, obstacle));
                }
                if !passes_result_on(function, call, inst) {
                    return Err(refuse(inst.at, "with an `sret` that is not its caller's"));
                }
                required.push((block, inst.at));
                Some(Jump::Must)
            } else {
                own.filter(|_| !has_frame && is_last())
                    .and_then(|own| unmarked(term, function, own, call, inst))
            };
            if let Some(jump) = jump {
                let result = inst.results[0];
                function.jumps.insert(result, jump);
                function.blocks[block].insts.truncate(index + 1);
                function.blocks[block].exit = Exit::Return(Arg::Reg(result));
                break;
            }
        }
    }
    if !required.is_empty() {
        let in_use = allocas::frame_in_use(function, |_| false);
        if let Some(&(_, at)) = required.iter().find(|(block, _)| in_use[*block]) {
            return Err(refuse(at, "with an `@alloca` that is not released"));
        }
    }
    if !function.jumps.is_empty() {
        function.merge_blocks();
    }
    Ok(())
}
