//! Gives a frame of its own to each computation that a handler guards, unless it is one call.
//!
//! The unwinder sees one landing pad in a frame, and cannot come back to that frame for another.
//! So no handler may be inside another in one function, and no `@resume` either.

use crate::error::Result;
use crate::prim::{Op, Operation, Prim};
use crate::term::{Comp, Node, Term, Value};
use std::borrow::Cow;

pub fn isolate_guarded(term: &Term) -> Result<Cow<'_, Term>> {
    let mut isolated = Cow::Borrowed(term);
    for node in term.nodes() {
        if let Comp::Try(first, ..) = term[node]
            && !is_one_call(term, first)
        {
            check_no_alloca(term, first)?;
            let term = isolated.to_mut();
            let moved = term.add(term[first].clone(), term.at(first));
            term[first] = Comp::Force(Value::Thunk(moved));
        }
    }
    Ok(isolated)
}

/// The new frame would take the memory of an `@alloca` with it, while that may still be used.
fn check_no_alloca(term: &Term, first: Node) -> Result<()> {
    let mut waiting = vec![first];
    while let Some(node) = waiting.pop() {
        match term[node] {
            Comp::Op(Operation::Prim(Prim { op: Op::Alloca, .. }), _) => {
                let message = "an `@alloca` cannot be compiled inside what a handler guards";
                let hint =
                    "take the memory before that `to`, or in a thunk that the computation forces";
                return Err(term.refuse(term.at(node), message).hint(hint));
            }
            Comp::Push(_, next) | Comp::Pop(_, next) | Comp::Letrec(_, next) => waiting.push(next),
            Comp::To(one, _, other) | Comp::If0(_, one, other) => waiting.extend([one, other]),
            // What that handler guards is checked in its own turn.
            Comp::Try(_, _, next, ref handler) => waiting.extend([next, handler.body]),
            Comp::Match(_, ref arms) => waiting.extend(arms.iter().map(|arm| arm.body)),
            Comp::Force(_) | Comp::Prd(_) | Comp::Op(..) | Comp::Data(..) => {}
        }
    }
    Ok(())
}

fn is_one_call(term: &Term, mut node: Node) -> bool {
    while let Comp::Push(_, body) = term[node] {
        node = body;
    }
    match &term[node] {
        // LLVM has no `invoke` of most intrinsics.
        Comp::Op(Operation::Call(_), operands) => {
            !matches!(operands[0], Value::Address(callee) if term.declarations[callee].is_inline())
        }
        other => matches!(other, Comp::Force(_)),
    }
}
