//! The start of a function: its parameters, and what it does before its own code.

use super::attributes::mark;
use super::emitter::{Emitter, Sret};
use super::row::intrinsic;
use super::types::{byte_pointer, c_prototype, param_type, pointee, word};
use super::{memory, words};
use crate::ir::{self, CastOp, Position, Prototype, Value};
use crate::passes::{Findings, Hidden, c_call};
use crate::prim::{CType, Param, Passing, Signature};
use crate::runtime;
use crate::ssa::{Callee, Kind, Role};
use crate::term::Symbol;

/// Enough for the `va_list` of either target.
const VA_LIST_WORDS: u64 = 4;

/// Whether it bears the marks by which `ll2cbpv` knows to look for the runtime's calls.
pub fn shows_closures(findings: &Findings, kind: Kind) -> bool {
    findings.habits.has_closures && kind.is_outermost()
}

/// The prototype has no attributes of the function itself yet.
pub fn head(emitter: &mut Emitter<'_>) -> Prototype {
    if shows_closures(emitter.findings, emitter.function.kind) {
        emitter.perform("cbpv.intact", Vec::new());
    }
    let prototype = match emitter.function.kind {
        Kind::Declared(symbol) => c_params(emitter, symbol),
        _ => own_params(emitter),
    };
    if emitter.findings.convention.recurses(emitter.func) {
        check_room(emitter);
    }
    if emitter.stack.frame.releases_any {
        emitter.stack.base = Some(memory::stack_pointer(emitter, "base"));
    }
    prototype
}

fn hidden(emitter: &Emitter<'_>) -> Option<Hidden> {
    let this = Callee::Code(emitter.func);
    emitter.findings.convention.hidden(&this)
}

/// A pure library finds for itself that its stack is full.
fn check_room(emitter: &mut Emitter<'_>) {
    if emitter.findings.hosting.own_stack {
        let roots = match hidden(emitter) {
            Some(Hidden::Roots) => emitter.roots.clone().into(),
            _ => word(0),
        };
        emitter.perform("cbpv.check", vec![roots]);
    } else if let Some(limit) = emitter.limit.clone() {
        emitter.perform("cbpv.check_depth", vec![limit.into()]);
    }
}

/// The parameters of a function that only the module's own code calls. Each that is not the
/// term's bears a mark, by which `ll2cbpv` knows it.
fn own_params(emitter: &mut Emitter<'_>) -> Prototype {
    let function = emitter.function;
    let ty = emitter
        .context
        .symbols
        .function(emitter.func)
        .function_type();
    let mut marks: Vec<Option<&'static str>> = Vec::new();
    if let Some(hidden) = hidden(emitter) {
        emitter.code.add_param(emitter.hidden(hidden));
        marks.push(Some(hidden.name()));
    }
    for &param in function.params() {
        let role = match function.regs[param].role {
            Role::Closure => Some("closure"),
            Role::Waiting => Some("waiting"),
            Role::Spare => Some("spare"),
            Role::Number | Role::Traced | Role::Lent => None,
        };
        let register = emitter.define(param, role.unwrap_or("argument"));
        emitter.code.add_param(register);
        marks.push(role);
    }
    while marks.len() < ty.params.len() {
        emitter.code.param("spare", ir::Type::I64);
        marks.push(Some("spare"));
    }
    let mut prototype = Prototype::new(ty);
    for (index, role) in marks.into_iter().enumerate() {
        if let Some(role) = role {
            prototype.add(Position::Param(index), mark(role));
        }
    }
    prototype
}

/// The parameters of a C entry, which are taken apart into words.
fn c_params(emitter: &mut Emitter<'_>, symbol: Symbol) -> Prototype {
    let context = emitter.context;
    let signature = context.signature(symbol);
    let mut words: Vec<Value> = Vec::new();
    for param in &signature.params {
        c_param(emitter, param, &mut words);
    }
    if signature.variadic.is_some() {
        words.push(start_va_list(emitter));
    }
    for (&reg, word) in emitter.function.params().iter().zip(words) {
        emitter.bind(reg, word);
    }

    let mut prototype = c_prototype(signature);
    prototype.ty = context.symbols.function(emitter.func).function_type();
    if emitter.findings.hosting.switched.contains(emitter.func) {
        if let Some(hidden) = hidden(emitter) {
            emitter.code.add_param(emitter.hidden(hidden));
            prototype.add(Position::Param(signature.params.len()), mark(hidden.name()));
        }
    } else if emitter.findings.hosting.is_shared {
        let enter = runtime::call("cbpv.enter", Vec::new());
        emitter.code.push(Some(emitter.roots.clone()), enter.into());
    }
    prototype
}

/// Adds a parameter, and its words to those of the parameters before it.
fn c_param(emitter: &mut Emitter<'_>, param: &Param, words: &mut Vec<Value>) {
    let regs = &emitter.function.params()[words.len()..];
    let name = match param.ty {
        CType::Scalar(_) => emitter.wish(regs[0], "argument"),
        _ => "argument",
    };
    let mut value = emitter.code.param(name, param_type(param));
    if let Passing::Sret(_) = param.passing {
        emitter.sret = Some(Sret {
            reg: regs[0],
            param: param.clone(),
            value: value.clone(),
        });
    }
    if pointee(param).is_some() {
        let code = &mut emitter.code;
        value = code.cast("bytes", CastOp::BitCast, value, byte_pointer());
    }
    words::unpack(&mut emitter.code, value, &param.ty, words);
}

fn start_va_list(emitter: &mut Emitter<'_>) -> Value {
    let mut calls = emitter.function.insts().filter_map(c_call);
    if calls.any(Signature::is_forwarding) {
        // Nothing else uses the list then.
        return ir::Constant::zero(byte_pointer()).into();
    }
    let code = &mut emitter.code;
    let ty = ir::Type::array(VA_LIST_WORDS, ir::Type::I64);
    let area = code.alloca("list", ty, Value::integer(32, 1), Some(16));
    let list = code.cast("list", CastOp::BitCast, area, byte_pointer());
    code.perform(intrinsic("va_start", vec![list.clone()], ir::Type::Void));
    list
}
