//! Making data, the `switch` that matches it, and reading its fields.

use super::emitter::Emitter;
use super::shapes::{maker, static_word};
use super::types::word;
use crate::ir::{self, Constant, Terminator, Value};
use crate::prim::Type;
use crate::runtime;
use crate::ssa::{Among, Arg, Block, Case, Cases, Field, Home, Inst, Shape, Subject};
use std::iter::repeat;

pub fn make(emitter: &mut Emitter<'_>, shape: Shape, home: Home, inst: &Inst) {
    let mut arguments: Vec<Value> = Vec::new();
    if let Home::Static(index) = home {
        arguments.push(static_word(emitter.context, index).into());
    }
    arguments.extend(emitter.values(&inst.args, repeat(Type::WORD)));
    let call = runtime::call_by_name(
        &maker(emitter.context, shape, home),
        arguments,
        ir::Type::I64,
    );
    emitter.assign(inst.results[0], "data", Type::WORD, call.into());
}

pub fn field(emitter: &mut Emitter<'_>, field: Field, inst: &Inst) {
    let reader = match field.home {
        Home::Heap | Home::Static(_) => "cbpv.part",
        Home::Passed => "cbpv.passed",
    };
    let data = emitter.value(inst.args[0], Type::WORD);
    let arguments = vec![data, word(field.index.into()), word(field.word.into())];
    let call = runtime::call(reader, arguments);
    emitter.assign(inst.results[0], "field", Type::WORD, call.into());
}

pub fn switch(
    emitter: &mut Emitter<'_>,
    arg: Arg,
    choice: &Cases,
    label: impl Fn(Block) -> ir::Block,
) {
    let value = emitter.value(arg, Type::WORD);
    let subject = match choice.subject {
        Subject::Number => emitter.ask("subject", "cbpv.subject", vec![value]),
        Subject::Data { atoms, blocks } => {
            emitter.ask("tag", "cbpv.which", vec![value, tags(atoms), tags(blocks)])
        }
        Subject::Any => emitter.ask("tag", "cbpv.which_any", vec![value]),
        Subject::AnyOrNumber => emitter.ask("key", "cbpv.which_number", vec![value]),
    };
    let case = |&(case, arm): &(Case, Block)| (key(choice.subject, case), label(arm));
    emitter.code.end(Terminator::Switch {
        subject,
        default: label(choice.otherwise),
        cases: choice.cases.iter().map(case).collect(),
    });
}

/// As `@cbpv.which` takes them.
fn tags(among: Among) -> Value {
    word(match among {
        Among::None => -1,
        Among::Many => -2,
        Among::One(shape) => shape.as_u32().into(),
    })
}

fn key(subject: Subject, case: Case) -> Constant {
    match (subject, case) {
        (Subject::AnyOrNumber, Case::Int(number @ 0..)) => Constant::integer(128, number),
        (Subject::AnyOrNumber, Case::Int(number)) => Constant::Wide(128, [number, 0].into()),
        (Subject::AnyOrNumber, Case::Data(shape)) => {
            Constant::Wide(128, [shape.as_u32().into(), 1].into())
        }
        (_, Case::Int(number)) => Constant::integer(64, number),
        (_, Case::Data(shape)) => Constant::integer(64, shape.as_u32().into()),
    }
}
