//! C calls that take over their caller's frame, on which threaded interpreters rely.

use super::frames::frame_in_use;
use super::query::{c_call, c_signature, is_plain, lends};
use super::stack_use::{StackUse, StackUses};
use super::twice::returns_twice;
use crate::error::{Error, Result};
use crate::ir::Convention;
use crate::prim::{Op, Passing, Signature};
use crate::source::Offset;
use crate::ssa::{Arg, Block, Exit, Function, Functions, Inst, Jump};
use crate::term::Term;

/// How many blocks that only jump on are followed. A loop of them never returns.
const FOLLOWED: usize = 1000;

/// A C call in its function.
struct Site<'a> {
    function: &'a Function,
    block: Block,
    index: usize,
    call: &'a Signature,
}

/// Ends a block with each C call that is to be a jump. `musttail` is refused where it cannot hold.
pub fn mark_jumps(term: &Term, functions: &mut Functions, stack_use: &StackUses) -> Result<()> {
    for (func, function) in functions.iter_mut() {
        mark_function(term, function, stack_use[func])?;
    }
    Ok(())
}

fn mark_function(term: &Term, function: &mut Function, stack_use: StackUse) -> Result<()> {
    let own = c_signature(term, function);
    let has_frame = stack_use.has_allocas || function.insts().any(returns_twice);
    let mut required: Vec<(Block, Offset)> = Vec::new();
    for block in function.blocks.keys() {
        for (index, inst) in function.blocks[block].insts.iter().enumerate() {
            let Some(call) = c_call(inst) else { continue };
            let site = Site {
                function,
                block,
                index,
                call,
            };
            let jump = if call.marks.has("musttail") || call.marks.has("forwards") {
                if let Some(obstacle) = site.obstacle(own) {
                    return Err(refusal(term, inst.at, obstacle));
                }
                required.push((block, inst.at));
                Some(Jump::Must)
            } else if let Some(own) = own
                && !has_frame
                && !lends(function, inst)
                && site.is_returned(own)
            {
                site.unmarked(term, own)
            } else {
                None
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
        let in_use = frame_in_use(function, |_| false);
        if let Some(&(_, at)) = required.iter().find(|(block, _)| in_use[*block]) {
            return Err(refusal(term, at, "with an `@alloca` that is not released"));
        }
    }
    if !function.jumps.is_empty() {
        function.merge_blocks();
    }
    Ok(())
}

fn refusal(term: &Term, at: Offset, obstacle: &str) -> Error {
    let message = format!("a `musttail` call {obstacle} cannot take over its caller's frame");
    let hint = "end a declared function with it, after `@release`; give both one signature, \
        and call that function only by its symbol";
    term.refuse(at, message).hint(hint)
}

impl Site<'_> {
    fn inst(&self) -> &Inst {
        &self.function.blocks[self.block].insts[self.index]
    }

    /// Why the call cannot be a jump, if it cannot. `own` is its caller's signature.
    fn obstacle(&self, own: Option<&Signature>) -> Option<&'static str> {
        let Some(own) = own.filter(|own| self.is_returned(own)) else {
            return Some("that does not end a C entry");
        };
        if lends(self.function, self.inst()) {
            return Some("that is lent `@bytes`");
        }
        if let Some(obstacle) = own.obstacle_to_jump(self.call) {
            return Some(obstacle);
        }
        if self.call.is_forwarding() && !self.passes_list_on() {
            return Some("whose `va_list` is not its caller's, or has another use,");
        }
        (!self.passes_result_on()).then_some("with an `sret` that is not its caller's")
    }

    /// Whether the function does nothing after the call but return its result.
    fn is_returned(&self, own: &Signature) -> bool {
        let bits = own.result_words().first().map(|ty| ty.bits());
        let cuts = |inst: &Inst| {
            let prim = inst.prim();
            prim.is_some_and(|prim| prim.op == Op::Trunc && Some(prim.ty.bits()) == bits)
        };
        let mut data = &self.function.blocks[self.block];
        let mut value = Arg::Reg(self.inst().results[0]);
        let mut rest = &data.insts[self.index + 1..];
        for _ in 0..FOLLOWED {
            for inst in rest.iter().filter(|own| own.is_code()) {
                if !cuts(inst) || inst.args[0] != value {
                    return false;
                }
                value = Arg::Reg(inst.results[0]);
            }
            match &data.exit {
                Exit::Jump(next, args) => {
                    data = &self.function.blocks[*next];
                    rest = &data.insts;
                    if let Some(place) = args.iter().position(|&arg| arg == value) {
                        value = Arg::Reg(data.params[place]);
                    }
                }
                Exit::Return(returned) => return bits.is_none() || *returned == value,
                _ => return false,
            }
        }
        false
    }

    /// Whether its `sret`, if it has one, is its caller's own. LLVM can make a jump of no other.
    fn passes_result_on(&self) -> bool {
        // Only the first parameter can have it.
        let first = self.call.params.first();
        let has_sret = first.is_some_and(|param| matches!(param.passing, Passing::Sret(_)));
        !has_sret || self.function.params().first().copied() == self.inst().args[1].reg()
    }

    /// LLVM hands on the variadic arguments from the first, however many have been read.
    fn passes_list_on(&self) -> bool {
        let own = self.function.params().last().copied().map(Arg::Reg);
        let forwards = |inst: &Inst| c_call(inst).is_some_and(Signature::is_forwarding);
        let mut uses: Vec<&Arg> = Vec::new();
        for block in self.function.blocks.values() {
            for inst in block.insts.iter().filter(|own| own.is_code()) {
                let count = inst.args.len() - usize::from(forwards(inst));
                uses.extend(&inst.args[..count]);
            }
            uses.extend(block.exit.args());
        }
        own == self.inst().args.last().copied() && !uses.into_iter().any(|&arg| Some(arg) == own)
    }

    /// How a call with no mark leaves the frame. Only one that may come back into the module
    /// matters.
    fn unmarked(&self, term: &Term, own: &Signature) -> Option<Jump> {
        let call = self.call;
        let is_extern = match self.inst().args[0] {
            Arg::Address(symbol) => term.declarations[symbol].is_extern(),
            _ => false,
        };
        let has_plain_values =
            |signature: &Signature| signature.arguments().chain(&signature.result).all(is_plain);
        if is_extern
            || own.variadic.is_some()
            || [own, call]
                .iter()
                .any(|own| own.convention != Convention::C)
            || own.result != call.result
            || !call.marks.0.is_empty()
            || !has_plain_values(own)
            || !has_plain_values(call)
        {
            return None;
        }
        // A lifted module marks the calls that it relies on.
        if call.fits(own) && !term.is_module() && self.passes_result_on() {
            Some(Jump::Must)
        } else {
            Some(Jump::May)
        }
    }
}
