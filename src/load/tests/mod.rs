//! Loading printed IR gives the same IR, and what is refused stands in its place.

mod bodies;
mod constants;
mod modules;

use super::{Variables, load};
use crate::ir::{Module, Operation, Scope, Treatment};
use crate::random::{self, Tape};
use proptest::prelude::*;
use std::process::Command;

fn loaded(text: &str) -> Module {
    match load("m.ll", text.as_bytes(), Variables::InMemory) {
        Ok(input) => input.module,
        Err(error) => panic!("{error}\n{text}"),
    }
}

/// Names the first global that differs, since a whole module is too long to compare by eye.
#[track_caller]
fn comes_back(module: &Module) {
    let text = module.to_string();
    let again = loaded(&text);
    for (own, other) in module.globals.iter().zip(&again.globals) {
        assert!(own == other, "{own}\ncame back as\n{other}");
    }
    assert!(*module == again, "{text}\ncame back as\n{again}");
}

fn config() -> ProptestConfig {
    ProptestConfig {
        failure_persistence: None,
        rng_seed: proptest::test_runner::RngSeed::Fixed(0),
        max_shrink_time: 10_000,
        ..ProptestConfig::default()
    }
}

fn tapes() -> impl Strategy<Value = Vec<u16>> {
    proptest::collection::vec(any::<u16>(), 0..3000)
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn random_ir_comes_back(choices in tapes()) {
        let blank = loaded("target triple = \"x86_64-pc-linux-gnu\"");
        comes_back(&modules::module(&mut Tape::new(choices), blank));
    }

    /// The first load forgets the pointees, and makes data of the runtime's text.
    #[test]
    fn the_ir_of_a_random_term_comes_back(choices in tapes()) {
        let (text, _) = random::term(&mut Tape::new(choices), random::Scope::Closed);
        let term = crate::Term::parse("t", &text).unwrap();
        comes_back(&loaded(&term.export(&Default::default()).unwrap()));
    }
}

#[test]
fn what_clang_writes_comes_back() {
    let clang = format!("clang-{}", include_str!("../../../llvm/version").trim());
    for name in ["control", "functions", "memory", "symbols"] {
        for level in ["-O0", "-O2"] {
            let path = format!("{}/tests/c/{name}.c", env!("CARGO_MANIFEST_DIR"));
            let flags = ["-S", "-emit-llvm", "-g", "-w", "-o", "-", level, &path];
            let output = Command::new(&clang).args(flags).output();
            let output = output.unwrap_or_else(|error| panic!("cannot run `{clang}`: {error}"));
            assert!(output.status.success(), "`{clang}` fails on {path}");
            comes_back(&loaded(&String::from_utf8(output.stdout).unwrap()));
        }
    }
}

#[test]
fn a_refusal_stands_in_its_place_and_cannot_be_printed_away() {
    let module = loaded(
        "define void @f(ptr %p) {\n store i8 0, ptr %p\n addrspacecast ptr %p to ptr addrspace(1)\n ret void\n}\n\
         define void @g() naked {\n unreachable\n}",
    );
    let [f, g] = &module.globals[..] else {
        panic!("{module}");
    };
    let operations: Vec<_> = f
        .body()
        .unwrap()
        .instructions()
        .map(|own| &own.operation)
        .collect();
    let [Operation::Store { .. }, Operation::Refused(refused)] = operations[..] else {
        panic!("{f}");
    };
    assert!(refused.refusal.reason.contains("address space"), "{f}");
    assert_eq!(f.refusal, None);
    assert!(g.refusal.as_ref().unwrap().reason.contains("`naked`"));
    for global in [f, g] {
        assert!(super::verify(&global.to_string()).is_err(), "{global}");
    }
}

#[test]
fn a_hint_is_dropped_and_a_promise_stays() {
    let module = loaded(
        "define i8 @f(ptr nonnull %p) inlinehint \"tune-cpu\"=\"generic\" {\n\
         %v = load i8, ptr %p, !nontemporal !{i32 1}, !range !{i8 0, i8 2}\n ret i8 %v\n}",
    );
    let function = module.globals[0].function().unwrap();
    assert_eq!(function.prototype.function, Default::default());
    assert!(function.prototype.param(0).has("nonnull"));
    let load = function
        .body
        .as_ref()
        .unwrap()
        .instructions()
        .next()
        .unwrap();
    let kinds: Vec<_> = load.notes.metadata.iter().map(|own| own.kind).collect();
    assert_eq!(kinds, ["range"]);
}

#[test]
fn what_stays_comes_with_its_treatment() {
    let text = "@v = global i8 0 \"bss-section\"=\"b\"\n\
                define fastcc i8 @f(ptr nonnull %p, i8 signext %x, ptr swifterror %e) ssp {\n\
                %v = load i8, ptr %p, !noundef !{}\n ret i8 %v\n}\n\
                declare x86_stdcallcc void @g()\ndeclare cc 999 void @h()";
    let input = load("m.ll", text.as_bytes(), Variables::InMemory).unwrap();
    let globals = &input.module.globals;
    let treatments = &input.treatments;
    let [f, g, h] = [1, 2, 3].map(|index| &globals[index].function().unwrap().prototype);
    let variable = &globals[0].variable().unwrap().attributes;
    for (attributes, name, treatment) in [
        (variable, "bss-section", Treatment::Carried(Scope::Variable)),
        (&f.function, "ssp", Treatment::Carried(Scope::Code)),
        (f.param(2), "swifterror", Treatment::UnlikeC),
        (f.param(0), "nonnull", Treatment::Promise),
        (f.param(1), "signext", Treatment::Plain),
    ] {
        assert_eq!(
            treatments.of_attribute(attributes.get(name).unwrap()),
            treatment,
            "{name}"
        );
    }
    let conventions = [f, g, h].map(|own| treatments.of_convention(own.convention));
    assert_eq!(
        conventions,
        [Treatment::Plain, Treatment::UnlikeC, Treatment::UnlikeC]
    );
    let load = globals[1].body().unwrap().instructions().next().unwrap();
    assert_eq!(
        treatments.of_metadata(&load.notes.metadata[0]),
        Treatment::Promise
    );
}

#[test]
fn old_constant_expressions_are_found_by_their_tokens() {
    let low = "and (i64 ptrtoint (i8* @a to i64), i64 7)";
    let text = format!(
        "@a = global i8 0, align 8\n\
         @\"b = c\" = global i64 {low} ; or (\n\
         declare void @\"x = phi y\"(i64)\n\
         define i64 @f() {{\n\
         \"the start\": ; é\n\
         br label %next\n\
         next: %v = phi i64 [ {low}, %\"the start\" ]\n\
         call void @\"x = phi y\"(i64 udiv (i64 8, i64 {low}))\n\
         ret i64 %v\n}}"
    );
    let module = loaded(&text);
    assert!(module.globals[1].value().unwrap().is_zero());
    let blocks = module.globals[3].body().unwrap().blocks.values();
    let lengths: Vec<_> = blocks.map(|block| block.instructions.len()).collect();
    assert_eq!(lengths, [1, 4], "{module}");

    let faulty = text.replace("ret i64 %v", "ret i64 %w");
    let error = load("m.ll", faulty.as_bytes(), Variables::InMemory)
        .err()
        .unwrap();
    assert!(error.to_string().contains("m.ll:9:"), "{error}");
}

#[test]
fn only_what_an_entry_may_reach_is_promoted() {
    let mut text = String::from(
        "@table = constant [1 x ptr] [ptr getelementptr (i8, ptr @other, i64 1)]\n\
         @other = alias void (), ptr @aliased\n\
         @unused = constant ptr @unreached\n\
         @early = constant ptr @in_section, section \".init_array\"\n\
         @llvm.global_ctors = appending global [1 x { i32, ptr, ptr }] \
         [{ i32, ptr, ptr } { i32 1, ptr @constructor, ptr null }]\n\
         define ptr @entry() { call void @called()\n ret ptr @table }\n",
    );
    let names = [
        "called",
        "aliased",
        "in_section",
        "constructor",
        "unreached",
    ];
    for name in names {
        text += &format!("define void @{name}() {{ alloca i8\n ret void }}\n");
    }
    let input = load("m.ll", text.as_bytes(), Variables::PromotedFrom("entry")).unwrap();
    let mut left = input.module.globals;
    left.retain(|own| {
        own.body()
            .is_some_and(|body| body.instructions().count() > 0)
    });
    let left: Vec<_> = left.iter().map(|own| own.name.text()).collect();
    assert_eq!(left, ["entry", "unreached"]);
}

#[test]
fn globals_whose_names_are_not_utf8_stay_apart() {
    let module = loaded("@\"\\FE\" = private global i8 1\n@\"\\FF\" = private global i8 2");
    assert_ne!(module.globals[0].name, module.globals[1].name);
}
