//! The table against LLVM's own lists, and against the manual.

use super::{Kind, ROWS, Verdict, row};
use crate::prim::Op;
use std::process::Command;

fn header(name: &str) -> String {
    let tool = format!("llvm-config-{}", include_str!("../../llvm/version").trim());
    let output = Command::new(&tool).arg("--includedir").output();
    let folder = output
        .unwrap_or_else(|error| panic!("cannot run `{tool}`: {error}"))
        .stdout;
    let path = format!("{}/llvm/{name}", String::from_utf8_lossy(&folder).trim());
    std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("cannot read {path}: {error}"))
}

/// What stands between each `before` and the next of the characters in `after`.
fn between<'a>(text: &'a str, before: &str, after: &[char]) -> Vec<&'a str> {
    text.split(before)
        .skip(1)
        .filter_map(|rest| rest.split(after).next())
        .collect()
}

#[track_caller]
fn all_have_rows(kinds: &[Kind], names: &[&str], at_least: usize) {
    assert!(
        names.len() >= at_least,
        "LLVM's list has changed its form: {names:?}"
    );
    let missing: Vec<_> = names
        .iter()
        .filter(|name| kinds.iter().all(|&kind| row(kind, name).is_none()))
        .collect();
    assert!(missing.is_empty(), "no row of {kinds:?} for {missing:?}");
}

#[test]
fn every_attribute_has_a_row() {
    let text = header("IR/Attributes.td");
    let strings = [
        between(&text, "StrBoolAttr<\"", &['"']),
        between(&text, "ComplexStrAttr<\"", &['"']),
    ];
    let strings = strings.concat();
    let mut others = between(&text, "Attr<\"", &['"']);
    // `isEqual` is a rule for inlining.
    others.retain(|name| !strings.contains(name) && *name != "isEqual");
    all_have_rows(&[Kind::StringAttribute], &strings, 10);
    all_have_rows(&[Kind::Attribute], &others, 100);
}

#[test]
fn every_kind_of_metadata_and_bundle_has_a_row() {
    let text = header("IR/FixedMetadataKinds.def");
    let kinds = between(&text, "LLVM_FIXED_MD_KIND(MD_", &[')']);
    let names: Vec<_> = kinds
        .iter()
        .map(|kind| kind.split('"').nth(1).unwrap())
        .collect();
    all_have_rows(&[Kind::Metadata], &names, 45);
    let text = header("IR/LLVMContext.h");
    let bundles = text
        .lines()
        .filter(|line| line.trim_start().starts_with("OB_"));
    let names: Vec<_> = bundles.filter_map(|line| line.split('"').nth(1)).collect();
    all_have_rows(&[Kind::Bundle], &names, 12);
}

#[test]
fn every_instruction_convention_and_keyword_has_a_row() {
    let text = header("IR/Instruction.def");
    let lines = text
        .lines()
        .filter(|line| line.starts_with("HANDLE_") && !line.contains("UserOp"));
    let names: Vec<_> = lines
        .map(|line| line.split(',').nth(1).unwrap().trim().to_lowercase())
        .map(|name| name.replace("atomiccmp", "cmp").replace("vaarg", "va_arg"))
        .collect();
    all_have_rows(
        &[Kind::Instruction],
        &names.iter().map(String::as_str).collect::<Vec<_>>(),
        65,
    );

    let text = header("IR/CallingConv.h");
    let mut names: Vec<_> = text
        .lines()
        .filter_map(|line| line.trim().split_once(" = "))
        .collect();
    names.retain(|(name, _)| !name.contains(' ') && !["FirstTargetCC", "MaxID"].contains(name));
    all_have_rows(
        &[Kind::Convention],
        &names.iter().map(|pair| pair.0).collect::<Vec<_>>(),
        70,
    );

    // The parser's words for linkage, visibility, flags and the like.
    let text = header("AsmParser/LLToken.h");
    let words = between(&text, "kw_", &[',']);
    let from = |first: &str| words.iter().position(|word| *word == first).unwrap();
    let mut names = [
        &words[from("global")..from("c")],
        &words[from("comdat")..from("eq")],
    ]
    .concat();
    names.extend(words.iter().filter(|word| word.contains("sanitize")));
    let grammar = "zeroinitializer undef poison null none to caller within from target \
                   triple source_filename datalayout";
    names.retain(|name| !grammar.split(' ').any(|word| word == *name));
    all_have_rows(&[Kind::Symbol, Kind::InstructionFlag], &names, 70);
}

#[test]
fn every_intrinsic_has_a_row() {
    let general = header("IR/IntrinsicEnums.inc");
    let general = between(&general, "// llvm.", &[' ', '\n']);
    all_have_rows(&[Kind::Intrinsic], &general, 450);
    let all = header("IR/IntrinsicImpl.inc");
    let mut all = between(&all, "\"llvm.", &['\\', '"']);
    all.retain(|name| !name.is_empty());
    all_have_rows(&[Kind::Intrinsic], &all, 10_000);

    // A new member of a family that lifts needs a look too.
    let count = |stem: &str| general.iter().filter(|name| name.starts_with(stem)).count();
    assert_eq!(
        ["experimental.constrained.", "vector.reduce.", "dbg."].map(count),
        [49, 15, 4]
    );
}

#[test]
fn nothing_has_two_rows() {
    for own in ROWS {
        for name in own.names() {
            let covers = |other: &&str| {
                *other == name
                    || other
                        .strip_suffix('*')
                        .is_some_and(|stem| name.starts_with(stem))
            };
            let same_kind = ROWS.iter().filter(|other| other.kind == own.kind);
            assert_eq!(
                same_kind
                    .flat_map(|other| other.names())
                    .filter(covers)
                    .count(),
                1,
                "{name}"
            );
        }
    }
}

fn page() -> String {
    let mut text = String::new();
    for rows in ROWS.chunk_by(|one, next| one.kind == next.kind) {
        let title = match rows[0].kind {
            Kind::Symbol => "Symbols",
            Kind::SpecialGlobal => "Special globals",
            Kind::Convention => "Calling conventions",
            Kind::Attribute => "Attributes",
            Kind::StringAttribute => "String attributes",
            Kind::Instruction => "Instructions",
            Kind::InstructionFlag => "Instruction flags",
            Kind::Bundle => "Operand bundles",
            Kind::Intrinsic => "Intrinsics",
            Kind::Metadata => "Metadata",
            Kind::NamedMetadata => "Named metadata",
            Kind::ModuleFlag => "Module flags",
        };
        text += &format!("\n### {title}\n\n| LLVM | is | how, or why |\n| --- | --- | --- |\n");
        for row in rows {
            // `load` keeps an intrinsic that a primitive names, whatever its row here says.
            let has_primitive =
                |name: &&str| row.kind == Kind::Intrinsic && Op::of_intrinsic(name).is_some();
            let (primitives, others): (Vec<_>, Vec<_>) = row
                .names()
                .partition(|name| row.verdict != Verdict::Kept && has_primitive(name));
            for name in primitives {
                text += &format!("| `{name}` | kept | a primitive |\n");
            }
            let names: Vec<_> = others.iter().map(|name| format!("`{name}`")).collect();
            let verdict = match row.verdict {
                Verdict::Kept => "kept",
                Verdict::Carried(_) => "kept in `[ ]`",
                Verdict::Called => "called",
                Verdict::Dropped => "dropped",
                Verdict::RefusedInC => "refused in a C signature",
                Verdict::Refused => "refused",
            };
            text += &format!("| {} | {verdict} | {} |\n", names.join(" "), row.reason);
        }
    }
    text
}

/// With `UPDATE_DOCS` set, this rewrites the end of the page.
#[test]
fn the_subset_page_shows_the_table() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/llvm-subset.md");
    let text = std::fs::read_to_string(path).unwrap();
    let start = text.find("\n### Symbols").unwrap();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, text[..start].to_owned() + &page()).unwrap();
        return;
    }
    assert!(
        text[start..] == page(),
        "run `UPDATE_DOCS=1 cargo test --lib subset`"
    );
}
