//! Instructions on vectors, each of whose lanes is poison on its own.

use super::floats::{float, settled};
use super::integers::integer;
use super::{Families, Operand, Operation, size};

/// Vectors in which each edge of the lane's type, but poison, stands in each lane.
fn vector(lanes: usize, lane: &Operand) -> Operand {
    let edges: Vec<&String> = lane.edges.iter().filter(|own| *own != "poison").collect();
    let literal = |first: usize| {
        let element = |index| format!("{} {}", lane.ty, edges[(first + 5 * index) % edges.len()]);
        format!(
            "<{}>",
            (0..lanes).map(element).collect::<Vec<_>>().join(", ")
        )
    };
    Operand {
        ty: format!("<{lanes} x {}>", lane.ty),
        edges: (0..edges.len()).map(literal).collect(),
    }
}

fn add_lanewise(families: &mut Families, bits: u32) {
    let x = vector(4, &integer(bits));
    let v = &x.ty;
    let mut add = |name: &str, result: &str, text: String| {
        families.add(name, Operation::new(&[&x, &x], result, text));
    };
    for name in ["add", "mul", "xor", "shl", "ashr"] {
        add(name, v, format!("%r = {name} {v} %a, %b"));
    }
    for name in ["smin", "usub.sat"] {
        add(
            name,
            v,
            format!("%r = call {v} @llvm.{name}({v} %a, {v} %b)"),
        );
    }
    add(
        "ctlz",
        v,
        format!("%r = call {v} @llvm.ctlz({v} %a, i1 true)"),
    );
    add(
        "sext",
        "<4 x i70>",
        format!("%r = sext {v} %a to <4 x i70>"),
    );
    let test = format!("%test = icmp slt {v} %a, %b");
    add(
        "mask",
        "i4",
        format!("{test}\n%r = bitcast <4 x i1> %test to i4"),
    );
    add(
        "select",
        v,
        format!("{test}\n%r = select <4 x i1> %test, {v} %a, {v} poison"),
    );
    let shorter = format!("<3 x i{bits}>");
    let text = format!("%r = shufflevector {v} %a, {v} %b, <3 x i32> <i32 7, i32 poison, i32 1>");
    // The folder gives `undef` for that lane, which is one of the things that poison allows.
    let mut shuffle = Operation::new(&[&x, &x], &shorter, text);
    shuffle.oracle = shuffle.text.replace("%r", "%picked")
        + &format!("\n%r = insertelement {shorter} %picked, i{bits} poison, i32 1");
    families.add("shuffle", shuffle);
    let mut sum = Operation::new(&[&x, &x], v, format!("%r = add nuw {v} %a, %b"));
    sum.oracle = format!(
        "%sum = add {v} %a, %b\n\
         %wraps = icmp ult {v} %sum, %a\n\
         %r = select <4 x i1> %wraps, {v} poison, {v} %sum"
    );
    families.add("add nuw", sum);
    let quotient = Operation::new(&[&x, &x], v, format!("%r = udiv {v} %a, %b"));
    let any_zero = format!(
        "%least = call i{bits} @llvm.vector.reduce.umin({v} %b)\n\
         %undefined = icmp eq i{bits} %least, 0"
    );
    families.add("udiv", quotient.undefined_if(&any_zero));
}

fn add_across_lanes(families: &mut Families, lanes: usize, bits: u32) {
    let lane = integer(bits);
    let x = vector(lanes, &lane);
    let [t, v] = [&lane.ty, &x.ty];
    for name in "add mul and or xor smin smax umin umax".split(' ') {
        let text = format!("%r = call {t} @llvm.vector.reduce.{name}({v} %a)");
        families.add(&format!("reduce.{name}"), Operation::new(&[&x], t, text));
    }
    let index = Operand {
        ty: "i8".into(),
        edges: ["0", "1", "2", "3", "4", "-1"].map(String::from).into(),
    };
    let text = format!("%r = extractelement {v} %a, i8 %b");
    families.add("extract", Operation::new(&[&x, &index], t, text));
    let text = format!("%r = insertelement {v} %a, {t} %b, i8 %c");
    families.add("insert", Operation::new(&[&x, &lane, &index], v, text));
}

fn add_bitcasts(families: &mut Families) {
    let of_integers = |lanes, bits| vector(lanes, &integer(bits));
    for (name, left, right) in [
        ("number", of_integers(4, 8), integer(32)),
        ("number", of_integers(8, 1), integer(8)),
        ("number", of_integers(5, 13), integer(65)),
        ("lanes", of_integers(2, 64), of_integers(16, 8)),
        ("lanes", of_integers(4, 7), of_integers(2, 14)),
        ("float", integer(64), float("double")),
        ("float", of_integers(2, 8), float("half")),
        ("float", vector(2, &float("float")), integer(64)),
    ] {
        for (from, to) in [(&left, &right), (&right, &left)] {
            let text = format!("%r = bitcast {} %a to {}", from.ty, to.ty);
            let name = format!("bitcast {name} {}", from.ty == left.ty);
            families.add(&name, Operation::new(&[from], &to.ty, text));
        }
    }
}

fn add_floats(families: &mut Families, t: &str) {
    let lane = float(t);
    let x = vector(2, &lane);
    let v = &x.ty;
    let bits = format!("<2 x i{}>", size(t));
    let text = format!(
        "%product = fmul {v} %a, %b\n\
         %nan = fcmp uno {v} %product, %product\n\
         %bits = bitcast {v} %product to {bits}\n\
         %r = select <2 x i1> %nan, {bits} zeroinitializer, {bits} %bits"
    );
    families.add("fmul", Operation::new(&[&x, &x], &bits, text));
    let text = format!("%r = fptosi {v} %a to <2 x i8>");
    families.add("fptosi", Operation::new(&[&x], "<2 x i8>", text));
    // The folder does not know these reductions, which go in order from the start value.
    for name in ["fadd", "fmul"] {
        let text = format!("%r = call {t} @llvm.vector.reduce.{name}({t} %a, {v} %b)");
        let mut operation = Operation::new(&[&lane, &x], t, text);
        operation.oracle = format!(
            "%first = extractelement {v} %b, i32 0\n\
             %second = extractelement {v} %b, i32 1\n\
             %part = {name} {t} %a, %first\n\
             %r = {name} {t} %part, %second"
        );
        families.add(&format!("reduce.{name}"), settled(operation));
    }
}

#[test]
fn vector_operations_mean_what_llvm_folds_them_to() {
    let mut families = Families::default();
    for bits in [7, 8, 32, 64] {
        add_lanewise(&mut families, bits);
    }
    for (lanes, bits) in [(4, 1), (3, 7), (4, 8), (4, 32), (2, 64)] {
        add_across_lanes(&mut families, lanes, bits);
    }
    add_bitcasts(&mut families);
    for t in ["half", "float", "double"] {
        add_floats(&mut families, t);
    }
    families.check();
}
