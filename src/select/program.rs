//! The `main` of a whole program, and `@cbpv.run`, which calls the term and prints its result.

use super::context::Context;
use super::types::{byte_pointer, word};
use crate::ir::{Attribute, Binding, Builder, Call, Constant, Function, Global, Kind, Type, Value};
use crate::lower::Rep;
use crate::passes::{Entry, Findings};
use crate::runtime;
use crate::ssa::Callee;

const RUN: &str = "cbpv.run";

pub fn main_and_run(context: &Context<'_>, entry: &Entry) -> [Global; 2] {
    let run = run(context, entry);
    let address = Constant::pointer_to(RUN, Type::Function(run.prototype.ty.clone()));
    let main = main(context.findings, address);
    [
        Global::new("main".into(), Binding::External, Kind::Function(main)),
        Global::new(RUN.into(), Binding::Internal, Kind::Function(run)),
    ]
}

fn main(findings: &Findings, run: Constant) -> Function {
    let convention = &findings.convention;
    let mut code = Builder::default();
    let argc = code.param("argc", Type::I32);
    let argv = code.param("argv", byte_pointer().pointer());
    code.perform(runtime::call("cbpv.read", vec![argc, argv]));
    if findings.hosting.is_shared {
        code.perform(runtime::call("cbpv.enter", Vec::new()));
    } else if convention.is_deep() || convention.has_heap() || findings.habits.pushes {
        code.perform(runtime::call("cbpv.map_stacks", Vec::new()));
        if convention.has_heap() {
            code.perform(runtime::call("cbpv.map_collected", Vec::new()));
        }
    }
    if convention.is_deep() {
        code.perform(runtime::call("cbpv.deep", vec![run.into()]));
    } else {
        code.perform(Call::to(run, Vec::new()));
    }
    code.finish_function(Type::I32)
}

fn run(context: &Context<'_>, entry: &Entry) -> Function {
    let findings = context.findings;
    let mut code = Builder::default();
    let mut arguments: Vec<Value> = Vec::new();
    for (index, &at) in (0..).zip(&entry.arguments) {
        let [line, column] = context.position(at);
        let pop = runtime::call("cbpv.argument", vec![word(index), line, column]);
        arguments.push(code.call(&format!("v{index}"), pop));
    }
    if findings.convention.collects(&Callee::Code(entry.func)) {
        arguments.insert(0, first_root(&mut code, findings));
    }
    let program = context.symbols.function(entry.func).address.clone();
    let result = code.call("result", Call::to(program, arguments));
    let [line, column] = context.position(entry.ending.at);
    if entry.ending.may_be_data {
        code.perform(runtime::call("cbpv.finish_any", vec![result, line, column]));
    } else {
        let (is_number, number) = as_number(&mut code, entry.ending.result, result);
        code.perform(runtime::call(
            "cbpv.finish",
            vec![is_number, number, line, column],
        ));
    }
    let mut function = code.finish_function(Type::Void);
    function.prototype.function.add(Attribute::word("noinline"));
    function
}

/// Whether a result is a number and not a thunk, and that number.
fn as_number(code: &mut Builder, rep: Rep, result: Value) -> (Value, Value) {
    match rep {
        Rep::Number => (Value::integer(1, 1), result),
        Rep::Atom | Rep::Object => (Value::integer(1, 0), word(0)),
        Rep::Mixed => {
            let test = runtime::call("cbpv.is_number", vec![result.clone()]);
            let is_number = code.call("is.number", test);
            let shown = runtime::call("cbpv.shown", vec![is_number.clone(), result]);
            (is_number, code.call("number", shown))
        }
    }
}

fn first_root(code: &mut Builder, findings: &Findings) -> Value {
    if !findings.hosting.is_shared {
        return code.load("roots", Type::I64, runtime::address("cbpv.middle").into());
    }
    let record = code.load("record", Type::I64, runtime::address("cbpv.current").into());
    code.call("roots", runtime::call("cbpv.first_root", vec![record]))
}
