//! Small questions about SSA that several passes ask.

use crate::prim::{CType, Op, Operation, Param, Passing, Signature, Type};
use crate::ssa::{
    Action, Arg, Block, BlockData, Callee, Exit, Function, Inst, Kind, Reg, Role, Runtime,
};
use crate::term::Term;

pub fn is(inst: &Inst, op: Op) -> bool {
    inst.prim().is_some_and(|prim| prim.op == op)
}

/// The signature with which the instruction calls C, if it does.
pub fn c_call(inst: &Inst) -> Option<&Signature> {
    match &inst.action {
        Action::Op(Operation::Call(signature)) => Some(signature),
        _ => None,
    }
}

/// Whether a call of C may be given the address of an array's bytes.
pub fn lends(function: &Function, call: &Inst) -> bool {
    let mut regs = call.args.iter().filter_map(|arg| arg.reg());
    regs.any(|reg| function.regs[reg].role == Role::Lent)
}

/// The signature of a C entry.
pub fn c_signature<'a>(term: &'a Term, function: &Function) -> Option<&'a Signature> {
    match function.kind {
        Kind::Declared(symbol) => term.declarations[symbol].signature().map(|own| &**own),
        _ => None,
    }
}

/// The types of an entry's parameters. A variadic one has the address of a `va_list` last.
pub fn entry_words(signature: &Signature) -> impl Iterator<Item = Type> {
    signature.words().chain([Type::Ptr])
}

/// Whether it is one word that is not copied on to the stack.
pub fn is_plain(param: &Param) -> bool {
    matches!(param.ty, CType::Scalar(_)) && !matches!(param.passing, Passing::ByVal { .. })
}

/// How many pops of the command line the function starts with.
pub fn leading_pops(function: &Function) -> usize {
    let is_pop = |inst: &&Inst| matches!(inst.action, Action::Runtime(Runtime::Argument));
    let insts = &function.blocks[Block::ENTRY].insts;
    insts.iter().take_while(is_pop).count()
}

pub fn tail_calls(function: &Function) -> impl Iterator<Item = (&Callee, &[Arg])> {
    let blocks = function.blocks.values();
    blocks.filter_map(|block| match &block.exit {
        Exit::Tail(callee, args) => Some((callee, &args[..])),
        _ => None,
    })
}

/// A block's parameters, and then its results.
pub fn defined(data: &BlockData) -> impl Iterator<Item = Reg> {
    let results = data.insts.iter().flat_map(|inst| &inst.results);
    data.params.iter().chain(results).copied()
}

/// The registers that some instructions and the exit after them use, once for each use.
pub fn used<'a>(insts: &'a [Inst], exit: &'a Exit) -> impl Iterator<Item = Reg> {
    let args = insts.iter().flat_map(|inst| &inst.args[..]);
    args.chain(exit.args()).filter_map(|arg| arg.reg())
}
