//! Calls between the term's own functions, and calls of the runtime.

use super::emitter::Emitter;
use crate::ir::{self, Attribute, Call, Constant, Operation, Value};
use crate::passes::Hidden;
use crate::prim::Type;
use crate::runtime::{self, Helper};
use crate::ssa::{Arg, Callee, Func, Inst, Runtime};
use std::iter::repeat;

/// A call of the term's own code, and the type of its result.
pub fn own_call(emitter: &mut Emitter<'_>, callee: &Callee, args: &[Arg]) -> (Call, Type) {
    let context = emitter.context;
    let findings = emitter.findings;
    let mut arguments: Vec<Value> = Vec::with_capacity(args.len() + 1);
    match findings.convention.hidden(callee) {
        Some(Hidden::Roots) => arguments.push(emitter.take_top()),
        Some(Hidden::Limit) => arguments.push(emitter.hidden(Hidden::Limit).into()),
        None => {}
    }
    let (address, result) = match *callee {
        Callee::Code(func) => {
            for (&arg, &param) in args.iter().zip(context.functions[func].params()) {
                arguments.push(emitter.value(arg, findings.types.of(func, param)));
            }
            let address = context.symbols.function(func).address.clone();
            (address, findings.types.result(func))
        }
        Callee::Thunk { .. } => {
            arguments.extend(emitter.values(args, repeat(Type::WORD)));
            (emitter.dispatchers.address(context, callee), Type::WORD)
        }
    };
    if let Some(width) = findings.convention.width(callee) {
        arguments.resize(width, Constant::Undef(ir::Type::I64).into());
    }
    let mut call = Call::to(address, arguments);
    if emitter.is_strict {
        call.prototype.function.add(Attribute::word("strictfp"));
    }
    (call, result)
}

/// Makes a closure of `code`.
pub fn close(emitter: &mut Emitter<'_>, code: Func, inst: &Inst) {
    let mut arguments: Vec<Value> = vec![emitter.context.code_word(code).into()];
    arguments.extend(emitter.values(&inst.args, repeat(Type::WORD)));
    let call = Helper::Thunk(inst.args.len()).call(arguments);
    emitter.assign(inst.results[0], "thunk", Type::WORD, call.into());
}

pub fn runtime_call(emitter: &mut Emitter<'_>, routine: Runtime, inst: &Inst) {
    let name = Runtime::ALL[routine as usize].1;
    let arguments = runtime_arguments(emitter, routine, inst);
    let call = match routine {
        Runtime::Poll => Helper::Poll(inst.args.len()).call(arguments),
        Runtime::Spill => Helper::Spill(inst.args.len() - 1).call(arguments),
        _ => runtime::call(&format!("cbpv.{name}"), arguments),
    };
    match (routine, &inst.results[..]) {
        (Runtime::Above, _) => emitter.top = Some(emitter.code.call("top", call)),
        (_, []) => emitter.code.perform(call),
        (Runtime::Poll, results) => {
            let moved = emitter.code.call("moved", call);
            for (index, &result) in (0..).zip(results) {
                let member = Operation::ExtractValue {
                    aggregate: moved.clone(),
                    path: [index].into(),
                };
                emitter.assign(result, "value", Type::WORD, member);
            }
        }
        (Runtime::Restore, &[result, ..]) => {
            emitter.assign(result, "value", emitter.ty(result), call.into());
        }
        (_, &[result, ..]) => emitter.assign(result, name, emitter.ty(result), call.into()),
    }
}

/// The instruction's own, with the roots before them or the place in the source after them.
fn runtime_arguments(emitter: &mut Emitter<'_>, routine: Runtime, inst: &Inst) -> Vec<Value> {
    let mut arguments = emitter.values(&inst.args, repeat(Type::WORD));
    match routine {
        Runtime::Save
        | Runtime::Restore
        | Runtime::Clear
        | Runtime::Above
        | Runtime::Poll
        | Runtime::BoxedArguments => arguments.insert(0, emitter.take_top()),
        Runtime::Array | Runtime::Bytes => {
            arguments.insert(0, emitter.take_top());
            arguments.extend(emitter.context.position(inst.at));
        }
        Runtime::Number
        | Runtime::Forced
        | Runtime::Pop
        | Runtime::Settled
        | Runtime::Argument
        | Runtime::Indexed
        | Runtime::Within
        | Runtime::SetCellOrByte
        | Runtime::Contents => {
            arguments.extend(emitter.context.position(inst.at));
        }
        Runtime::Captured
        | Runtime::Box
        | Runtime::Tag
        | Runtime::Untag
        | Runtime::Push
        | Runtime::Fits
        | Runtime::Spill
        | Runtime::Mark
        | Runtime::Unwind
        | Runtime::Arguments
        | Runtime::SmallArray
        | Runtime::Length
        | Runtime::Cell
        | Runtime::Byte
        | Runtime::CellOrByte
        | Runtime::SetCell
        | Runtime::SetTraced
        | Runtime::SetByte => {}
    }
    arguments
}
