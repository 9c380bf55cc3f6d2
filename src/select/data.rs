//! The globals that have no code: data, aliases, external symbols and constant closures.

use super::attributes::{attributes, declared_global, local_binding, placement};
use super::context::Context;
use super::symbols::{is_odd, item_type};
use super::types::{address_word, c_prototype, constant, word_type};
use crate::ir::{self, BinaryOp, CastOp, Constant, FunctionType, Global, Kind, Variable};
use crate::prim::Type;
use crate::ssa::{Arg, Func};
use crate::term::{Alias, Data, Declaration, Declared, Item, Symbol};

/// The term's data and aliases, in the order of its text.
pub fn definitions(context: &Context<'_>) -> Vec<Global> {
    let mut globals = Vec::new();
    for symbol in context.term.symbols() {
        match &context.term.declarations[symbol].declared {
            Declared::Data(own) => globals.push(data(context, symbol, own)),
            Declared::Alias(own) => globals.push(alias(context, symbol, own)),
            Declared::Assembly(_)
            | Declared::ExternFunction(_)
            | Declared::ExternData
            | Declared::Function(_) => {}
        }
    }
    globals
}

pub fn externs(context: &Context<'_>) -> Vec<Global> {
    let mut globals = Vec::new();
    for (symbol, declaration) in context.term.declarations.iter() {
        let named = context.symbols.declared(symbol);
        match &declaration.declared {
            Declared::ExternFunction(signature) => {
                let mut prototype = c_prototype(signature);
                prototype.function = attributes(&declaration.attributes);
                let kind = Kind::Function(ir::Function::new(prototype, None));
                globals.push(declared_global(named.name.clone(), declaration, kind));
            }
            Declared::ExternData => {
                let own = Variable::new(named.ty.clone(), None);
                globals.push(variable(named.name.clone(), declaration, own));
            }
            Declared::Assembly(_)
            | Declared::Data(_)
            | Declared::Alias(_)
            | Declared::Function(_) => {}
        }
    }
    globals
}

/// The one closure of each function that captures nothing.
pub fn constant_closures(context: &Context<'_>) -> Vec<Global> {
    let mut closed: Vec<Func> = Vec::new();
    for function in context.functions.values() {
        for arg in function.args() {
            if let Arg::Closed(func) = arg {
                closed.push(func);
            }
        }
    }
    closed.sort_unstable();
    closed.dedup();
    let binding = local_binding(&context.findings.hosting);
    let mut globals = Vec::new();
    for func in closed {
        let kind = Kind::Variable(Variable::constant(context.code_word(func)));
        let mut global = Global::new(context.closed_name(func), binding, kind);
        global.placement.align = Some(8);
        globals.push(global);
    }
    globals
}

fn variable(name: ir::Name, declaration: &Declaration, mut variable: Variable) -> Global {
    variable.is_set_outside = declaration.attributes.has("externally_initialized");
    variable.attributes = attributes(&declaration.attributes);
    let mut global = declared_global(name, declaration, Kind::Variable(variable));
    global.placement = placement(declaration);
    global
}

fn data(context: &Context<'_>, symbol: Symbol, data: &Data) -> Global {
    let named = context.symbols.declared(symbol);
    let value = match &named.ty {
        ir::Type::Struct(_) => {
            let members = data.items.iter().map(|own| item(context, own));
            Constant::aggregate(named.ty.clone(), members.collect())
        }
        _ => item(context, &data.items[0]),
    };
    let own = Variable {
        is_constant: data.constant,
        ..Variable::new(named.ty.clone(), Some(value))
    };
    let declaration = &context.term.declarations[symbol];
    let mut global = variable(named.name.clone(), declaration, own);
    global.placement.align.get_or_insert(data.align.into());
    global
}

fn alias(context: &Context<'_>, symbol: Symbol, alias: &Alias) -> Global {
    let named = context.symbols.declared(symbol);
    let target = match alias.plus {
        _ if alias.is_indirect => {
            let resolver = FunctionType::new(Vec::new(), named.address.ty());
            context.address(alias.to, &ir::Type::Function(resolver))
        }
        0 => context.address(alias.to, &named.ty),
        plus => context
            .address_plus(alias.to, plus)
            .cast(CastOp::BitCast, named.address.ty()),
    };
    let ty = named.ty.clone();
    let kind = Kind::Alias(ir::Alias {
        ty,
        target,
        is_indirect: alias.is_indirect,
    });
    declared_global(named.name.clone(), &context.term.declarations[symbol], kind)
}

fn item(context: &Context<'_>, item: &Item) -> Constant {
    match *item {
        Item::Bytes(ref bytes) => Constant::Bytes(bytes[..].into()),
        Item::Zero(_) => Constant::zero(item_type(item)),
        Item::Numbers(ty, ref numbers) if is_odd(ty) => {
            let bytes = |number: &i64| number.to_le_bytes().into_iter().take(ty.bytes());
            Constant::Bytes(numbers.iter().flat_map(bytes).collect())
        }
        Item::Numbers(ty, ref numbers) if numbers.len() == 1 => constant(ty, numbers[0]),
        Item::Numbers(ty, ref numbers) => {
            let members = numbers.iter().map(|&number| constant(ty, number));
            Constant::aggregate(item_type(item), members.collect())
        }
        Item::Address { ty, to, from, plus } => match from {
            None if plus == 0 => context.address(to, &ir::Type::I8),
            None => context.address_plus(to, plus),
            Some(from) => distance(
                ty,
                context.address_word(from),
                context.address_plus(to, plus),
            ),
        },
    }
}

/// From the word `from` to the pointer `to`.
fn distance(ty: Type, from: Constant, to: Constant) -> Constant {
    let distance = address_word(to).binary(BinaryOp::Sub, from);
    if ty == Type::WORD {
        return distance;
    }
    distance.cast(CastOp::Trunc, word_type(ty))
}
