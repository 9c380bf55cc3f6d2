//! Instructions and intrinsics on integers.

use super::{Families, Operand, Operation};

pub const WIDTHS: [u32; 7] = [1, 7, 8, 32, 64, 65, 128];

/// The edges of a width, each sign-extended.
pub fn edges(bits: u32) -> Vec<i128> {
    let least = -1_i128 << (bits - 1);
    let width = i128::from(bits);
    let mixed = 0x1234_5678_9abc_def1_0fed_cba9_8765_4356;
    let all = [0, 1, -1, 2, -3, width - 1, width, 1 << (bits / 2), mixed];
    let mut edges: Vec<i128> = (all.into_iter().chain([least, !least, least / 2]))
        .map(|own| own << (128 - bits) >> (128 - bits))
        .collect();
    edges.sort();
    edges.dedup();
    edges
}

pub fn integer(bits: u32) -> Operand {
    let numbers = edges(bits).into_iter().map(|own| own.to_string());
    Operand {
        ty: format!("i{bits}"),
        edges: numbers.chain(["poison".into()]).collect(),
    }
}

/// Instructions that give `%broken` if any flag is. Its `condition` gives a value of its name.
pub fn any_broken(flags: &str, condition: impl Fn(&str) -> String) -> String {
    let mut text = String::new();
    let mut any = "false".to_owned();
    for flag in flags.split_whitespace() {
        text += &format!("{}\n%{flag}.any = or i1 {any}, %{flag}\n", condition(flag));
        any = format!("%{flag}.any");
    }
    text + &format!("%broken = or i1 {any}, false")
}

pub fn extension(flag: &str) -> &'static str {
    if flag == "nuw" { "zext" } else { "sext" }
}

/// Gives `%{flag}` where a binary operation breaks it.
fn breach(name: &str, flag: &str, bits: u32) -> String {
    let t = format!("i{bits}");
    let wide = format!("i{}", 2 * bits + 1);
    let extend = extension(flag);
    let nonzero = |value: String| format!("%lost = {value}\n%{flag} = icmp ne {t} %lost, 0");
    match (name, flag) {
        ("or", _) => nonzero(format!("and {t} %a, %b")),
        ("udiv", _) => nonzero(format!("urem {t} %a, %b")),
        ("sdiv", _) => nonzero(format!("srem {t} %a, %b")),
        (_, "exact") => format!("%back = shl {t} %unflagged, %b\n%exact = icmp ne {t} %back, %a"),
        _ => format!(
            "%{flag}.a = {extend} {t} %a to {wide}\n\
             %{flag}.b = {extend} {t} %b to {wide}\n\
             %{flag}.r = {extend} {t} %unflagged to {wide}\n\
             %{flag}.true = {name} {wide} %{flag}.a, %{flag}.b\n\
             %{flag} = icmp ne {wide} %{flag}.r, %{flag}.true"
        ),
    }
}

/// The oracle has the instruction without its flags, which then make it poison as `breach` says.
pub fn flagged(
    operands: &[&Operand],
    result: &str,
    [name, flags, rest]: [&str; 3],
    breach: impl Fn(&str) -> String,
) -> Operation {
    let mut operation = Operation::new(operands, result, format!("%r = {name} {rest}"));
    operation.text = format!("%r = {name} {flags} {rest}");
    operation.poison_if(&any_broken(flags, breach))
}

fn add_binary(families: &mut Families, bits: u32) {
    let x = integer(bits);
    let t = &x.ty;
    let zero = format!("icmp eq {t} %b, 0");
    let overflow = format!(
        "%zero = {zero}\n\
         %least = icmp eq {t} %a, {}\n\
         %minus = icmp eq {t} %b, -1\n\
         %both = and i1 %least, %minus\n\
         %undefined = or i1 %zero, %both",
        -1_i128 << (bits - 1)
    );
    for (names, choices) in [
        ("add sub mul shl", &["", "nsw", "nuw", "nuw nsw"][..]),
        ("lshr ashr udiv sdiv", &["", "exact"]),
        ("or", &["", "disjoint"]),
        ("and xor urem srem", &[""]),
    ] {
        for name in names.split(' ') {
            for flags in choices {
                let words = [name, flags, &format!("{t} %a, %b")];
                let operation = flagged(&[&x, &x], t, words, |flag| breach(name, flag, bits));
                let operation = match name {
                    "udiv" | "urem" => operation.undefined_if(&format!("%undefined = {zero}")),
                    "sdiv" | "srem" => operation.undefined_if(&overflow),
                    _ => operation,
                };
                families.add(&format!("{name} {flags}"), operation);
            }
        }
    }
}

fn add_choices(families: &mut Families, bits: u32) {
    let x = integer(bits);
    let t = &x.ty;
    let signs = |_: &str| format!("%signs = xor {t} %a, %b\n%samesign = icmp slt {t} %signs, 0");
    for predicate in "eq ne ult ule ugt uge slt sle sgt sge".split(' ') {
        for flags in ["", "samesign"] {
            let words = ["icmp", flags, &format!("{predicate} {t} %a, %b")];
            let operation = flagged(&[&x, &x], "i1", words, signs);
            families.add(&format!("{flags} {predicate}"), operation);
        }
    }
    let bit = integer(1);
    let text = format!("%r = select i1 %a, {t} %b, {t} %c");
    families.add("select", Operation::new(&[&bit, &x, &x], t, text));
    let text = format!("%r = select i1 %a, {t} %b, {t} poison");
    families.add("select poison", Operation::new(&[&bit, &x], t, text));
    let text = format!("%r = freeze {t} %a");
    let mut numbers = x.clone();
    numbers.edges.retain(|own| own != "poison");
    families.add("freeze", Operation::new(&[&numbers], t, text));
}

fn add_casts(families: &mut Families, narrow: u32, wide: u32) {
    let [small, large] = [narrow, wide].map(integer);
    let [s, l] = [&small.ty, &large.ty];
    let sign = |_: &str| format!("%nneg = icmp slt {s} %a, 0");
    for (name, flags) in [("sext", ""), ("zext", ""), ("zext", "nneg")] {
        let operation = flagged(&[&small], l, [name, flags, &format!("{s} %a to {l}")], sign);
        families.add(&format!("{name} {flags}"), operation);
    }
    let mut large = large.clone();
    for edge in [1_i128 << (narrow - 1), 1 << narrow] {
        let near = [edge, edge - 1, -edge, -edge - 1];
        let cut = near.map(|own| (own << (128 - wide) >> (128 - wide)).to_string());
        large.edges.extend(cut);
    }
    let loss = |flag: &str| {
        format!(
            "%{flag}.back = {} {s} %unflagged to {l}\n%{flag} = icmp ne {l} %{flag}.back, %a",
            extension(flag)
        )
    };
    for flags in ["", "nsw", "nuw", "nuw nsw"] {
        let words = ["trunc", flags, &format!("{l} %a to {s}")];
        families.add(
            &format!("trunc {flags}"),
            flagged(&[&large], s, words, loss),
        );
    }
}

fn add_intrinsics(families: &mut Families, bits: u32) {
    let x = integer(bits);
    let t = &x.ty;
    let call = |name: &str, count: usize, result: &str, more: &str| {
        let list = ["%a", "%b", "%c"][..count].join(&format!(", {t} "));
        let text = format!("%r = call {result} @llvm.{name}({t} {list}{more})");
        Operation::new(&vec![&x; count], result, text)
    };
    for (names, count) in [
        ("ctpop bitreverse", 1),
        ("smin smax umin umax sadd.sat uadd.sat ssub.sat usub.sat", 2),
        ("fshl fshr", 3),
    ] {
        for name in names.split(' ') {
            families.add(name, call(name, count, t, ""));
        }
    }
    if bits.is_multiple_of(16) {
        families.add("bswap", call("bswap", 1, t, ""));
    }
    for name in ["abs", "ctlz", "cttz"] {
        for more in [", i1 false", ", i1 true"] {
            families.add(&format!("{name}{more}"), call(name, 1, t, more));
        }
    }
    for name in ["scmp", "ucmp"] {
        families.add(name, call(name, 2, if bits < 32 { "i2" } else { t }, ""));
    }
    let pair = format!("{{ {t}, i1 }}");
    let joined = format!("i{}", bits + 1);
    let join = format!(
        "%value = extractvalue {pair} %before, 0\n\
         %flag = extractvalue {pair} %before, 1\n\
         %low = zext i1 %flag to {joined}\n\
         %wide = zext {t} %value to {joined}\n\
         %high = shl {joined} %wide, 1\n\
         %r = or {joined} %high, %low"
    );
    for name in "sadd uadd ssub usub smul umul".split(' ') {
        let name = format!("{name}.with.overflow");
        families.add(&name, call(&name, 2, &pair, "").then(&joined, &join));
    }
    // The folder does not know the saturating shifts.
    let least = -1_i128 << (bits - 1);
    let signed = format!("select i1 %negative, {t} {least}, {t} {}", !least);
    for (name, back, bound) in [
        ("ushl.sat", "lshr", format!("or {t} 0, -1")),
        ("sshl.sat", "ashr", signed),
    ] {
        let mut operation = call(name, 2, t, "");
        operation.oracle = format!(
            "%shifted = shl {t} %a, %b\n\
             %back = {back} {t} %shifted, %b\n\
             %fits = icmp eq {t} %back, %a\n\
             %negative = icmp slt {t} %a, 0\n\
             %bound = {bound}\n\
             %r = select i1 %fits, {t} %shifted, {t} %bound"
        );
        families.add(name, operation);
    }
}

#[test]
fn integer_operations_mean_what_llvm_folds_them_to() {
    let mut families = Families::default();
    for bits in WIDTHS {
        add_binary(&mut families, bits);
        add_choices(&mut families, bits);
        add_intrinsics(&mut families, bits);
    }
    for (narrow, wide) in [
        (1, 8),
        (7, 8),
        (8, 32),
        (32, 64),
        (7, 65),
        (64, 65),
        (65, 128),
    ] {
        add_casts(&mut families, narrow, wide);
    }
    families.check();
}
