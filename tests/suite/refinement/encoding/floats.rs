//! Instructions and intrinsics on floats.

use super::integers::{WIDTHS, flagged, integer};
use super::{Families, Operand, Operation, size};

const TYPES: [&str; 3] = ["half", "float", "double"];

/// The bits of the edges of a format. The last is a signalling NaN.
pub fn edges(bits: u32, fraction: u32) -> Vec<u128> {
    let sign = 1_u128 << (bits - 1);
    let unit = 1_u128 << fraction;
    let infinity = sign - unit;
    let one = infinity / 2 - unit / 2;
    let half = one - unit;
    vec![
        0,
        sign,
        1,
        sign | unit,
        half,
        sign | (half - 1),
        one + 1,
        sign | one,
        one + unit / 2,
        sign | (one + unit + unit / 4),
        one + 7 * unit + unit / 3,
        infinity - 1,
        infinity,
        sign | infinity,
        infinity + unit / 2,
        infinity + 1,
    ]
}

pub fn float(ty: &str) -> Operand {
    let bits = size(ty);
    let fraction = match bits {
        16 => 10,
        32 => 23,
        _ => 52,
    };
    let literal = |own| format!("bitcast (i{bits} {own} to {ty})");
    Operand {
        ty: ty.into(),
        edges: edges(bits, fraction).into_iter().map(literal).collect(),
    }
}

/// LLVM leaves the bits of a NaN open, so the result is that of another float, or all ones.
pub fn settled(operation: Operation) -> Operation {
    let t = operation.result.clone();
    let bits = format!("i{}", size(&t));
    let more = format!(
        "%nan = fcmp uno {t} %before, 0.0\n\
         %bits = bitcast {t} %before to {bits}\n\
         %r = select i1 %nan, {bits} -1, {bits} %bits"
    );
    operation.then(&bits, &more)
}

fn call(name: &str, x: &Operand, count: usize) -> Operation {
    let t = &x.ty;
    let list = ["%a", "%b", "%c"][..count].join(&format!(", {t} "));
    let text = format!("%r = call {t} @llvm.{name}({t} {list})");
    Operation::new(&vec![x; count], t, text)
}

/// Gives `%{flag}` if one of the values is what `nnan` or `ninf` rules out.
fn breach(t: &str, flag: &str, values: &[&str]) -> String {
    let classes = if flag == "nnan" { 0x3 } else { 0x204 };
    let mut text = String::new();
    let mut any = "false".to_owned();
    for value in values {
        text += &format!(
            "{value}.is = call i1 @llvm.is.fpclass({t} {value}, i32 {classes})\n\
             {value}.any = or i1 {any}, {value}.is\n"
        );
        any = format!("{value}.any");
    }
    text + &format!("%{flag} = or i1 {any}, false")
}

fn add_arithmetic(families: &mut Families, t: &str) {
    let x = float(t);
    for name in ["fadd", "fsub", "fmul", "fdiv"] {
        for flags in ["", "nnan", "ninf"] {
            let words = [name, flags, &format!("{t} %a, %b")];
            let breach = |flag: &str| breach(t, flag, &["%a", "%b", "%unflagged"]);
            let operation = flagged(&[&x, &x], t, words, breach);
            families.add(&format!("{name} {flags}"), settled(operation));
        }
    }
    let text = format!("%r = fneg {t} %a");
    families.add("fneg", Operation::new(&[&x], t, text));
    families.add("fabs", call("fabs", &x, 1));
    families.add("copysign", call("copysign", &x, 2));
    families.add("fma", settled(call("fma", &x, 3)));
    for name in "floor ceil trunc round roundeven rint nearbyint".split(' ') {
        families.add(name, settled(call(name, &x, 1)));
    }
    // The folder leaves alone the root of what is negative or not finite.
    let mut root = call("sqrt", &x, 1);
    root.oracle = format!(
        "%usual = call i1 @llvm.is.fpclass({t} %a, i32 384)\n\
         %negative = fcmp olt {t} %a, 0.0\n\
         %safe = select i1 %usual, {t} %a, {t} 1.0\n\
         %root = call {t} @llvm.sqrt({t} %safe)\n\
         %other = select i1 %negative, {t} 0x7FF8000000000000, {t} %a\n\
         %r = select i1 %usual, {t} %root, {t} %other"
    );
    // The model has no root of a `half`.
    if t != "half" {
        families.add("sqrt", settled(root));
    }
    for name in ["minimum", "maximum", "minimumnum", "maximumnum"] {
        families.add(name, settled(call(name, &x, 2)));
    }
    // These may choose either zero, and do either thing with a signalling NaN.
    let mut quiet = x.clone();
    quiet.edges.pop();
    quiet.edges.remove(1);
    for name in ["minnum", "maxnum"] {
        families.add(name, settled(call(name, &quiet, 2)));
    }
}

fn add_tests(families: &mut Families, t: &str) {
    let x = float(t);
    let predicates = "false oeq ogt oge olt ole one ord ueq ugt uge ult ule une uno true";
    let plain = predicates.split(' ').map(|own| (own, ""));
    for (predicate, flags) in plain.chain([("ult", "nnan"), ("oge", "ninf")]) {
        let words = ["fcmp", flags, &format!("{predicate} {t} %a, %b")];
        let breach = |flag: &str| breach(t, flag, &["%a", "%b"]);
        let operation = flagged(&[&x, &x], "i1", words, breach);
        families.add(&format!("{flags} {predicate}"), operation);
    }
    let mut text = String::new();
    let mut all = "poison".to_owned();
    for class in 0..10 {
        text += &format!(
            "%is.{class} = call i1 @llvm.is.fpclass({t} %a, i32 {})\n\
             %all.{class} = insertelement <10 x i1> {all}, i1 %is.{class}, i32 {class}\n",
            1 << class
        );
        all = format!("%all.{class}");
    }
    text += &format!("%r = bitcast <10 x i1> {all} to i10");
    let mut signed = x.clone();
    let least = format!(
        "bitcast (i{0} {1} to {t})",
        size(t),
        1 - (1_i128 << (size(t) - 1))
    );
    signed.edges.push(least);
    families.add("is.fpclass", Operation::new(&[&signed], "i10", text));
}

/// The edges of a float, and its values around the bounds of an integer.
fn around_bounds(t: &str, bits: u32) -> Operand {
    let mut x = float(t);
    let (fraction, bias) = match t {
        "half" => (10, 15),
        "float" => (23, 127),
        _ => (52, 1023),
    };
    for exponent in [bits - 1, bits].into_iter().filter(|&own| own <= bias + 1) {
        let power = u128::from(bias + exponent) << fraction;
        let unit = 1 << (fraction - exponent.min(fraction));
        for own in [power - 1, power, power + 1, power + unit] {
            for sign in [0, 1 << (size(t) - 1)] {
                let edge = format!("bitcast (i{} {} to {t})", size(t), own | sign);
                x.edges.push(edge);
            }
        }
    }
    x
}

fn add_conversions(families: &mut Families, t: &str, bits: u32) {
    let x = around_bounds(t, bits);
    let mut whole = integer(bits);
    let i = whole.ty.clone();
    for name in ["fptosi", "fptoui"] {
        let text = format!("%r = {name} {t} %a to {i}");
        families.add(&format!("{name} {t}"), Operation::new(&[&x], &i, text));
        let text = format!("%r = call {i} @llvm.{name}.sat({t} %a)");
        families.add(&format!("{name}.sat {t}"), Operation::new(&[&x], &i, text));
    }
    for digits in [11, 24, 53].into_iter().filter(|own| own + 1 < bits) {
        let ties = [1, 3].map(|own| ((1_i128 << digits) + own).to_string());
        whole.edges.extend(ties);
    }
    let sign = |_: &str| format!("%nneg = icmp slt {i} %a, 0");
    for (name, flags) in [("sitofp", ""), ("uitofp", ""), ("uitofp", "nneg")] {
        let operation = flagged(&[&whole], t, [name, flags, &format!("{i} %a to {t}")], sign);
        families.add(&format!("{name} {flags} {t}"), operation);
    }
}

#[test]
fn float_operations_mean_what_llvm_folds_them_to() {
    let mut families = Families::default();
    for (index, t) in TYPES.into_iter().enumerate() {
        add_arithmetic(&mut families, t);
        add_tests(&mut families, t);
        for bits in WIDTHS {
            add_conversions(&mut families, t, bits);
        }
        for wider in &TYPES[index + 1..] {
            for (name, from, to) in [("fpext", t, *wider), ("fptrunc", wider, t)] {
                let text = format!("%r = {name} {from} %a to {to}");
                let operation = Operation::new(&[&around_bounds(from, 16)], to, text);
                families.add(name, settled(operation));
            }
        }
    }
    families.check();
}
