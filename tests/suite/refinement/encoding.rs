//! What the prover takes each instruction to mean, against what LLVM folds it to on edge values.
//!
//! A function that applies the instruction is compared with one that returns LLVM's results, in
//! both directions, so that neither too much nor too little poison passes. Operands are constants,
//! or arguments that an `llvm.assume` pins, so that the solver has to do the work.
//!
//! Each operation is tried at some of its types, which `TEST_SEED` chooses. `TEST_ENCODINGS=N` asks
//! for N times as many, and 8 tries all in both ways.

mod floats;
mod integers;
mod memory;
mod primitives;
mod vectors;

use super::{Verdict, answers};
use crate::support::*;
use fastrand::Rng;

const OPERANDS: [&str; 3] = ["a", "b", "c"];

/// How many rows one function has at most, when its operands are constants.
const CONSTANT_ROWS: usize = 200;

/// The same when they are pinned. Given a choice of rows, the solver builds the whole circuit.
fn pinned_rows(text: &str) -> usize {
    let costly = ["fmul", "fdiv", "fma", "sqrt", "itofp"];
    if costly.iter().any(|own| text.contains(own)) {
        1
    } else {
        4
    }
}

#[derive(Clone)]
struct Operand {
    ty: String,
    edges: Vec<String>,
}

#[derive(Clone)]
struct Operation {
    operands: Vec<Operand>,
    result: String,
    /// Instructions that give `%r` from `%a`, `%b` and `%c`.
    text: String,
    /// The same for LLVM to fold. They may also give an `i1`, `%undefined`.
    oracle: String,
}

impl Operation {
    fn new(operands: &[&Operand], result: &str, text: String) -> Operation {
        Operation {
            operands: operands.iter().map(|&own| own.clone()).collect(),
            result: result.into(),
            oracle: text.clone(),
            text,
        }
    }

    /// The folder ignores most flags. These instructions give `%broken` where one does not hold.
    fn poison_if(mut self, condition: &str) -> Operation {
        let ty = &self.result;
        let rename = |name: &str| (name == "r").then(|| "%unflagged".into());
        self.oracle = format!(
            "{}\n{condition}\n%r = select i1 %broken, {ty} poison, {ty} %unflagged",
            substitute(&self.oracle, rename)
        );
        self
    }

    /// These instructions give `%undefined`.
    fn undefined_if(mut self, condition: &str) -> Operation {
        self.oracle = format!("{}\n{condition}", self.oracle);
        self
    }

    /// Goes on to work out another result from this one, which is then `%before`.
    fn then(mut self, result: &str, more: &str) -> Operation {
        let rename = |name: &str| (name == "r").then(|| "%before".into());
        for text in [&mut self.text, &mut self.oracle] {
            *text = format!("{}\n{more}", substitute(text, rename));
        }
        self.result = result.into();
        self
    }
}

/// Replaces each local name for which `replacement` has one.
fn substitute(text: &str, replacement: impl Fn(&str) -> Option<String>) -> String {
    let mut pieces = text.split('%');
    let mut result = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let end = piece.find(|own: char| !own.is_alphanumeric() && own != '.');
        let (name, rest) = piece.split_at(end.unwrap_or(piece.len()));
        result += &replacement(name).unwrap_or_else(|| format!("%{name}"));
        result += rest;
    }
    result
}

/// The instructions on these operands, with the number after each name that they define.
fn instance(text: &str, operands: &[String], number: usize) -> String {
    let replacement = |name: &str| match OPERANDS.iter().position(|&own| own == name) {
        Some(place) => Some(operands[place].clone()),
        None => Some(format!("%{name}.{number}")),
    };
    substitute(text, replacement) + "\n"
}

/// Every choice of one item from each list, in random order, up to [`CONSTANT_ROWS`].
fn combinations<T: Clone>(lists: &[&[T]], random: &mut Rng) -> Vec<Vec<T>> {
    let mut rows = vec![Vec::new()];
    for list in lists {
        let extend = |row: Vec<T>| list.chunks(1).map(move |own| [&row, own].concat());
        rows = rows.into_iter().flat_map(extend).collect();
    }
    random.shuffle(&mut rows);
    rows.truncate(CONSTANT_ROWS);
    rows
}

struct Row {
    operands: Vec<String>,
    /// It is `None` where the operation is undefined.
    result: Option<String>,
}

impl Row {
    fn has_poison_operand(&self) -> bool {
        self.operands.iter().any(|own| own.contains("poison"))
    }
}

/// The rows of each operation, with what `opt` folds them to.
fn fold(operations: &[&Operation], random: &mut Rng) -> Vec<Vec<Row>> {
    let mut module = String::from("declare void @row(...)\n");
    let mut tables = Vec::new();
    for (index, operation) in operations.iter().enumerate() {
        let lists: Vec<&[String]> = operation
            .operands
            .iter()
            .map(|own| &own.edges[..])
            .collect();
        let table = combinations(&lists, random);
        let undefined = if operation.oracle.contains("%undefined") {
            "%undefined"
        } else {
            "false"
        };
        let text = format!(
            "{}\ncall void (...) @row(i1 {undefined}, {} %r)",
            operation.oracle, operation.result
        );
        module += &format!("define void @f{index}() {{\n");
        for (number, operands) in table.iter().enumerate() {
            module += &instance(&text, operands, number);
        }
        module += "ret void\n}\n";
        tables.push(table);
    }
    let desk = Desk::with("rows.ll", module);
    let folded = desk
        .sh("opt-$PIN -S -passes=sroa,instsimplify rows.ll")
        .ok();
    let mut calls = folded
        .lines()
        .filter_map(|line| line.strip_prefix("  call void (...) @row(i1 "));
    let mut all = Vec::new();
    for (operation, table) in operations.iter().zip(tables) {
        let mut rows = Vec::new();
        for operands in table {
            let call = calls.next().unwrap().strip_suffix(')').unwrap();
            let (undefined, typed) = call.split_once(", ").unwrap();
            let value = &typed[operation.result.len() + 1..];
            assert!(
                !call.contains('%') && !value.contains("undef"),
                "LLVM gives `{call}` on {operands:?} for\n{}",
                operation.oracle
            );
            let row = Row {
                operands,
                result: (undefined == "false").then(|| value.to_owned()),
            };
            // The folder is free to give any value in place of an operand's poison.
            if !row.has_poison_operand() || (undefined == "false" && value == "poison") {
                rows.push(row);
            }
        }
        all.push(rows);
    }
    all
}

/// Two functions that must be equal. In each, `@f` stands for its name.
struct Claim {
    name: String,
    sides: [String; 2],
}

/// A function that returns an array of these values.
fn returning(ty: &str, body: &str, values: &[String]) -> String {
    let array = format!("[{} x {ty}]", values.len());
    let mut text = format!("define {array} @f() {{\n{body}");
    let mut before = "poison".to_owned();
    for (index, value) in values.iter().enumerate() {
        text += &format!("%all{index} = insertvalue {array} {before}, {ty} {value}, {index}\n");
        before = format!("%all{index}");
    }
    text + &format!("ret {array} {before}\n}}\n")
}

fn on_constants(operation: &Operation, rows: &[&Row]) -> Claim {
    let mut body = String::new();
    let mut results = Vec::new();
    for (number, row) in rows.iter().enumerate() {
        body += &instance(&operation.text, &row.operands, number);
        results.push(format!("%r.{number}"));
    }
    let expected: Vec<String> = rows.iter().flat_map(|own| own.result.clone()).collect();
    let operands: Vec<String> = rows.iter().map(|own| own.operands.join(" ")).collect();
    Claim {
        name: format!("{}\non {}", operation.text, operands.join(", ")),
        sides: [
            returning(&operation.result, &body, &results),
            returning(&operation.result, "", &expected),
        ],
    }
}

/// How many bits a number or a vector of them has.
fn size(ty: &str) -> u32 {
    match ty {
        "half" => 16,
        "float" => 32,
        "double" => 64,
        _ => match ty.trim_matches(['<', '>']).split_once(" x ") {
            Some((lanes, lane)) => lanes.parse::<u32>().unwrap() * size(lane),
            None => ty[1..].parse().unwrap(),
        },
    }
}

/// The start of a function whose arguments are those of some row: row `n` if `%is{n}`.
fn pinning(types: &[&str], result: &str, rows: &[&Row]) -> String {
    let params: Vec<String> = (types.iter().zip(OPERANDS))
        .map(|(ty, name)| format!("{ty} noundef %{name}"))
        .collect();
    let mut text = format!("define {result} @f({}) {{\n", params.join(", "));
    let mut any = "false".to_owned();
    for (number, row) in rows.iter().enumerate() {
        let mut all = "true".to_owned();
        for ((ty, name), edge) in types.iter().zip(OPERANDS).zip(&row.operands) {
            let bits = format!("i{}", size(ty));
            let own = format!("%{name}{number}");
            text += &format!(
                "{own}.bits = bitcast {ty} %{name} to {bits}\n\
                 {own}.is = icmp eq {bits} {own}.bits, bitcast ({ty} {edge} to {bits})\n\
                 {own}.all = and i1 {all}, {own}.is\n"
            );
            all = format!("{own}.all");
        }
        text += &format!("%is{number} = and i1 {all}, true\n");
        text += &format!("%any{number} = or i1 {any}, %is{number}\n");
        any = format!("%any{number}");
    }
    text + &format!("call void @llvm.assume(i1 {any})\n")
}

/// The rest of a function that starts with [`pinning`], and does as the rows say.
fn looking_up(ty: &str, rows: &[&Row]) -> String {
    let mut text = String::new();
    for (number, row) in rows.iter().enumerate() {
        let end = match &row.result {
            Some(value) => format!("ret {ty} {value}"),
            None => "unreachable".into(),
        };
        text += &format!(
            "br i1 %is{number}, label %row{number}, label %not{number}\n\
             row{number}:\n{end}\nnot{number}:\n"
        );
    }
    text + "unreachable\n}\n"
}

fn on_arguments(operation: &Operation, rows: &[&Row]) -> Claim {
    let types: Vec<&str> = operation.operands.iter().map(|own| &own.ty[..]).collect();
    let Operation { result, text, .. } = operation;
    let start = pinning(&types, result, rows);
    let operands: Vec<String> = rows.iter().map(|own| own.operands.join(" ")).collect();
    Claim {
        name: format!("{text}\npinned to {}", operands.join(", ")),
        sides: [
            format!("{start}{text}\nret {result} %r\n}}\n"),
            start + &looking_up(result, rows),
        ],
    }
}

fn random() -> Rng {
    Rng::with_seed(setting("TEST_SEED", 0).into())
}

/// Whether to take something of which the usual run takes one in `period`.
fn is_taken(period: u32, random: &mut Rng) -> bool {
    random.u32(..period) < setting("TEST_ENCODINGS", 1)
}

/// Takes one of the variants, or a few.
fn some_of<'v, T>(variants: &'v [T], random: &mut Rng) -> Vec<&'v T> {
    let mut chosen: Vec<&T> = variants.iter().collect();
    random.shuffle(&mut chosen);
    chosen.truncate(setting("TEST_ENCODINGS", 1) as usize);
    chosen
}

fn module<'t>(functions: impl IntoIterator<Item = &'t String>) -> String {
    let numbered = functions.into_iter().enumerate();
    numbered
        .map(|(index, text)| text.replace("@f(", &format!("@f{index}(")))
        .collect()
}

/// A report on each function of the source that the target's is not proved to refine.
fn failures(desk: &Desk, files: [&str; 2], names: &[&str]) -> Vec<String> {
    let answers = answers(desk, files, names.len(), setting("TEST_TIMEOUT", 25));
    let mut reports = Vec::new();
    for (name, answer) in names.iter().zip(answers) {
        if answer.verdict != Verdict::Proved {
            reports.push(format!(
                "{:?} from {} to {}:\n{name}\n{}\n",
                answer.verdict, files[0], files[1], answer.detail
            ));
        }
    }
    reports
}

fn failures_of(claims: &[Claim]) -> Vec<String> {
    let desk = Desk::new();
    let files = ["instruction.ll", "folded.ll"];
    for (side, file) in files.iter().enumerate() {
        desk.put(file, module(claims.iter().map(|own| &own.sides[side])));
    }
    let names: Vec<&str> = claims.iter().map(|own| &own.name[..]).collect();
    let mut reports = failures(&desk, files, &names);
    reports.extend(failures(&desk, [files[1], files[0]], &names));
    reports
}

/// Operations, each at several types.
#[derive(Default)]
struct Families(indexmap::IndexMap<String, Vec<Operation>>);

impl Families {
    fn add(&mut self, name: &str, operation: Operation) {
        self.0.entry(name.into()).or_default().push(operation);
    }

    fn check(&self) {
        let mut random = random();
        let operations: Vec<&Operation> = (self.0.values())
            .flat_map(|family| some_of(family, &mut random))
            .collect();
        let mut claims = Vec::new();
        for (operation, rows) in operations.iter().zip(fold(&operations, &mut random)) {
            let (defined, undefined): (Vec<&Row>, Vec<&Row>) =
                rows.iter().partition(|own| own.result.is_some());
            if !defined.is_empty() {
                claims.push(on_constants(operation, &defined));
            }
            // One undefined row would hide all others, unless an argument chooses among them.
            if !undefined.is_empty() {
                claims.push(on_arguments(operation, &undefined));
            }
            let pinnable = rows.iter().filter(|own| !own.has_poison_operand());
            let pinned: Vec<&Row> = pinnable.take(pinned_rows(&operation.text)).collect();
            if is_taken(4, &mut random) {
                claims.push(on_arguments(operation, &pinned));
            }
        }
        let reports = failures_of(&claims);
        assert!(reports.is_empty(), "{}", reports.join("\n"));
    }
}

#[test]
fn a_wrong_result_is_noticed() {
    let byte = integers::integer(8);
    let operation = Operation::new(&[&byte, &byte], "i8", "%r = add nsw i8 %a, %b".into());
    let row = |a: &str, result: Option<&str>| Row {
        operands: vec![a.into(), "1".into()],
        result: result.map(String::from),
    };
    let right = row("1", Some("2"));
    let mut claims = vec![on_arguments(&operation, &[&right, &row("2", None)])];
    for (a, result) in [("2", "4"), ("2", "poison"), ("127", "-128")] {
        let wrong = row(a, Some(result));
        claims.push(on_constants(&operation, &[&right, &wrong]));
        claims.push(on_arguments(&operation, &[&right, &wrong]));
    }
    // A wrong number shows in both directions, and all else in one.
    let reports = failures_of(&claims);
    assert_eq!(reports.len(), claims.len() + 2, "{reports:#?}");
    assert!(reports.iter().all(|own| own.starts_with("Different")));
}
