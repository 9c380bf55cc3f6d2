//! `@cbpv.force.N`: the functions that force a thunk.
//!
//! Where the code is one of a few, it is called by name, so that LLVM can inline it.

use super::attributes::{local_binding, mark};
use super::context::Context;
use super::symbols::Named;
use crate::ir::{
    self, Attribute, Builder, Call, CastOp, Constant, FunctionType, Global, Kind, Position,
    Predicate, Tail, Terminator, Value,
};
use crate::runtime;
use crate::ssa::Callee;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

/// One for each way in which the module forces a thunk, in the order of their first calls.
#[derive(Default)]
pub struct Dispatchers(IndexMap<Callee, Named, FxBuildHasher>);

impl Dispatchers {
    pub fn address(&mut self, context: &Context<'_>, callee: &Callee) -> Constant {
        if let Some(named) = self.0.get(callee) {
            return named.address.clone();
        }
        let width = context.findings.convention.width(callee).unwrap_or(1);
        let ty = FunctionType::new(vec![ir::Type::I64; width], ir::Type::I64);
        let name = format!("cbpv.force.{}", self.0.len());
        let named = Named::new(name.as_str().into(), ir::Type::Function(ty));
        let address = named.address.clone();
        self.0.insert(callee.clone(), named);
        address
    }

    pub fn functions(&self, context: &Context<'_>) -> Vec<Global> {
        let build = |(callee, named)| dispatcher(context, callee, named);
        self.0.iter().map(build).collect()
    }
}

fn dispatcher(context: &Context<'_>, callee: &Callee, named: &Named) -> Global {
    let Callee::Thunk {
        counted,
        likely,
        open,
        ..
    } = callee
    else {
        unreachable!("a direct call needs none")
    };
    let mut roles: Vec<&'static str> = Vec::new();
    if let Some(hidden) = context.findings.convention.hidden(callee) {
        roles.push(hidden.name());
    }
    let closure = roles.len();
    roles.push("closure");
    if *counted {
        roles.push("waiting");
    }

    let mut code = Builder::default();
    let mut params: Vec<Value> = Vec::new();
    for role in &roles {
        params.push(code.param(role, ir::Type::I64));
    }
    for index in roles.len()..named.function_type().params.len() {
        params.push(code.param(&format!("v{index}"), ir::Type::I64));
    }
    let find = runtime::call("cbpv.code", vec![params[closure].clone()]);
    let found = code.call("code", find);
    for (index, &func) in likely.iter().enumerate() {
        let mut otherwise = None;
        if *open || index + 1 < likely.len() {
            let own: Value = context.code_word(func).into();
            let is_it = code.compare(&format!("is{index}"), Predicate::Eq, found.clone(), own);
            let yes = code.block(&format!("yes{index}"));
            let no = code.block(&format!("no{index}"));
            code.branch(is_it, yes, no);
            code.switch_to(yes);
            otherwise = Some(no);
        }
        let address = context.symbols.function(func).address.clone();
        let call = Call::to(address, params.clone());
        jump(&mut code, &format!("result{index}"), call);
        if let Some(block) = otherwise {
            code.switch_to(block);
        }
    }
    if *open || likely.is_empty() {
        let pointer = code.cast("function", CastOp::IntToPtr, found, named.address.ty());
        jump(&mut code, "result", Call::to(pointer, params));
    }

    let mut function = code.finish_function(ir::Type::I64);
    let prototype = &mut function.prototype;
    prototype.function.add(Attribute::word("alwaysinline"));
    for (index, role) in roles.into_iter().enumerate() {
        prototype.add(Position::Param(index), mark(role));
    }
    let binding = local_binding(&context.findings.hosting);
    Global::new(named.name.clone(), binding, Kind::Function(function))
}

fn jump(code: &mut Builder, name: &str, mut call: Call) {
    call.tail = Tail::Must;
    let result = code.call(name, call);
    code.end(Terminator::Return(Some(result)));
}
