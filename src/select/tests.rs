//! The decisions of `select`, as they stand in the IR.

use super::row::row_operation;
use super::types::{byte_array, c_prototype, constant, first_cast, word_type};
use crate::export::{DebugInfo, Product, Target, export};
use crate::ir::{self, Call, CastOp, Module, Operation, Tail, Value};
use crate::prim::{CType, Llvm, Param, Passing, Prim, ROWS, Signature, Type};
use crate::term::parse;

fn module(text: &str) -> Module {
    let term = parse("test.cbpv", text.as_bytes()).unwrap();
    let target = Target::new("x86_64-linux-gnu").unwrap();
    export(&term, &target, Product::Program, DebugInfo::Omitted).unwrap()
}

fn function<'a>(module: &'a Module, name: &str) -> &'a ir::Function {
    let global = module.globals.iter().find(|own| own.name.text() == name);
    global.and_then(ir::Global::function).unwrap()
}

/// The first call in `caller` of a function whose name starts so.
fn call<'a>(module: &'a Module, caller: &str, callee: &str) -> &'a Call {
    let body = function(module, caller).body.as_ref().unwrap();
    let mut calls = body.instructions().filter_map(|own| own.operation.call());
    let found = calls.find(|call| call.callee_name().starts_with(callee));
    found.unwrap()
}

#[test]
fn only_a_tail_call_on_a_cycle_must_be_a_jump() {
    let module = module(
        r"letrec f = \n. if0 n (prd 0) (n - 1 to m in 7 . m . force g),
                 g = \n k. if0 n (prd k) (n . force f)
          in \x. x . force f to a in a . x . force g to b in b . force f",
    );
    assert_eq!(call(&module, "f", "g").tail, Tail::Must);
    assert_eq!(call(&module, "g", "f").tail, Tail::Must);
    assert_eq!(call(&module, "cbpv.program", "g").tail, Tail::Unmarked);
    let body = function(&module, "cbpv.program").body.as_ref().unwrap();
    let last = body.instructions().last().unwrap();
    assert_eq!(last.operation.call().unwrap().tail, Tail::May);

    let padded = &function(&module, "f").prototype;
    assert_eq!(padded.ty, function(&module, "g").prototype.ty);
    assert!(padded.param(1).has("spare"));
    assert!(call(&module, "g", "f").arguments[1].is_undefined());
}

#[test]
fn a_word_keeps_its_bits_from_type_to_type() {
    let casts = |mut from: Type, to: Type| {
        let mut casts = Vec::new();
        while let Some((cast, next)) = first_cast(from, to) {
            casts.push(cast);
            from = next;
        }
        casts
    };
    use CastOp::{BitCast, IntToPtr, PtrToInt, SExt, Trunc, ZExt};
    assert_eq!(casts(Type::WORD, Type::WORD), []);
    assert_eq!(casts(Type::BIT, Type::WORD), [ZExt]);
    assert_eq!(casts(Type::Int(8), Type::WORD), [SExt]);
    assert_eq!(casts(Type::F32, Type::Ptr), [BitCast, SExt, IntToPtr]);
    assert_eq!(casts(Type::Ptr, Type::F32), [PtrToInt, Trunc, BitCast]);
}

#[test]
fn a_c_signature_says_how_each_value_is_passed() {
    let param = |ty: Type, passing: Passing| Param {
        ty: CType::Scalar(ty),
        passing,
    };
    let prototype = c_prototype(&Signature {
        params: vec![
            param(Type::Ptr, Passing::Sret(Some(32))),
            param(Type::Int(8), Passing::SignExt),
        ],
        variadic: Some(vec![param(
            Type::Ptr,
            Passing::ByVal { size: 24, align: 8 },
        )]),
        result: Some(param(Type::BIT, Passing::ZeroExt)),
        ..Signature::default()
    });
    assert_eq!(
        prototype.ty.params,
        [byte_array(32).pointer(), ir::Type::I8]
    );
    assert!(prototype.ty.is_variadic);
    assert_eq!(prototype.param(0).ty("sret"), Some(&byte_array(32)));
    assert!(prototype.param(1).has("signext"));
    assert_eq!(prototype.param(2).ty("byval"), Some(&byte_array(24)));
    assert_eq!(prototype.param(2).number("align"), Some(8));
    assert!(prototype.result.has("zeroext"));
}

#[test]
fn only_a_strict_operation_that_rounds_takes_a_rounding_mode() {
    let module = module(r"\x. @strict_sqrt<f64>(x) to y in @floor<f64>(y)");
    let settings = |name: &str| {
        let name = format!("llvm.experimental.constrained.{name}");
        let arguments = call(&module, "cbpv.program", &name).arguments.iter();
        let texts = arguments.filter_map(|own| own.metadata()?.text());
        texts.collect::<Vec<&str>>()
    };
    assert_eq!(settings("sqrt.f64"), ["round.dynamic", "fpexcept.strict"]);
    assert_eq!(settings("floor.f64"), ["fpexcept.strict"]);
}

#[test]
fn each_row_that_names_an_instruction_gives_it_all_the_operands() {
    for row in ROWS.iter().filter(|row| row.llvm != Llvm::Special) {
        let mut types = [Type::WORD, Type::F64].into_iter();
        let ty = types.find(|&ty| row.domain.admits(ty)).unwrap();
        let prim = Prim { op: row.op, ty };
        let operand = |(ty, number)| constant(ty, number).into();
        let operands: Vec<Value> = prim.operand_types().zip(1..).map(operand).collect();
        let operation = row_operation(prim, operands.clone());
        let taken = operation.operands().into_iter().take(operands.len());
        assert!(taken.eq(&operands), "{prim}");
        if let Operation::Call(call) = &operation {
            assert_eq!(call.prototype.ty.result, word_type(prim.result_type()));
        }
    }
}
