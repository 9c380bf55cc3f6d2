//! A question without arrays in the theories of bit-vectors and floats.

use super::script::{Script, Writer, call, name_by};
use crate::ir::Format;
use crate::logic::{Bits, Expr, Extreme, FloatOp, Node, Op, Rounding, Unknown, below, quiet_nan};
use std::fmt::Write;

pub fn script(question: Expr) -> Script {
    let mut writer = Writer::new(sort, name);
    let nodes: Vec<Expr> = below([question]);
    for &expr in &nodes {
        add(&mut writer, expr);
    }
    let has_floats = nodes
        .iter()
        .any(|own| matches!(own.node().op, Op::Float(..)));
    writer.finish(if has_floats { "ALL" } else { "QF_UFBV" }, question)
}

fn sort(width: u32) -> String {
    match width {
        1 => "Bool".into(),
        _ => format!("(_ BitVec {width})"),
    }
}

fn literal(bits: &Bits) -> String {
    format!("(_ bv{} {})", bits.big(), bits.width())
}

fn name(expr: Expr) -> String {
    name_by(expr, literal)
}

/// As a vector, even if it has one bit.
fn vector(expr: Expr) -> String {
    match expr.width() {
        1 => format!("(ite {} #b1 #b0)", name(expr)),
        _ => name(expr),
    }
}

fn sum(operands: &[Expr], factors: &[Bits]) -> String {
    let mut added: Vec<String> = vec![literal(&factors[operands.len()])];
    let mut taken: Vec<String> = Vec::new();
    for (&operand, factor) in operands.iter().zip(factors) {
        let size = factor.magnitude();
        let term = match size.log2() {
            Some(0) => name(operand),
            Some(places) => {
                let top = size.width() - places - 1;
                format!(
                    "(concat ((_ extract {top} 0) {}) (_ bv0 {places}))",
                    name(operand)
                )
            }
            None => call("bvmul", [literal(&size), name(operand)]),
        };
        if factor.is_negative() {
            &mut taken
        } else {
            &mut added
        }
        .push(term);
    }
    let total = added
        .into_iter()
        .reduce(|left, right| call("bvadd", [left, right]));
    taken
        .into_iter()
        .fold(total.unwrap_or_default(), |left, right| {
            call("bvsub", [left, right])
        })
}

fn extreme(kind: Extreme, operands: &[Expr]) -> String {
    let wins = match kind {
        Extreme::SMin => "bvslt",
        Extreme::SMax => "bvsgt",
        Extreme::UMin => "bvult",
        Extreme::UMax => "bvugt",
    };
    operands[1..]
        .iter()
        .fold(vector(operands[0]), |best, &next| {
            format!(
                "(let ((a {best}) (b {})) (ite ({wins} a b) a b))",
                vector(next)
            )
        })
}

fn to_float(format: Format) -> String {
    let exponent = format.exponent_bits();
    format!("to_fp {exponent} {}", format.bits() - exponent)
}

fn float(op: FloatOp, format: Format, operands: &[Expr], width: u32) -> String {
    let real = |&operand: &Expr| format!("((_ {}) {})", to_float(format), name(operand));
    let head = match op {
        FloatOp::Add => "fp.add RNE".into(),
        FloatOp::Mul => "fp.mul RNE".into(),
        FloatOp::Div => "fp.div RNE".into(),
        FloatOp::Sqrt => "fp.sqrt RNE".into(),
        FloatOp::Fma => "fp.fma RNE".into(),
        FloatOp::Round(Rounding::Down) => "fp.roundToIntegral RTN".into(),
        FloatOp::Round(Rounding::Up) => "fp.roundToIntegral RTP".into(),
        FloatOp::Round(Rounding::TowardZero) => "fp.roundToIntegral RTZ".into(),
        FloatOp::Round(Rounding::NearestEven) => "fp.roundToIntegral RNE".into(),
        FloatOp::Round(Rounding::NearestAway) => "fp.roundToIntegral RNA".into(),
        FloatOp::Convert(to) => format!("(_ {}) RNE", to_float(to)),
        FloatOp::ToSigned => format!("(_ fp.to_sbv {width}) RTZ"),
        FloatOp::ToUnsigned => format!("(_ fp.to_ubv {width}) RTZ"),
        FloatOp::FromSigned | FloatOp::FromUnsigned => {
            // Solvers differ on narrow and unsigned operands, so all are wide and signed.
            let extend = if op == FloatOp::FromSigned {
                "sign_extend"
            } else {
                "zero_extend"
            };
            let wide = format!("((_ {extend} 2) {})", vector(operands[0]));
            return format!("((_ {}) RNE {wide})", to_float(format));
        }
    };
    call(&head, operands.iter().map(real))
}

/// The node as a `Bool`, if it has such a form.
fn truth(node: &Node) -> Option<String> {
    let names = node.operands.iter().map(|&own| name(own));
    Some(match node.op {
        Op::Not => call("not", names),
        Op::And => call("and", names),
        Op::Xor => call("xor", names),
        Op::Equal => call("=", names),
        Op::Less => call("bvult", names),
        Op::LessSigned => call("bvslt", names),
        Op::Pick => call("ite", names),
        _ => return None,
    })
}

fn operation(node: &Node) -> String {
    let width = node.sort.width();
    let operands = &node.operands;
    let head = match &node.op {
        Op::Sum(factors) => return sum(operands, factors),
        Op::Extreme(kind) => return extreme(*kind, operands),
        Op::Float(op, format) => return float(*op, *format, operands, width),
        Op::Pick => return call("ite", operands.iter().map(|&own| name(own))),
        Op::Concat => return call("concat", operands.iter().rev().map(|&own| vector(own))),
        Op::Not => "bvnot".into(),
        Op::And => "bvand".into(),
        Op::Xor => "bvxor".into(),
        Op::Product => "bvmul".into(),
        Op::Quotient => "bvudiv".into(),
        Op::Remainder => "bvurem".into(),
        Op::ShiftLeft => "bvshl".into(),
        Op::ShiftRight => "bvlshr".into(),
        Op::ShiftRightSigned => "bvashr".into(),
        Op::Extract(low) => format!("(_ extract {} {low})", low + width - 1),
        Op::SignExtend => format!("(_ sign_extend {})", width - operands[0].width()),
        op => unreachable!("{op:?} is lowered first, or gives a truth value"),
    };
    call(&head, operands.iter().map(|&own| vector(own)))
}

fn add(writer: &mut Writer, expr: Expr) {
    let node = expr.node();
    match node.op {
        Op::Constant(_) => {}
        Op::Apply(Unknown::Nan) if writer.unknowns.contains(&expr) => {}
        Op::Apply(_) => writer.add_function(expr),
        Op::Float(op, format) if let Some(result) = op.result(format) => {
            add_float(writer, expr, result)
        }
        _ if expr.width() > 1 => writer.bind(expr, &operation(&node)),
        _ => {
            let text = truth(&node).unwrap_or_else(|| format!("(= #b1 {})", operation(&node)));
            writer.bind(expr, &text);
        }
    }
}

/// SMT-LIB has no way from a float to its bits, so they are a constant that is tied to it.
fn add_float(writer: &mut Writer, expr: Expr, format: Format) {
    let open = Expr::apply(Unknown::Nan, &[], format.bits());
    add(writer, open);
    let nan = call("bvor", [name(open), literal(&quiet_nan(format))]);
    let own = name(expr);
    writer.declare(expr);
    _ = writeln!(
        writer.ties,
        "(let ((r {})) (ite (fp.isNaN r) (= {own} {nan}) (= r ((_ {}) {own}))))",
        operation(&expr.node()),
        to_float(format)
    );
}
