//! A program around a module: it calls one function on numbers, and shows the exported data.

use crate::deep::deep;
use crate::ir::{
    Address, Binding, Builder, Call, CastOp, Constant, Format, Function, FunctionType, Global,
    Kind, Layout, Model, Module, Name, Position, Prototype, Terminator, Type, Value, Variable,
};

/// Starts each line of the standard error stream that shows a datum.
pub const DATUM: &str = "cbpv datum ";

/// The linker sends the call of `main` here, since the module may have one of its own.
pub const MAIN: &str = r#"#include <stdio.h>
#include <stdlib.h>
#include <string.h>
long long cbpv_roundtrip(long long *);
void cbpv_show_data(void);
/* A read of an uninitialised variable then differs between -O0 and -O2. */
static void soil(void) {
  char stack[1 << 16];
  memset(stack, 0xa5, sizeof stack);
}
void cbpv_show(const char *name, const unsigned char *datum, const long long *ranges) {
  unsigned long long hash = 0, count = 0;
  fprintf(stderr, "cbpv datum `%s` as", name);
  for (; ranges[1]; ranges += 2)
    for (long long i = ranges[0]; i < ranges[1]; i++)
      if (count++ < 16) fprintf(stderr, " %02x", datum[i]);
      else hash = hash * 1099511628211ULL + datum[i] + 1;
  fprintf(stderr, count > 16 ? " and more, with the hash %llx\n" : "\n", hash);
}
int __wrap_main(int argc, char **argv) {
  long long *words = calloc(argc + 1024, sizeof *words);
  for (int i = 1; i < argc; i++) words[i - 1] = strtoll(argv[i], 0, 10);
  soil();
  printf("%lld\n", cbpv_roundtrip(words));
  cbpv_show_data();
  return 0;
}
"#;

/// How many separate runs of numbers in one datum are shown.
const RANGES: usize = 1 << 16;

/// The attributes that say how a number is passed.
const PASSING: [&str; 3] = ["signext", "zeroext", "inreg"];

/// A module that calls one function on an array of words.
pub struct Caller {
    pub function: Option<String>,
    pub arity: usize,
    pub module: Module,
}

/// The bits of a type that is one number.
fn scalar_bits(ty: &Type) -> Option<u32> {
    match ty {
        Type::Int(bits @ ..=64) => Some(*bits),
        Type::Float(Format::Single) => Some(32),
        Type::Float(Format::Double) => Some(64),
        _ => None,
    }
}

fn function(name: Name, function: Function) -> Global {
    Global::new(name, Binding::External, Kind::Function(function))
}

fn address_of(global: &Global) -> Value {
    Constant::global(global.name.clone(), Type::PTR).into()
}

/// The module whose `@cbpv_roundtrip` is `build` and gives `result`.
fn caller_module(mut build: Builder, result: Value, callee: Option<Global>) -> Module {
    build.end(Terminator::Return(Some(result)));
    let mut module = Module::default();
    module.globals.extend(callee);
    module.globals.push(function(
        "cbpv_roundtrip".into(),
        build.finish_function(Type::I64),
    ));
    module
}

/// The word at `index` of the array, as a number of type `ty`.
fn argument(build: &mut Builder, words: &Value, index: usize, ty: &Type) -> Option<Value> {
    let bits = scalar_bits(ty)?;
    let place = Address::new(
        Type::I64,
        words.clone(),
        vec![Value::integer(64, index as i64)],
    );
    let place = build.compute("place", Type::PTR, place.into());
    let word = build.load("word", Type::I64, place);
    let cut = if bits < 64 {
        CastOp::Trunc
    } else {
        CastOp::BitCast
    };
    let narrow = build.cast("narrow", cut, word, Type::Int(bits));
    Some(build.cast("argument", CastOp::BitCast, narrow, ty.clone()))
}

/// Makes the call, and gives its result as a word.
fn result_word(build: &mut Builder, call: Call) -> Option<Value> {
    let ty = call.prototype.ty.result.clone();
    if ty == Type::Void {
        build.perform(call);
        return Some(Value::integer(64, 0));
    }
    let bits = scalar_bits(&ty)?;
    let result = build.call("result", call);
    let narrow = build.cast("narrow", CastOp::BitCast, result, Type::Int(bits));
    let widen = match bits {
        64 => CastOp::BitCast,
        1 => CastOp::ZExt,
        _ => CastOp::SExt,
    };
    Some(build.cast("word", widen, narrow, Type::I64))
}

impl Caller {
    /// Calls nothing, so that only the constructors and destructors run.
    pub fn idle() -> Caller {
        let mut build = Builder::default();
        build.param("words", Type::PTR);
        Caller {
            function: None,
            arity: 0,
            module: caller_module(build, Value::integer(64, 0), None),
        }
    }

    /// For a function of numbers.
    pub fn new(callee: &Global) -> Option<Caller> {
        let own = &callee.function()?.prototype;
        if own.ty.is_variadic {
            return None;
        }
        let mut prototype = Prototype::new(own.ty.clone());
        prototype.convention = own.convention;
        let mut build = Builder::default();
        let words = build.param("words", Type::PTR);
        let mut arguments: Vec<Value> = Vec::new();
        for (index, ty) in own.ty.params.iter().enumerate() {
            arguments.push(argument(&mut build, &words, index, ty)?);
            for attribute in PASSING.iter().filter_map(|name| own.param(index).get(name)) {
                prototype.add(Position::Param(index), attribute.clone());
            }
        }
        let call = Call {
            prototype: prototype.clone(),
            ..Call::new(address_of(callee), arguments, Type::Void)
        };
        let result = result_word(&mut build, call)?;
        let declaration = function(callee.name.clone(), Function::new(prototype, None));
        Some(Caller {
            function: Some(callee.name.text().into()),
            arity: own.ty.params.len(),
            module: caller_module(build, result, Some(declaration)),
        })
    }
}

/// Adds the bytes of a value that hold numbers. Addresses and padding differ from build to build.
fn add_ranges(layout: &Layout, ty: &Type, offset: u64, ranges: &mut Vec<[u64; 2]>) {
    let is_dense = |element: &Type| {
        scalar_bits(element).is_some_and(|bits| u64::from(bits) == 8 * layout.bytes(element))
    };
    let length = match ty {
        Type::Int(bits) => u64::from(bits / 8),
        Type::Float(_) => layout.bytes(ty),
        Type::Vector(lanes, lane) => {
            scalar_bits(lane).map_or(0, |bits| u64::from(lanes * bits / 8))
        }
        Type::Array(_, element) if is_dense(element) => layout.bytes(ty),
        Type::Array(count, element) => {
            let room = RANGES.saturating_sub(ranges.len()) as u64;
            for index in 0..room.min(*count) {
                add_ranges(
                    layout,
                    element,
                    offset + index * layout.bytes(element),
                    ranges,
                );
            }
            0
        }
        Type::Struct(own) => {
            for (field, start) in own.fields.iter().zip(layout.offsets(ty)) {
                deep(|| add_ranges(layout, field, offset + start, ranges));
            }
            0
        }
        _ => 0,
    };
    match ranges.last_mut() {
        _ if length == 0 => {}
        Some(last) if last[1] == offset => last[1] += length,
        _ => ranges.push([offset, offset + length]),
    }
}

/// What `cbpv_show` takes for a variable: its name, itself, and its ranges with an empty one last.
fn shown(variable: &Global, index: usize, mut ranges: Vec<[u64; 2]>) -> [Global; 3] {
    let constant = |role: &str, value: Constant| {
        let name = Name::from(&*format!("cbpv.{role}{index}"));
        Global::new(
            name,
            Binding::Private,
            Kind::Variable(Variable::constant(value)),
        )
    };
    let name = Constant::Bytes([variable.name.text().as_bytes(), &[0]].concat().into());
    let unsized_variable = Kind::Variable(Variable::new(Type::I8, None));
    let mut declaration = Global::new(variable.name.clone(), Binding::External, unsized_variable);
    declaration.linkage.thread_local = variable.linkage.thread_local.and(Some(Model::General));
    ranges.push([0, 0]);
    let bounds = ranges.as_flattened().iter();
    let bounds: Vec<Constant> = bounds
        .map(|&own| Constant::integer(64, own as i64))
        .collect();
    let bounds = Constant::aggregate(Type::array(bounds.len() as u64, Type::I64), bounds);
    [
        constant("name", name),
        declaration,
        constant("ranges", bounds),
    ]
}

/// A module that shows each of these variables that holds a number.
pub fn show_data(layout: &Layout, variables: &[&Global]) -> Module {
    let show_type = FunctionType::new(vec![Type::PTR; 3], Type::Void);
    let show = function(
        "cbpv_show".into(),
        Function::new(Prototype::new(show_type), None),
    );
    let mut module = Module::default();
    let mut build = Builder::default();
    for (index, variable) in variables.iter().enumerate() {
        let mut ranges: Vec<[u64; 2]> = Vec::new();
        add_ranges(layout, &variable.ty(), 0, &mut ranges);
        if ranges.is_empty() {
            continue;
        }
        let globals = shown(variable, index, ranges);
        let arguments: Vec<Value> = globals.iter().map(address_of).collect();
        build.perform(Call::new(address_of(&show), arguments, Type::Void));
        module.globals.extend(globals);
    }
    build.end(Terminator::Return(None));
    module.globals.push(show);
    module.globals.push(function(
        "cbpv_show_data".into(),
        build.finish_function(Type::Void),
    ));
    module
}
