//! The pure primitives of terms, against the interpreter. The other side has its results as IR.

use super::{
    OPERANDS, Row, combinations, failures, floats, integers, is_taken, looking_up, module,
    pinned_rows, pinning, random, returning, some_of,
};
use crate::support::*;
use cbpv::{MachineKind, Term};

const INTEGERS: [&str; 6] = ["i1", "i7", "i8", "i32", "i63", "i64"];
const FLOATS: [&str; 2] = ["f32", "f64"];
const ALL_FLOATS: [&str; 4] = ["f16", "bf16", "f32", "f64"];

/// Primitives that take the same types and operands. `T` is the type between `<` and `>`.
struct Group {
    names: &'static str,
    types: &'static [&'static str],
    operands: &'static [&'static str],
    /// The type of a result whose bits are left open if it is a NaN.
    float: Option<&'static str>,
}

const fn group(
    names: &'static str,
    types: &'static [&'static str],
    operands: &'static [&'static str],
    float: Option<&'static str>,
) -> Group {
    Group {
        names,
        types,
        operands,
        float,
    }
}

const GROUPS: [Group; 21] = [
    group(
        "add sub mul and or xor shl lshr ashr sdiv srem udiv urem eq ne slt sle sgt sge ult ule \
         ugt uge smin smax umin umax sadd_sat ssub_sat uadd_sat usub_sat",
        &INTEGERS,
        &["T", "T"],
        None,
    ),
    group(
        "abs ctpop ctlz cttz bitreverse trunc zext freeze",
        &INTEGERS,
        &["T"],
        None,
    ),
    group("bswap", &["i16", "i32", "i48", "i64"], &["T"], None),
    group("fshl fshr", &INTEGERS, &["T", "T", "T"], None),
    group("mul_high offset", &[""], &["i64", "i64"], None),
    group("div_long", &[""], &["i64", "i64", "i64"], None),
    group("fadd fsub fmul fdiv", &ALL_FLOATS, &["T", "T"], Some("T")),
    group("minnum maxnum", &FLOATS, &["T", "T"], Some("T")),
    group("fma", &FLOATS, &["T", "T", "T"], Some("T")),
    group("fneg fabs", &FLOATS, &["T"], None),
    group("copysign", &FLOATS, &["T", "T"], None),
    group(
        "sqrt floor ceil ftrunc round roundeven rint nearbyint",
        &FLOATS,
        &["T"],
        Some("T"),
    ),
    group(
        "foeq fone folt fole fogt foge ford funo fueq fune fult fule fugt fuge",
        &ALL_FLOATS,
        &["T", "T"],
        None,
    ),
    group("sitofp uitofp", &FLOATS, &["i64"], None),
    group("fptosi fptoui", &FLOATS, &["T"], None),
    group("fpext", &[""], &["f32"], Some("f64")),
    group("fptrunc", &[""], &["f64"], Some("f32")),
    group("sitofp uitofp", &["i64, f16", "i64, bf16"], &["i64"], None),
    group("fptosi fptoui", &["f16, i64"], &["f16"], None),
    group("fpext", &["f16, f32"], &["f16"], Some("f32")),
    group("fptrunc", &["f64, f16"], &["f64"], Some("f16")),
];

/// Words for an operand, one of which has bits that its type cuts off.
fn words(ty: &str) -> Vec<i64> {
    let float = |bits, fraction| {
        floats::edges(bits, fraction)
            .into_iter()
            .map(|own| own as i64)
    };
    let mut words: Vec<i64> = match ty {
        "f16" => float(16, 10).collect(),
        "bf16" => float(16, 7).collect(),
        "f32" => float(32, 23).collect(),
        "f64" => float(64, 52).collect(),
        _ => (integers::edges(ty[1..].parse().unwrap()).into_iter())
            .map(|own| own as i64)
            .collect(),
    };
    words.push(0x43e0_0000_5f00_5c02);
    words
}

struct Primitive {
    /// A computation on the names `a`, `b` and `c`.
    text: String,
    words: Vec<Vec<i64>>,
}

impl Primitive {
    fn new(group: &Group, name: &str, ty: &str) -> Primitive {
        let resolve = |own: &str| own.replace('T', ty);
        let list = OPERANDS[..group.operands.len()].join(", ");
        let mut text = format!("@{name}<{ty}>({list})").replace("<>", "");
        if name.ends_with("num") {
            // Either zero may be chosen.
            text += &format!(" to x in @fadd<{ty}>(x, 0)");
        }
        if let Some(float) = group.float.map(resolve) {
            text += &format!(" to x in @funo<{float}>(x, x) to nan in if0 nan (prd x) (prd -1)");
        }
        let lists = group.operands.iter().map(|own| words(&resolve(own)));
        Primitive {
            text,
            words: lists.collect(),
        }
    }

    fn function(&self) -> String {
        format!("λ{}. {}", OPERANDS[..self.words.len()].join(" "), self.text)
    }

    fn rows(&self, random: &mut fastrand::Rng) -> Vec<Row> {
        let term = Term::parse("primitive", self.function()).unwrap();
        let lists: Vec<&[i64]> = self.words.iter().map(Vec::as_slice).collect();
        let row = |words: Vec<i64>| Row {
            operands: words.iter().map(i64::to_string).collect(),
            result: outcome(&term, &words, MachineKind::Cek, 1000).filter(|own| own != "stuck"),
        };
        combinations(&lists, random).into_iter().map(row).collect()
    }
}

/// A definition that must refine a function of IR, which may be undefined where it is not.
struct Claim {
    name: String,
    signature: String,
    definition: String,
    function: String,
}

fn on_constants(primitive: &Primitive, rows: &[&Row]) -> Claim {
    let mut definition = String::new();
    for (number, row) in rows.iter().enumerate() {
        for (word, name) in row.operands.iter().zip(OPERANDS) {
            definition += &format!("prd {word} to {name} in ");
        }
        definition += &format!("({}) to r{number} in\n", primitive.text);
    }
    for number in 1..rows.len() {
        definition += &format!("@give({number}, r{number}) to _ in\n");
    }
    let expected: Vec<String> = rows.iter().flat_map(|own| own.result.clone()).collect();
    let operands: Vec<String> = rows.iter().map(|own| own.operands.join(" ")).collect();
    Claim {
        name: format!("{}\non {}", primitive.text, operands.join(", ")),
        signature: format!("() -> [{} x i64]", rows.len()),
        definition: definition + "prd r0",
        function: returning("i64", "", &expected),
    }
}

fn on_arguments(primitive: &Primitive, rows: &[&Row]) -> Claim {
    let types = vec!["i64"; primitive.words.len()];
    Claim {
        name: format!("{}\non arguments", primitive.text),
        signature: format!("({}) -> i64", types.join(", ")),
        definition: primitive.function(),
        function: pinning(&types, "i64", rows) + &looking_up("i64", rows),
    }
}

fn failures_of(claims: &[Claim], files: [&str; 2]) -> Vec<String> {
    let mut term = String::new();
    let mut definitions = Vec::new();
    for (index, claim) in claims.iter().enumerate() {
        term += &format!("@export $f{index}{} = f{index};\n", claim.signature);
        definitions.push(format!("f{index} = ({})", claim.definition));
    }
    term += &format!("letrec {} in prd 0", definitions.join(",\n"));
    let desk = Desk::with("term.cbpv", term);
    desk.put("run.ll", module(claims.iter().map(|own| &own.function)));
    let names: Vec<&str> = claims.iter().map(|own| &own.name[..]).collect();
    failures(&desk, files, &names)
}

/// Where the function of IR is defined it gives a number, so that refining it means giving the
/// same. Where the interpreter is stuck, the term is the source.
#[test]
fn primitives_mean_what_the_interpreter_gives() {
    let mut random = random();
    let mut results = Vec::new();
    let mut stuck = Vec::new();
    for group in &GROUPS {
        for name in group.names.split(' ') {
            for ty in some_of(group.types, &mut random) {
                let primitive = Primitive::new(group, name, ty);
                let rows = primitive.rows(&mut random);
                let (defined, undefined): (Vec<&Row>, Vec<&Row>) =
                    rows.iter().partition(|own| own.result.is_some());
                results.push(on_constants(&primitive, &defined));
                if is_taken(4, &mut random) {
                    let count = pinned_rows(name).min(defined.len());
                    results.push(on_arguments(&primitive, &defined[..count]));
                }
                for row in some_of(&undefined, &mut random) {
                    stuck.push(Claim {
                        signature: "() -> i64".into(),
                        function: "define i64 @f() {\nunreachable\n}\n".into(),
                        ..on_constants(&primitive, &[row])
                    });
                }
            }
        }
    }
    let mut reports = failures_of(&results, ["run.ll", "term.cbpv"]);
    reports.extend(failures_of(&stuck, ["term.cbpv", "run.ll"]));
    // The model may lack the short floats, but must not get them wrong.
    reports.retain(|own| !(own.contains("f16") && own.contains("is outside the model")));
    assert!(reports.is_empty(), "{}", reports.join("\n"));
}

#[test]
fn every_pure_primitive_is_tried() {
    let table = read("src/prim/table.rs");
    let is_pure = |row: &&str| row.contains("Total(") || row.contains("Division(");
    let names: Vec<&str> = (table.split(";\n").filter(is_pure))
        .filter_map(|row| row.split('"').nth(1))
        .collect();
    assert!(names.len() > 50);
    for name in names {
        let has = |group: &Group| group.names.split(' ').any(|own| own == name);
        assert!(GROUPS.iter().any(has), "`{name}` is in no group");
    }
}
