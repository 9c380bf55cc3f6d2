//! Under `@module`, makes a definition and its C entry one function, as they were in LLVM.
//!
//! Its other callers then call it as C does. That cuts the arguments and the result to their
//! types, so it is done only where they are known to fit.

use super::calls::Calls;
use super::frames::return_after_call;
use super::query::{is, is_plain};
use super::twice::mark_call;
use super::widths::Widths;
use crate::lower::Summary;
use crate::prim::{Op, Operation, Signature};
use crate::ssa::{Action, Arg, Block, Callee, Exit, Func, Function, Functions, Inst, Kind};
use crate::term::{Symbol, Term};
use cranelift_entity::{EntityRef, SecondaryMap};
use std::sync::Arc;

/// How a definition is called once it is its own entry.
#[derive(Clone)]
struct Fused {
    symbol: Symbol,
    signature: Arc<Signature>,
}

pub fn fuse_entries(term: &Term, functions: &mut Functions, summary: &Summary) {
    if !term.is_module() || functions.values().any(uses_runtime) {
        return;
    }
    // A cycle of tail calls needs signatures of its own.
    let on_cycle = Calls::new(functions, summary.classes).tails.on_cycles();
    let widths = Widths::new(term, functions);
    let mut fused: SecondaryMap<Func, Option<Fused>> = SecondaryMap::new();
    for entry in functions.keys() {
        let Kind::Declared(symbol) = functions[entry].kind else {
            continue;
        };
        let declaration = &term.declarations[symbol];
        if let Some(func) = wrapped(&functions[entry])
            && let Some(signature) = declaration.signature()
            && functions[func].owner == Some(symbol)
            && !declaration.linkage.binding.is_replaceable()
            && !on_cycle[func.index()]
            && fits(&widths, func, &functions[func], signature)
        {
            let mut signature = signature.clone();
            mark_call(&mut signature, declaration);
            fused[func] = Some(Fused { symbol, signature });
            functions[entry] = Function::new("", Kind::Absorbed);
            functions[func].kind = Kind::Declared(symbol);
        }
    }
    for function in functions.values_mut() {
        call_as_c(function, &fused);
    }
}

/// Whether it is a closure's code, or calls the runtime.
fn uses_runtime(function: &Function) -> bool {
    let calls_runtime = |inst: &Inst| matches!(inst.action, Action::Runtime(_) | Action::Make(..));
    matches!(function.kind, Kind::Closure { .. }) || function.insts().any(calls_runtime)
}

/// The function that an entry only passes its parameters on to.
fn wrapped(entry: &Function) -> Option<Func> {
    let block = &entry.blocks[Block::ENTRY];
    let mut rest = block.insts.iter().filter(|own| own.is_code());
    let call = rest.next()?;
    let Action::Call(Callee::Code(func)) = call.action else {
        return None;
    };
    let params = block.params.iter().copied().map(Arg::Reg);
    let passes_on = call.args.iter().copied().eq(params);
    let only_cuts = rest.all(|inst| is(inst, Op::Trunc));
    let returns = matches!(block.exit, Exit::Return(_) | Exit::Never);
    (passes_on && only_cuts && returns).then_some(func)
}

fn fits(widths: &Widths, func: Func, function: &Function, signature: &Signature) -> bool {
    let mut values = signature.params.iter().chain(&signature.result);
    let mut params = function.params().iter().zip(signature.words());
    let result = signature.result_words().first().map_or(0, |ty| ty.bits());
    signature.variadic.is_none()
        && values.all(is_plain)
        && params.all(|(&param, ty)| widths.of(func, param) <= ty.bits())
        && widths.result(func) <= result
}

fn call_as_c(function: &mut Function, fused: &SecondaryMap<Func, Option<Fused>>) {
    for block in function.blocks.keys() {
        // An entry returns as C does, which its callee may not.
        if let Exit::Tail(Callee::Code(func), _) = function.blocks[block].exit
            && (fused[func].is_some() || function.kind.is_outermost())
        {
            return_after_call(function, block);
        }
        for inst in &mut function.blocks[block].insts {
            if let Action::Call(Callee::Code(func)) = inst.action
                && let Some(Fused { symbol, signature }) = &fused[func]
            {
                inst.action = Action::Op(Operation::Call(signature.clone()));
                inst.args.insert(0, Arg::Address(*symbol));
            }
        }
    }
}
