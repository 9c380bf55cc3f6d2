//! Tail calls through C function pointers, on which threaded interpreters rely.

use super::allocas::has_allocas;
use crate::prim::{CType, Operation, Passing, Signature};
use crate::ssa::{Action, Arg, BlockData, Exit, Function, Kind};
use crate::term::{Declared, Term};

/// The function's signature, if it may hand its frame to another that has the same.
pub fn signature<'a>(term: &'a Term, function: &Function) -> Option<&'a Signature> {
    let Kind::Declared(symbol) = function.kind else { return None };
    let signature = term.declarations[symbol].signature()?;
    let plain = signature.params.iter().chain(&signature.result).all(|param| {
        matches!(param.ty, CType::Scalar(_))
            && !matches!(param.passing, Passing::ByVal { .. } | Passing::Sret)
    });
    (plain && signature.variadic.is_none() && !has_allocas(function)).then_some(signature)
}

/// If the block ends with a call of that signature, through a pointer or of a declared function: its result.
pub fn last_call(term: &Term, signature: &Signature, block: &BlockData) -> Option<Arg> {
    let last = block.insts.last()?;
    let Action::Op(Operation::Call(own)) = &last.action else { return None };
    let external = matches!(last.args[0], Arg::Address(symbol) if !matches!(term.declarations[symbol].declared, Declared::Function(_)));
    (!external && own.fits(signature)).then(|| Arg::Reg(last.results[0]))
}

/// Returns straight after each such call whose block only jumps to a return of its result.
pub fn return_early(term: &Term, function: &mut Function) {
    let Some(signature) = signature(term, function) else { return };
    for block in function.blocks.keys() {
        let Some(result) = last_call(term, signature, &function.blocks[block]) else { continue };
        let (mut data, mut value) = (&function.blocks[block], result);
        // A loop of empty blocks never returns.
        for _ in 0..8 {
            match data.exit {
                Exit::Jump(next, ref args) if function.blocks[next].insts.is_empty() => {
                    data = &function.blocks[next];
                    value = args
                        .iter()
                        .zip(&data.params)
                        .find(|pair| *pair.0 == value)
                        .map_or(value, |pair| Arg::Reg(*pair.1));
                }
                Exit::Return(own) if own == value || signature.result.is_none() => {
                    function.blocks[block].exit = Exit::Return(result);
                    break;
                }
                _ => break,
            }
        }
    }
    function.merge_blocks();
}
