//! One question as SMT-LIB, and the values that come back. A vector of one bit is a `Bool`.

use super::Trouble;
use crate::logic::{Bits, Datum, Expr, ExprMap, Op};
use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use std::fmt::Write;

pub struct Script {
    /// All but the command that asks.
    pub text: String,
    /// Of the `unknowns`, with spaces between them.
    pub names: String,
    unknowns: Vec<Expr>,
}

pub struct Writer {
    sort: fn(u32) -> String,
    name: fn(Expr) -> String,
    pub declarations: String,
    /// The head of a `let` for each node.
    bindings: String,
    depth: usize,
    /// What ties each declared constant to its meaning.
    pub ties: String,
    functions: FxHashMap<(Op, Vec<u32>), usize>,
    pub unknowns: Vec<Expr>,
}

pub fn call(head: &str, operands: impl IntoIterator<Item = String>) -> String {
    let operands: Vec<String> = operands.into_iter().collect();
    format!("({head} {})", operands.join(" "))
}

pub fn name_by(expr: Expr, literal: fn(&Bits) -> String) -> String {
    match expr.constant() {
        Some(bits) if bits.width() == 1 => bits.is_one().to_string(),
        Some(bits) => literal(&bits),
        None => format!("n{}", expr.index()),
    }
}

impl Writer {
    pub fn new(sort: fn(u32) -> String, name: fn(Expr) -> String) -> Writer {
        Writer {
            sort,
            name,
            declarations: String::new(),
            bindings: String::new(),
            depth: 0,
            ties: String::new(),
            functions: FxHashMap::default(),
            unknowns: Vec::new(),
        }
    }

    pub fn declare(&mut self, expr: Expr) {
        _ = writeln!(
            self.declarations,
            "(declare-const {} {})",
            (self.name)(expr),
            (self.sort)(expr.width())
        );
    }

    pub fn bind(&mut self, expr: Expr, text: &str) {
        _ = writeln!(self.bindings, "(let (({} {text}))", (self.name)(expr));
        self.depth += 1;
    }

    /// A node of which the solver knows only that it is a function of its operands.
    pub fn add_function(&mut self, expr: Expr) {
        let node = expr.node();
        self.declare(expr);
        self.unknowns.extend(expr.applied().map(|_| expr));
        if node.operands.is_empty() {
            return;
        }
        let widths: Vec<u32> = node
            .operands
            .iter()
            .chain([&expr])
            .map(|own| own.width())
            .collect();
        let next = self.functions.len();
        let number = *self
            .functions
            .entry((node.op.clone(), widths))
            .or_insert(next);
        if number == next {
            let sorts: Vec<String> = node
                .operands
                .iter()
                .map(|own| (self.sort)(own.width()))
                .collect();
            _ = writeln!(
                self.declarations,
                "(declare-fun f{number} ({}) {})",
                sorts.join(" "),
                (self.sort)(expr.width())
            );
        }
        let application = call(
            &format!("f{number}"),
            node.operands.iter().map(|&own| (self.name)(own)),
        );
        _ = writeln!(self.ties, "(= {} {application})", (self.name)(expr));
    }

    pub fn finish(self, logic: &str, question: Expr) -> Script {
        let Writer {
            declarations,
            bindings,
            ties,
            name,
            ..
        } = &self;
        let ends = ")".repeat(self.depth);
        let names: Vec<String> = self.unknowns.iter().map(|&own| name(own)).collect();
        Script {
            text: format!(
                "(set-logic {logic})\n{declarations}(assert\n{bindings}(and true {ties} {}){ends})\n",
                name(question)
            ),
            names: names.join(" "),
            unknowns: self.unknowns,
        }
    }
}

impl Script {
    /// Reads the answer to a `get-value` of all its names.
    pub fn values(&self, answer: &str) -> Result<ExprMap<Datum>, Trouble> {
        let words = answer.split(|c: char| c.is_whitespace() || c == '(' || c == ')');
        let number = |word: &str| match (word, word.get(..2)) {
            ("true" | "false", _) => Some(BigUint::from(word == "true")),
            (_, Some("#x")) => BigUint::parse_bytes(&word.as_bytes()[2..], 16),
            (_, Some("#b")) => BigUint::parse_bytes(&word.as_bytes()[2..], 2),
            _ => BigUint::parse_bytes(word.as_bytes(), 10),
        };
        let numbers: Vec<BigUint> = words.filter_map(number).collect();
        if numbers.len() != self.unknowns.len() {
            return Err(Trouble::Broken("its model cannot be read".into()));
        }
        let datum = |(&expr, number): (&Expr, BigUint)| {
            (expr, Datum::Bits(Bits::from_big(expr.width(), number)))
        };
        Ok(self.unknowns.iter().zip(numbers).map(datum).collect())
    }
}
