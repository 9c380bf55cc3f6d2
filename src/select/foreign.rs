//! Calls of C, and returns to it.

use super::assembly;
use super::attributes::attributes;
use super::emitter::Emitter;
use super::types::{c_prototype, param_type, pointee, word};
use super::words;
use crate::ir::{
    self, Attribute, Call, CastOp, Constant, Position, Setting, Tail, Terminator, Value,
};
use crate::passes::{lends, returns_twice};
use crate::prim::{CType, Param, Signature, Type};
use crate::ssa::{Arg, Inst, Jump};
use crate::subset;
use crate::term::{Declared, Symbol};

pub fn c_call(emitter: &mut Emitter<'_>, signature: &Signature, inst: &Inst) {
    let findings = emitter.findings;
    let is_shared = findings.hosting.is_shared;
    let result = inst.results[0];
    let mut call = plain_call(emitter, signature, inst);
    let roots = roots(emitter, inst);
    if let Some(Constant::Assembly(code)) = call.callee.constant()
        && let labels @ 1.. = code.label_count()
    {
        return assembly::goto(emitter, call, labels, signature, result);
    }
    call.tail = match emitter.function.jumps.get(&result) {
        Some(Jump::Must) => return jump(emitter, call),
        Some(Jump::May) => Tail::May,
        None if signature.marks.has("notail") => Tail::Never,
        None => Tail::Unmarked,
    };
    let may_skip_pushes = findings.habits.pushes && (is_shared || returns_twice(inst));
    let mut pushed: Option<Value> = None;
    if may_skip_pushes {
        pushed = Some(emitter.ask("pushed", "cbpv.mark", Vec::new()));
    }
    let mut frame: Option<Value> = None;
    if is_shared && lends(emitter.function, inst) {
        frame = Some(emitter.ask("frame", "cbpv.lend", Vec::new()));
    } else if is_shared {
        frame = Some(emitter.ask("frame", "cbpv.leave", vec![roots]));
    }
    emitter.last_call = emitter.code.position();
    let mut whole = None;
    match signature.result.as_ref().map(|result| &result.ty) {
        None => {
            emitter.code.perform(call);
            emitter.bind_zero(result);
        }
        Some(CType::Scalar(ty)) => emitter.assign(result, "result", *ty, call.into()),
        Some(ty) => whole = Some((emitter.code.call("result", call), ty)),
    }
    if let Some(frame) = frame {
        emitter.perform("cbpv.rejoin", vec![frame]);
    }
    if let Some(pushed) = pushed {
        emitter.perform("cbpv.unwind", vec![pushed]);
    }
    if let Some((value, ty)) = whole {
        words::give_all(emitter, result, value, ty);
    }
}

/// The top of the root stack when the instruction leaves for C, or 0 if C cannot collect.
pub fn roots(emitter: &mut Emitter<'_>, inst: &Inst) -> Value {
    match emitter.findings.convention.allocated(inst) {
        Some(_) => word(0),
        None => emitter.take_top(),
    }
}

/// A call that takes over the frame, and the return that must follow it.
fn jump(emitter: &mut Emitter<'_>, mut call: Call) {
    if emitter.findings.hosting.is_shared {
        emitter.perform("cbpv.exit", Vec::new());
    }
    call.tail = Tail::Must;
    emitter.has_musttail = true;
    let result = emitter.code.call_for_any("result", call);
    emitter.code.end(Terminator::Return(result));
}

/// The call, with its callee and its arguments made ready.
fn plain_call(emitter: &mut Emitter<'_>, signature: &Signature, inst: &Inst) -> Call {
    let mut prototype = c_prototype(signature);
    let ty = ir::Type::Function(prototype.ty.clone());
    let declarations = &emitter.context.term.declarations;
    let callee: Value = match inst.args[0] {
        Arg::Address(symbol) if let Declared::Assembly(own) = &declarations[symbol].declared => {
            Constant::Assembly(own.code.clone()).into()
        }
        Arg::Address(symbol) => emitter.context.address(symbol, &ty).into(),
        pointer => {
            let bytes = emitter.value(pointer, Type::Ptr);
            let code = &mut emitter.code;
            code.cast("function", CastOp::BitCast, bytes, ty.pointer())
        }
    };
    let mut marks = signature.marks.clone();
    if is_no_builtin(emitter, inst.args[0]) {
        marks.add(subset::Attribute::word("nobuiltin"));
    }
    prototype.function = attributes(&marks);
    if emitter.is_strict {
        prototype.function.add(Attribute::word("strictfp"));
    }
    if let Arg::Address(symbol) = inst.args[0]
        && declarations[symbol].is_intrinsic()
    {
        state_alignment(&mut prototype, &declarations[symbol].name, inst);
    }
    let mut args = &inst.args[1..];
    let mut arguments: Vec<Value> = Vec::new();
    // LLVM needs no list to hand variadic arguments on.
    let count = signature.arguments().count() - usize::from(signature.is_forwarding());
    for param in signature.arguments().take(count) {
        let immediate = match (callee.constant(), args.first()) {
            (Some(Constant::Assembly(_)), Some(&first)) if pointee(param).is_none() => {
                assembly::immediate(emitter, first, &param.ty)
            }
            _ => None,
        };
        let computed = argument(emitter, param, &mut args);
        arguments.push(immediate.unwrap_or(computed));
    }
    Call {
        callee,
        arguments,
        prototype,
        tail: Tail::Unmarked,
        bundles: Vec::new(),
    }
}

/// Some intrinsics take a pointer to be aligned unless the call says otherwise. A term promises no
/// alignment, except that the elements of an atomic copy have their own.
fn state_alignment(prototype: &mut ir::Prototype, intrinsic: &str, inst: &Inst) {
    let element = inst.args.last().and_then(|size| size.int());
    let align = match element {
        Some(size @ 1..=4096) if intrinsic.contains(".atomic.") && size.count_ones() == 1 => size,
        _ => 1,
    };
    for (index, param) in prototype.ty.clone().params.iter().enumerate() {
        if param.lane().is_pointer() && !prototype.param(index).has("align") {
            let attribute = Attribute::new("align", Setting::Number(align as u64));
            prototype.add(Position::Param(index), attribute);
        }
    }
}

/// The C argument of the first few `args`, which it takes off.
fn argument(emitter: &mut Emitter<'_>, param: &Param, args: &mut &[Arg]) -> Value {
    let first = args.first().copied();
    let value = words::pack_args(emitter, &param.ty, args);
    // LLVM makes a jump of a call with `sret` only if it is given the parameter itself.
    if let Some(own) = &emitter.sret
        && first == Some(Arg::Reg(own.reg))
        && *param == own.param
    {
        return own.value.clone();
    }
    if pointee(param).is_none() {
        return value;
    }
    let code = &mut emitter.code;
    code.cast("whole", CastOp::BitCast, value, param_type(param))
}

/// Whether a callee with a library's name need not behave as that one does. The call must say
/// so: LLVM expands `memcmp` whatever its caller's attributes are.
fn is_no_builtin(emitter: &Emitter<'_>, callee: Arg) -> bool {
    let has_none = emitter.carried.has("no-builtins");
    let Arg::Address(symbol) = callee else {
        return has_none;
    };
    let callee = &emitter.context.term.declarations[symbol];
    let is_named = || emitter.carried.has(&format!("no-builtin-{}", callee.name));
    !callee.is_inline() && (has_none || !callee.is_extern() || is_named())
}

/// Returns from the entry of `symbol`. The result's words are `first`, and then those given.
pub fn c_return(emitter: &mut Emitter<'_>, symbol: Symbol, first: Arg) {
    let context = emitter.context;
    let mut value = None;
    if let Some(result) = &context.signature(symbol).result {
        let mut taken = 0;
        let mut next = |emitter: &mut Emitter<'_>, ty: Type| {
            taken += 1;
            returned_word(emitter, first, taken - 1, ty)
        };
        value = Some(words::pack(emitter, &result.ty, &mut next));
    }
    let findings = emitter.findings;
    if findings.hosting.is_shared && !findings.hosting.switched.contains(emitter.func) {
        emitter.perform("cbpv.exit", Vec::new());
    }
    emitter.code.end(Terminator::Return(value));
}

fn returned_word(emitter: &mut Emitter<'_>, first: Arg, index: i64, ty: Type) -> Value {
    if index == 0 {
        return emitter.value(first, ty);
    }
    let place = words::result_word(emitter, index);
    let word = emitter.code.load("word", ir::Type::I64, place);
    emitter.convert(word, Type::WORD, ty)
}
