//! A question without arrays in linear integer arithmetic.
//!
//! A solver that works on bits is slow to see that `i < n` gives `p + 4 * i < p + 4 * n`, and one
//! that works on integers sees it at once. Here a vector is its unsigned value, and each sum says
//! how often it wraps. What is not linear is left open, so only the lack of a model is sure.

use super::script::{Script, Writer, call, name_by};
use crate::logic::{Bits, Expr, Extreme, Node, Op, below};
use num_bigint::BigUint;
use std::fmt::Write;

pub fn script(question: Expr) -> Script {
    let mut writer = Writer::new(sort, name);
    for expr in below([question]) {
        add(&mut writer, expr);
    }
    writer.finish("QF_UFLIA", question)
}

fn sort(width: u32) -> String {
    if width == 1 { "Bool" } else { "Int" }.into()
}

fn name(expr: Expr) -> String {
    name_by(expr, |bits| bits.big().to_string())
}

fn power(exponent: u32) -> BigUint {
    BigUint::from(1_u8) << exponent
}

/// As an integer, even if it has one bit.
fn number(expr: Expr) -> String {
    match expr.width() {
        1 => format!("(ite {} 1 0)", name(expr)),
        _ => name(expr),
    }
}

fn signed(expr: Expr) -> String {
    let (own, width) = (number(expr), expr.width());
    format!(
        "(ite (< {own} {}) {own} (- {own} {}))",
        power(width - 1),
        power(width)
    )
}

fn signed_literal(bits: &Bits) -> String {
    match bits.is_negative() {
        true => format!("(- {})", bits.neg().big()),
        false => bits.big().to_string(),
    }
}

/// A new integer from 0 up to `limit`, which is left out.
fn bounded(writer: &mut Writer, name: &str, limit: &BigUint) {
    _ = writeln!(writer.declarations, "(declare-const {name} Int)");
    _ = writeln!(writer.ties, "(<= 0 {name}) (< {name} {limit})");
}

fn add(writer: &mut Writer, expr: Expr) {
    let node = expr.node();
    let (own, width) = (name(expr), expr.width());
    match (&node.op, width) {
        (Op::Constant(_), _) => {}
        _ if let Some(text) = linear(&node) => writer.bind(expr, &text),
        (Op::Extract(low), _) => extract(writer, expr, node.operands[0], *low),
        (Op::Sum(factors), _) => sum(writer, expr, &node.operands, factors),
        (Op::Quotient | Op::Remainder, _)
            if let Some(divisor) = node.operands[1].constant().filter(|own| !own.is_zero()) =>
        {
            let head = if node.op == Op::Quotient {
                "div"
            } else {
                "mod"
            };
            writer.bind(
                expr,
                &call(head, [name(node.operands[0]), divisor.big().to_string()]),
            );
        }
        _ => {
            writer.add_function(expr);
            if width > 1 {
                _ = writeln!(writer.ties, "(<= 0 {own}) (< {own} {})", power(width));
            }
            for &operand in node.operands.iter().filter(|_| node.op == Op::And) {
                _ = writeln!(writer.ties, "(<= {own} {})", name(operand));
            }
        }
    }
}

/// The node as a formula that needs no new integers.
fn linear(node: &Node) -> Option<String> {
    let x = &node.operands;
    let names = || x.iter().map(|&own| name(own));
    let width = node.sort.width();
    Some(match &node.op {
        Op::Not if width == 1 => call("not", names()),
        Op::And if width == 1 => call("and", names()),
        Op::Xor if width == 1 => call("xor", names()),
        Op::Not => format!("(- {} {})", power(width) - 1_u8, name(x[0])),
        Op::Equal => call("=", names()),
        Op::Less => call("<", names()),
        Op::LessSigned => call("<", x.iter().map(|&own| signed(own))),
        Op::Pick => call("ite", names()),
        Op::Extract(low) if width == 1 && low + 1 == x[0].width() => {
            format!("(>= {} {})", name(x[0]), power(*low))
        }
        Op::SignExtend => {
            let (own, narrow) = (number(x[0]), x[0].width());
            format!(
                "(ite (< {own} {}) {own} (+ {own} {}))",
                power(narrow - 1),
                power(width) - power(narrow)
            )
        }
        Op::Concat => {
            let mut low = 0;
            call(
                "+",
                x.iter().map(|&part| {
                    low += part.width();
                    format!("(* {} {})", power(low - part.width()), number(part))
                }),
            )
        }
        Op::Extreme(kind) if width > 1 => x[1..].iter().fold(name(x[0]), |best, &next| {
            let half = power(width - 1);
            let wins = match kind {
                Extreme::UMin => "(< a b)".into(),
                Extreme::UMax => "(> a b)".into(),
                Extreme::SMin => format!("(xor (< a b) (< a {half}) (< b {half}))"),
                Extreme::SMax => format!("(xor (> a b) (< a {half}) (< b {half}))"),
            };
            format!("(let ((a {best}) (b {})) (ite {wins} a b))", name(next))
        }),
        _ => return None,
    })
}

fn extract(writer: &mut Writer, expr: Expr, whole: Expr, low: u32) {
    let [below, own, above] = ["l", "m", "h"].map(|part| format!("{part}{}", expr.index()));
    let top = low + expr.width();
    bounded(writer, &below, &power(low));
    bounded(writer, &own, &power(expr.width()));
    bounded(writer, &above, &power(whole.width() - top));
    _ = writeln!(
        writer.ties,
        "(= {} (+ {below} (* {} {own}) (* {} {above})))",
        name(whole),
        power(low),
        power(top)
    );
    writer.bind(
        expr,
        &if expr.width() == 1 {
            format!("(= {own} 1)")
        } else {
            own
        },
    );
}

fn sum(writer: &mut Writer, expr: Expr, operands: &[Expr], factors: &[Bits]) {
    let modulus = power(expr.width());
    let terms = operands
        .iter()
        .zip(factors)
        .map(|(&own, factor)| format!("(* {} {})", signed_literal(factor), name(own)));
    let exact = call("+", terms.chain([signed_literal(&factors[operands.len()])]));
    // It wraps at most so often, downward and upward.
    let wraps = |is_down: bool| {
        let each = factors
            .iter()
            .enumerate()
            .filter(|own| own.1.is_negative() == is_down && !own.1.is_zero());
        each.map(|(index, own)| {
            if index < operands.len() {
                own.magnitude().big()
            } else {
                1_u8.into()
            }
        })
        .sum::<BigUint>()
    };
    let (down, up) = (wraps(true), wraps(false).max(1_u8.into()) - 1_u8);
    if let (Ok(down @ ..=4), Ok(up @ ..=4)) = (u32::try_from(&down), u32::try_from(&up)) {
        let mut text = String::from("s");
        for count in 1..=up {
            text = format!("(ite (>= s {0}) (- s {0}) {text})", &modulus * count);
        }
        for count in 1..=down {
            text = format!(
                "(ite (< s (- {})) (+ s {}) {text})",
                &modulus * (count - 1),
                &modulus * count
            );
        }
        return writer.bind(expr, &format!("(let ((s {exact})) {text})"));
    }
    let (own, count) = (name(expr), format!("w{}", expr.index()));
    bounded(writer, &own, &modulus);
    bounded(writer, &count, &(&down + up + 1_u8));
    _ = writeln!(
        writer.ties,
        "(= (+ {own} (* {modulus} (- {count} {down}))) {exact})"
    );
}
