//! Exceptions: `invoke`, landing pads, and the two ways to throw.
//!
//! A term's selectors are its own, and LLVM's hold only within one function. So a pad translates
//! them, and `@resume` calls the unwinder, which needs none.

use super::context::Context;
use super::emitter::{Emitter, Pad};
use super::foreign;
use super::row::intrinsic;
use super::types::{byte_pointer, word};
use crate::ir::{self, Constant, Operation, Predicate, Terminator, Value};
use crate::prim::{Op, Type};
use crate::runtime;
use crate::ssa::{Block, Caught, Exit, Function, Inst};
use crate::term::{Catches, Clause, Thrown};

fn handlers(function: &Function) -> impl Iterator<Item = &Catches> {
    let blocks = function.blocks.values();
    blocks.filter_map(|block| match &block.exit {
        Exit::Try(.., catches) => Some(catches),
        _ => None,
    })
}

/// Whether it has a `@landing`. Inlined into an `invoke`, that would take over the caller's
/// clauses, and its `@resume` would come back to the same frame.
pub fn has_landing(function: &Function) -> bool {
    handlers(function).any(|catches| *catches != Catches::Raised)
}

pub fn personality(context: &Context<'_>, function: &Function) -> Option<Constant> {
    handlers(function).next()?;
    Some(match context.term.personality() {
        Some(routine) => context.symbols.declared(routine).address.clone(),
        None => runtime::address("cbpv.personality"),
    })
}

/// `@raise` or `@resume`. Like a C call, it gives up the runtime's state first.
pub fn throw(emitter: &mut Emitter<'_>, op: Op, inst: &Inst) {
    let roots = foreign::roots(emitter, inst);
    if emitter.findings.hosting.is_shared {
        emitter.ask("frame", "cbpv.leave", vec![roots]);
    }
    if op == Op::Raise {
        let number = emitter.value(inst.args[0], Type::WORD);
        let [line, column] = emitter.context.position(inst.at);
        emitter.perform("cbpv.raise", vec![number, line, column]);
    } else {
        let exception = emitter.value(inst.args[0], Type::Ptr);
        emitter.perform("cbpv.resume", vec![exception]);
    }
    emitter.bind_zero(inst.results[0]);
}

/// What a pad of the block in hand needs to take the runtime's state back, if that is shared.
pub fn own_frame(emitter: &mut Emitter<'_>) -> Option<Value> {
    let is_shared = emitter.findings.hosting.is_shared;
    is_shared.then(|| emitter.ask("frame", "cbpv.frame", Vec::new()))
}

/// Makes an `invoke` of the block's last call, and starts its pad.
pub fn invoke(
    emitter: &mut Emitter<'_>,
    [next, landing]: [ir::Block; 2],
    pad: Block,
    catches: &Catches,
    frame: Option<Value>,
) {
    let unwind = Terminator::Unwind { next, pad: landing };
    emitter.code.end_after(emitter.last_call, unwind, next);
    emitter.code.switch_to(landing);
    let ty = ir::Type::record(vec![byte_pointer(), ir::Type::I32]);
    let operation = landing_pad(emitter.context, catches);
    let landed = emitter.code.compute("landed", ty, operation);
    if let Some(frame) = frame {
        emitter.perform("cbpv.rejoin", vec![frame]);
    }
    let catches = catches.clone();
    emitter.pads.insert(pad, Pad { landed, catches });
}

fn description(context: &Context<'_>, thrown: Thrown) -> Constant {
    match thrown {
        Some(symbol) => context.address(symbol, &ir::Type::I8),
        None => Constant::zero(byte_pointer()),
    }
}

fn landing_pad(context: &Context<'_>, catches: &Catches) -> Operation {
    let Catches::Landing(clauses) = catches else {
        let class = runtime::address("cbpv.class").pointing_to(&ir::Type::I8);
        return Operation::Landing {
            is_cleanup: false,
            clauses: [class.into()].into(),
        };
    };
    let operands = clauses.iter().filter_map(|clause| match clause {
        Clause::Cleanup => None,
        Clause::Type(thrown, _) => Some(description(context, *thrown)),
        Clause::Filter(allowed) => {
            let ty = ir::Type::array(allowed.len() as u64, byte_pointer());
            let members = allowed.iter().map(|&own| description(context, own));
            // LLVM reads `[]` as poison.
            if allowed.is_empty() {
                return Some(Constant::zero(ty));
            }
            Some(Constant::aggregate(ty, members.collect()))
        }
    });
    Operation::Landing {
        is_cleanup: clauses.contains(&Clause::Cleanup),
        clauses: operands.map(Value::from).collect(),
    }
}

/// One of the words with which the handler of the block in hand starts.
pub fn caught(emitter: &mut Emitter<'_>, caught: Caught, inst: &Inst) {
    let result = inst.results[0];
    let Pad { landed, catches } = emitter.pads[&emitter.block].clone();
    let member = Operation::ExtractValue {
        aggregate: landed,
        path: [u32::from(caught == Caught::Selector)].into(),
    };
    match (caught, catches) {
        (Caught::Selector, Catches::Landing(clauses)) => {
            let native = emitter.code.compute("native", ir::Type::I32, member);
            let selector = selector(emitter, native, &clauses);
            emitter.bind(result, selector);
        }
        (Caught::Exception, _) => emitter.assign(result, "exception", Type::Ptr, member),
        _ => {
            let exception = emitter.code.compute("exception", byte_pointer(), member);
            let number = runtime::call("cbpv.caught", vec![exception]);
            emitter.assign(result, "number", Type::WORD, number.into());
        }
    }
}

/// The term's selector for LLVM's. Of two clauses for one type, the first catches.
fn selector(emitter: &mut Emitter<'_>, native: Value, clauses: &[Clause]) -> Value {
    let mut selector = word(Clause::CLEANUP_SELECTOR);
    for clause in clauses.iter().rev() {
        let (test, against, own) = match *clause {
            Clause::Cleanup => continue,
            Clause::Filter(_) => (
                Predicate::Slt,
                Value::integer(32, 0),
                Clause::FILTER_SELECTOR,
            ),
            Clause::Type(thrown, own) => {
                let ty = description(emitter.context, thrown).into();
                let id = intrinsic("eh.typeid.for", vec![ty], ir::Type::I32);
                (Predicate::Eq, emitter.code.call("id", id), own)
            }
        };
        let choice = Operation::Select {
            condition: emitter.code.compare("fits", test, native.clone(), against),
            then: word(own),
            otherwise: selector,
        };
        selector = emitter.code.compute("selector", ir::Type::I64, choice);
    }
    selector
}
