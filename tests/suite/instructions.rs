//! Pieces of LLVM IR for the tests of the lifter. None has undefined behaviour.

pub const WIDTHS: [u32; 14] = [64, 32, 1, 2, 7, 8, 13, 16, 33, 48, 63, 65, 128, 136];

pub const OPERATIONS: [&str; 52] = [
    "add",
    "sub",
    "mul",
    "and",
    "or",
    "xor",
    "shl",
    "lshr",
    "ashr",
    "udiv",
    "urem",
    "sdiv",
    "srem",
    "eq",
    "ne",
    "ult",
    "ule",
    "ugt",
    "uge",
    "slt",
    "sle",
    "sgt",
    "sge",
    "smin",
    "smax",
    "umin",
    "umax",
    "sadd.sat",
    "uadd.sat",
    "ssub.sat",
    "usub.sat",
    "sshl.sat",
    "ushl.sat",
    "sadd.with.overflow",
    "uadd.with.overflow",
    "ssub.with.overflow",
    "usub.with.overflow",
    "smul.with.overflow",
    "umul.with.overflow",
    "abs",
    "ctlz",
    "cttz",
    "ctpop",
    "bitreverse",
    "bswap",
    "fshl",
    "fshr",
    "scmp",
    "ucmp",
    "select",
    "freeze",
    "vector",
];

/// Instructions that give `r` a value of `bits` bits, from `a`, `b` and `c`.
pub fn operation(name: &str, bits: u32, r: &str, [a, b, c]: [&str; 3]) -> String {
    let t = format!("i{bits}");
    let call = |arguments: String| format!("{r} = call {t} @llvm.{name}.{t}({arguments})\n");
    let places = match bits {
        1 => format!("{r}.n = and i1 {b}, 0\n"),
        _ => format!("{r}.n = urem {t} {b}, {bits}\n"),
    };
    let widened = format!("{r}.w = select i1 {r}.c, {t} -1, {t} 0\n");
    let unchanged = format!("{r} = freeze {t} {a}\n");
    match name {
        "freeze" => unchanged,
        // These do not exist at every width. LLVM's code generator fails on a wider funnel shift.
        "sdiv" | "srem" | "scmp" | "ucmp" if bits == 1 => unchanged,
        "bswap" if !bits.is_multiple_of(16) => unchanged,
        "vector" if !bits.is_multiple_of(8) => unchanged,
        "fshl" | "fshr" if bits > 128 => unchanged,

        "add" | "sub" | "mul" | "and" | "or" | "xor" => format!("{r} = {name} {t} {a}, {b}\n"),
        "shl" | "lshr" | "ashr" => format!("{places}{r} = {name} {t} {a}, {r}.n\n"),
        "sshl.sat" | "ushl.sat" => places + &call(format!("{t} {a}, {t} {r}.n")),
        "udiv" | "urem" => format!(
            "{r}.d = call {t} @llvm.umax.{t}({t} {b}, {t} 1)\n\
             {r} = {name} {t} {a}, {r}.d\n"
        ),
        "sdiv" | "srem" => format!(
            "{r}.n = add {t} {b}, 1\n\
             {r}.z = icmp ule {t} {r}.n, 1\n\
             {r}.d = select i1 {r}.z, {t} 1, {t} {b}\n\
             {r} = {name} {t} {a}, {r}.d\n"
        ),
        "eq" | "ne" | "ult" | "ule" | "ugt" | "uge" | "slt" | "sle" | "sgt" | "sge" => {
            format!("{r}.c = icmp {name} {t} {a}, {b}\n{widened}{r} = xor {t} {r}.w, {c}\n")
        }
        "abs" | "ctlz" | "cttz" => call(format!("{t} {a}, i1 false")),
        "ctpop" | "bitreverse" | "bswap" => call(format!("{t} {a}")),
        "fshl" | "fshr" => call(format!("{t} {a}, {t} {c}, {t} {b}")),
        "scmp" | "ucmp" => format!("{r} = call {t} @llvm.{name}.{t}.{t}({t} {a}, {t} {b})\n"),
        "select" => {
            format!("{r}.c = icmp eq {t} {a}, 0\n{r} = select i1 {r}.c, {t} {b}, {t} {c}\n")
        }
        "vector" => on_lanes(bits, r, a, b),
        _ if name.ends_with("overflow") => format!(
            "{r}.p = call {{{t}, i1}} @llvm.{name}.{t}({t} {a}, {t} {b})\n\
             {r}.v = extractvalue {{{t}, i1}} {r}.p, 0\n\
             {r}.c = extractvalue {{{t}, i1}} {r}.p, 1\n\
             {widened}{r} = xor {t} {r}.v, {r}.w\n"
        ),
        _ => call(format!("{t} {a}, {t} {b}")),
    }
}

/// The same for several operations on vectors of four-bit lanes.
fn on_lanes(bits: u32, r: &str, a: &str, b: &str) -> String {
    let lanes = bits / 4;
    let v = format!("<{lanes} x i4>");
    let picks = (0..lanes).map(|lane| format!("i32 {}", (lane * 3 + 1) % (2 * lanes)));
    let mask = picks.collect::<Vec<_>>().join(", ");
    format!(
        "{r}.a = bitcast i{bits} {a} to {v}\n\
         {r}.b = bitcast i{bits} {b} to {v}\n\
         {r}.m = shufflevector {v} {r}.a, {v} {r}.b, <{lanes} x i32> <{mask}>\n\
         {r}.s = sub {v} {r}.m, {r}.b\n\
         {r}.x = call i4 @llvm.vector.reduce.xor.v{lanes}i4({v} {r}.s)\n\
         {r}.i = insertelement {v} {r}.s, i4 {r}.x, i32 1\n\
         {r} = bitcast {v} {r}.i to i{bits}\n"
    )
}

pub fn cast(r: &str, value: &str, from: u32, to: u32, signed: bool) -> String {
    let name = match from.cmp(&to) {
        std::cmp::Ordering::Less if signed => "sext",
        std::cmp::Ordering::Less => "zext",
        std::cmp::Ordering::Equal => "bitcast",
        std::cmp::Ordering::Greater => "trunc",
    };
    format!("{r} = {name} i{from} {value} to i{to}\n")
}

/// Gives `r` an i64 that depends on `before` and on every bit of `value`.
pub fn mix(r: &str, before: &str, value: &str, bits: u32) -> String {
    let mut text = cast(&format!("{r}.all"), value, bits, 192, false);
    let mut sum = before.to_owned();
    for word in 0..bits.div_ceil(64) {
        let low = 64 * word;
        text += &format!(
            "{r}.s{word} = lshr i192 {r}.all, {low}\n\
             {r}.t{word} = trunc i192 {r}.s{word} to i64\n\
             {r}.r{word} = call i64 @llvm.fshl.i64(i64 {sum}, i64 {sum}, i64 23)\n\
             {r}.m{word} = mul i64 {r}.r{word}, 1099511628211\n\
             {r}.x{word} = add i64 {r}.m{word}, {r}.t{word}\n"
        );
        sum = format!("{r}.x{word}");
    }
    text + &format!("{r} = freeze i64 {sum}\n")
}

pub const PRINTF: &str =
    "declare i32 @printf(ptr, ...)\n@number = private constant [6 x i8] c\"%lld\\0A\\00\"\n";

pub fn print(value: &str) -> String {
    format!("call i32 (ptr, ...) @printf(ptr @number, i64 {value})\n")
}
