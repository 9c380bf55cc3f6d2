//! Where reading begins: what the term runs, and what stays though nothing names it.

use super::declare::Reader;
use super::failure::{Failure, Obstacle};
use super::function::read_function;
use super::refusal::Read;
use super::source::Global;
use super::words::{Builder, leaves};
use crate::error::clip;
use crate::ir::FunctionType;
use crate::prim::{Operation, Type};
use crate::recovered::{Entry, Start};
use crate::ssa::{Action, Arg, Block, Exit, Func, Role};
use crate::term::Binding;

pub fn start(reader: &mut Reader<'_>) -> Result<Start, Failure> {
    if let Some(function) = reader.plan.entry
        && let Some(prototype) = function.prototype()
    {
        if prototype.ty.is_variadic {
            let name = clip(function.name(), 80);
            let message = format!("`@{name}` is variadic, so a term cannot pop its arguments");
            return Err(Failure::new(message, "lift it with --lib"));
        }
        let entry = entry(reader, function, &prototype.ty).map_err(Obstacle::at(function))?;
        return Ok(Start::Function(entry));
    }
    Ok(match reader.source.program {
        Some(program) if reader.source.is_liftable(program) => Start::Program(reader.func(program)),
        _ => Start::Nothing,
    })
}

fn entry<'m>(reader: &mut Reader<'m>, function: Global<'m>, ty: &FunctionType) -> Read<Entry> {
    let mut params: Vec<Type> = Vec::new();
    for (index, param) in ty.params.iter().enumerate() {
        if !reader.source.is_hidden(function, index) {
            params.extend(leaves(param)?);
        }
    }
    let func = if reader.plan.by_symbol.contains(&function) {
        c_caller(reader, function)?
    } else {
        reader.func(function)
    };
    let results = leaves(&ty.result)?.to_vec();
    Ok(Entry {
        func,
        params,
        results,
    })
}

/// A function that only passes its arguments on to the symbol of `function`.
fn c_caller<'m>(reader: &mut Reader<'m>, function: Global<'m>) -> Read<Func> {
    let symbol = reader.symbol(function)?;
    let declaration = &reader.term.declarations[symbol];
    let signature = declaration.signature().cloned().unwrap_or_default();
    let mut build = Builder::new("");
    let mut args: Vec<Arg> = vec![Arg::Address(symbol)];
    for index in 0..signature.words().count() {
        let name = reader.term.intern(&format!("v{index}"));
        args.push(build.function.param(Block::ENTRY, Some(name), Role::Number));
    }
    let result = build.act(Action::Op(Operation::Call(signature)), &args);
    build.exit(Exit::Return(result));
    Ok(reader.functions.push(build.function))
}

/// Declares the members that stay though nothing names them, in their order, and then the hooks.
pub fn declare_kept<'m>(reader: &mut Reader<'m>) -> Result<(), Obstacle<'m>> {
    let source = reader.source;
    let plan = reader.plan;
    for &global in &source.globals {
        if !plan.members.contains(&global) || !source.is_own(global) {
            continue;
        }
        let has_symbol = plan.is_whole && global.binding() != Binding::Private;
        let is_listed = plan.exports && (global.is_public() || !source.retained(global).is_empty());
        let is_placed = (plan.exports || global.is_variable())
            && !global.section().is_empty()
            && !(source.is_ours && global.is_function());
        if has_symbol || is_listed || is_placed || plan.named_by_assembly.contains(&global) {
            reader.symbol(global).map_err(Obstacle::at(global))?;
        } else if plan.is_whole && global.is_function() {
            reader.func(global);
        }
    }
    for listing in source.listings() {
        if plan.members.contains(&listing.function) {
            reader
                .hook(listing)
                .map_err(Obstacle::at(listing.function))?;
        }
    }
    Ok(())
}

/// Reads a variable or a function that was waiting.
pub fn read_definition<'m>(
    reader: &mut Reader<'m>,
    global: Global<'m>,
) -> Result<(), Obstacle<'m>> {
    match global.ir.variable() {
        Some(variable) => reader.data(global, variable).map_err(Obstacle::at(global)),
        None => read_function(reader, global),
    }
}
