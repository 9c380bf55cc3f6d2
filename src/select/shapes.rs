//! The globals that data needs: a function for each way in which a shape is made, the text of each
//! shape, and the constants. See llvm/data.ll.

use super::attributes::local_binding;
use super::context::Context;
use super::types::{address_word, byte_pointer, word};
use crate::ir::{
    self, Address, Attribute, Builder, CastOp, Constant, Global, Kind, Terminator, Value, Variable,
};
use crate::passes::{Static, Word};
use crate::runtime;
use crate::ssa::{Action, Function, Held, Home, Shape};
use indexmap::IndexMap;

/// The symbol of the function that makes a shape.
pub fn maker(context: &Context<'_>, shape: Shape, home: Home) -> String {
    let verb = match home {
        Home::Heap => "make",
        Home::Static(_) => "static",
        Home::Passed => "pass",
    };
    let name = context.findings.summary.shapes[shape].constructor.name;
    format!("cbpv.{verb}.{}.{}", context.term.text(name), shape.as_u32())
}

fn static_name(index: u32) -> String {
    format!("cbpv.constant.{index}")
}

/// The address of a constant, as a word.
pub fn static_word(context: &Context<'_>, index: u32) -> Constant {
    let words = match &context.findings.statics[index as usize] {
        Static::Data(_, fields) => fields.len() as u64 + 1,
        Static::Boxed(_) => 2,
    };
    let ty = ir::Type::array(words, ir::Type::I64);
    address_word(Constant::pointer_to(&*static_name(index), ty))
}

pub fn globals(context: &Context<'_>) -> Vec<Global> {
    let findings = context.findings;
    let binding = local_binding(&findings.hosting);
    let global = |name: &str, kind: Kind| Global::new(name.into(), binding, kind);
    let constant =
        |name: &str, value: Constant| global(name, Kind::Variable(Variable::constant(value)));
    let mut globals: Vec<Global> = Vec::new();

    let mut makers: IndexMap<String, (Shape, Home)> = IndexMap::new();
    for inst in context.functions.values().flat_map(Function::insts) {
        if let Action::Make(shape, home) = inst.action {
            makers.insert(maker(context, shape, home), (shape, home));
        }
    }
    for (name, (shape, home)) in makers {
        globals.push(global(&name, Kind::Function(make(context, shape, home))));
    }

    let mut texts: Vec<Constant> = Vec::new();
    for shape in findings
        .summary
        .shapes
        .keys()
        .filter(|_| findings.habits.has_data)
    {
        let name = format!("cbpv.shape.{}", shape.as_u32());
        let text = shape_text(context, shape);
        texts.push(Constant::pointer_to(&*name, text.ty()).pointing_to(&ir::Type::I8));
        globals.push(constant(&name, text));
    }
    if findings
        .entry
        .as_ref()
        .is_some_and(|own| own.ending.may_be_data)
    {
        let ty = ir::Type::array(texts.len() as u64, byte_pointer());
        globals.push(constant(
            "cbpv.shapes",
            Constant::aggregate(ty.clone(), texts),
        ));
        globals.push(global("cbpv.shape", Kind::Function(look_up(ty))));
    }

    for (index, own) in (0..).zip(&findings.statics) {
        let mut datum = constant(&static_name(index), static_words(context, own));
        datum.placement.align = Some(8);
        globals.push(datum);
    }
    globals
}

fn make(context: &Context<'_>, shape: Shape, home: Home) -> ir::Function {
    let data = &context.findings.summary.shapes[shape];
    let mut code = Builder::default();
    let mut result: Value = word(shape.atom());
    if let Home::Static(_) = home {
        result = code.param("address", ir::Type::I64);
    }
    let mut fields: Vec<(i64, Value)> = Vec::new();
    for (index, place) in data.words().into_iter().enumerate() {
        fields.push((
            place.into(),
            code.param(&format!("v{index}"), ir::Type::I64),
        ));
    }
    match home {
        Home::Heap if !fields.is_empty() => {
            let size = word(fields.len() as i64 + 1);
            let allocate = runtime::call("cbpv.allocate", vec![word(data.header(shape)), size]);
            let new = code.call("new", allocate);
            for (place, value) in fields {
                code.perform(runtime::call(
                    "cbpv.fill",
                    vec![new.clone(), word(place + 1), value],
                ));
            }
            result = code.cast("data", CastOp::PtrToInt, new, ir::Type::I64);
        }
        Home::Passed => {
            for (place, value) in fields {
                code.perform(runtime::call("cbpv.put", vec![word(place), value]));
            }
        }
        Home::Heap | Home::Static(_) => {}
    }
    code.end(Terminator::Return(Some(result)));
    let mut function = code.finish_function(ir::Type::I64);
    function
        .prototype
        .function
        .add(Attribute::word("alwaysinline"));
    function
}

fn shape_text(context: &Context<'_>, shape: Shape) -> Constant {
    let data = &context.findings.summary.shapes[shape];
    let mut bytes: Vec<u8> = context.term.text(data.constructor.name).into();
    bytes.push(0);
    bytes.extend(data.fields.iter().copied().map(Held::letter));
    bytes.push(0);
    Constant::Bytes(bytes.into())
}

/// `@cbpv.shape`, which finds a text in `@cbpv.shapes`. That has the type `table`.
fn look_up(table: ir::Type) -> ir::Function {
    let mut code = Builder::default();
    let tag = code.param("tag", ir::Type::I64);
    let base = Constant::pointer_to("cbpv.shapes", table.clone());
    let entry = Address::new(table, base.into(), vec![word(0), tag]);
    let at = code.compute("at", byte_pointer().pointer(), entry.into());
    let text = code.load("text", byte_pointer(), at);
    code.end(Terminator::Return(Some(text)));
    code.finish_function(byte_pointer())
}

fn static_words(context: &Context<'_>, own: &Static) -> Constant {
    let number = |number: i64| Constant::integer(64, number);
    let words: Vec<Constant> = match own {
        Static::Boxed(own) => vec![address_word(runtime::address("cbpv.boxed")), number(*own)],
        Static::Data(shape, fields) => {
            let data = &context.findings.summary.shapes[*shape];
            let mut words = vec![number(data.header(*shape)); fields.len() + 1];
            for (place, field) in data.words().into_iter().zip(fields) {
                words[place as usize + 1] = match *field {
                    Word::Int(own) => number(own),
                    Word::Static(index) => static_word(context, index),
                    Word::Address(symbol) => context.address_word(symbol),
                    Word::Closed(func) => context.closed_word(func),
                };
            }
            words
        }
    };
    Constant::aggregate(ir::Type::array(words.len() as u64, ir::Type::I64), words)
}
