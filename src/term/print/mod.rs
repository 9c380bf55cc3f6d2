//! The canonical layout.
//!
//! A short computation stays on its line; otherwise each `to` ends a line and each branch starts
//! one. Along a long spine of nested branches or definitions, indentation stops growing.

mod data;
mod declaration;
mod handler;

pub use handler::catches_text;

use self::declaration::{declarations_text, number_text, operation_text};
use super::parse::parse_with_comments;
use super::{Comment, Comp, Names, Node, Term, Value, Var, symbol_text};
use crate::deep::deep;
use crate::error::{Result, clip};
use crate::prim::{Operation, Type};
use crate::source::Offset;
use cranelift_entity::SecondaryMap;
use smallvec::{SmallVec, smallvec};

const WIDTH: usize = 88;
/// How many `to`s may share a line.
const BINDS_PER_LINE: usize = 2;
const ARMS_PER_LINE: usize = 3;
/// From this column on, a part that nests deeper than `SPINE` is not indented further.
const MARGIN: usize = 8;
const SPINE: u32 = 8;
const PASSING_WORDS: [&str; 4] = ["signext", "zeroext", "sret", "byval"];

pub fn print(term: &Term) -> String {
    Printer::new(term, term.root, &[]).file()
}

/// The start of the computation at `node`, on one line of at most `width` characters.
pub fn print_line(term: &Term, node: Node, width: usize) -> String {
    let mut printer = Printer {
        term,
        names: Names::unchanged(term),
        comments: &[],
        heights: SecondaryMap::new(),
        out: String::new(),
        line_start: 0,
        one_line: true,
        limit: width.saturating_mul(4),
    };
    printer.comp(node, 0);
    clip(&printer.out, width)
}

/// A file's text in the canonical layout, with its comments.
pub fn format(name: &str, bytes: &[u8]) -> Result<String> {
    let pass = |bytes: &[u8]| -> Result<String> {
        let (term, comments) = parse_with_comments(name, bytes)?;
        Ok(Printer::new(&term, term.root, &comments).file())
    };
    // A comment where no line can break moves to the next break, which may free a line to join.
    let mut text = pass(bytes)?;
    for _ in 0..8 {
        let again = pass(text.as_bytes())?;
        if again == text {
            break;
        }
        text = again;
    }
    Ok(text)
}

fn is_sequence(comp: &Comp) -> bool {
    matches!(comp, Comp::To(..) | Comp::Try(..))
}

struct Printer<'a> {
    term: &'a Term,
    names: Names<'a>,
    comments: &'a [Comment],
    /// How many levels of indentation each computation would take.
    heights: SecondaryMap<Node, u32>,
    out: String,
    line_start: usize,
    /// While set, a line break is a space.
    one_line: bool,
    /// Bytes after which the rest may be left out.
    limit: usize,
}

impl<'a> Printer<'a> {
    fn new(term: &'a Term, root: Node, comments: &'a [Comment]) -> Printer<'a> {
        let mut heights: SecondaryMap<Node, u32> = SecondaryMap::new();
        let nodes: Vec<Node> = term.walk(root).collect();
        for node in nodes.into_iter().rev() {
            let level = match term[node] {
                Comp::Try(_, _, next, _)
                | Comp::To(.., next)
                | Comp::Letrec(_, next)
                | Comp::Push(_, next)
                | Comp::Pop(_, next) => Some(next),
                _ => None,
            };
            let height = |child: Node| heights[child] + u32::from(Some(child) != level);
            let children = term[node].children();
            heights[node] = children.into_iter().map(height).max().unwrap_or(0);
        }
        Printer {
            term,
            names: Names::scoped(term, root),
            comments,
            heights,
            out: String::new(),
            line_start: 0,
            one_line: false,
            limit: usize::MAX,
        }
    }

    fn file(mut self) -> String {
        let declarations = declarations_text(self.term);
        for (at, text) in &declarations {
            self.line(0, *at);
            self.out += text;
        }
        if !declarations.is_empty() {
            self.end_line(self.term.at(self.term.root));
        }
        self.line(0, self.term.at(self.term.root));
        self.comp(self.term.root, 0);
        self.line(0, Offset::MAX);
        self.out
    }

    /// Whether a comment that is not yet printed stands before `at` in the source.
    fn has_comment_before(&self, at: Offset) -> bool {
        self.comments.first().is_some_and(|comment| comment.at < at)
    }

    /// Ends the line with the comment that ended it in the source, if that comes before `next`.
    fn end_line(&mut self, next: Offset) {
        if let [comment, rest @ ..] = self.comments
            && comment.at < next
            && comment.trailing
            && !self.out.is_empty()
            && !self.out.ends_with('\n')
        {
            self.out += "  ";
            self.out += &comment.text;
            self.comments = rest;
        }
        if !self.out.is_empty() {
            self.out.push('\n');
        }
    }

    /// Starts a line for what stands at `next` in the source, after the comments before that.
    fn line(&mut self, indent: usize, next: Offset) {
        if self.one_line {
            return self.out.push(' ');
        }
        self.end_line(next);
        while let [comment, rest @ ..] = self.comments
            && comment.at < next
        {
            self.out.extend(std::iter::repeat_n(' ', indent));
            self.out += &comment.text;
            self.out.push('\n');
            let after = self.term.source.text[comment.at as usize..].lines().nth(1);
            if next != Offset::MAX
                && indent == 0
                && after.is_some_and(|line| line.trim().is_empty())
            {
                self.out.push('\n');
            }
            self.comments = rest;
        }
        self.line_start = self.out.len();
        self.out.extend(std::iter::repeat_n(' ', indent));
    }

    fn column(&self) -> usize {
        let line = &self.out[self.line_start..];
        if line.len() > 4 * WIDTH {
            line.len()
        } else {
            line.chars().count()
        }
    }

    /// Whether `node` may go on this line, with `after` columns to spare.
    fn fits(&mut self, node: Node, after: usize) -> bool {
        if self.one_line {
            return true;
        }
        let start = self.out.len();
        let fits = self.try_flat(node, after);
        self.out.truncate(start);
        fits
    }

    /// Puts `node` on this line if it fits, and says whether it did.
    fn try_flat(&mut self, node: Node, after: usize) -> bool {
        if self.one_line {
            self.flat(node);
            return true;
        }
        let mut binds = 0;
        let mut size = 0;
        let mut waiting: SmallVec<[Node; 16]> = smallvec![node];
        while let Some(inner) = waiting.pop() {
            let comp = &self.term[inner];
            binds += usize::from(is_sequence(comp));
            size += 1;
            if matches!(comp, Comp::Letrec(..))
                || comp.arms().len() > ARMS_PER_LINE
                || binds > BINDS_PER_LINE
                || size > WIDTH / 2
                || self.has_comment_before(self.term.at(inner))
            {
                return false;
            }
            waiting.extend(comp.children());
        }
        let start = self.out.len();
        self.flat(node);
        let fits = self.column() + after <= WIDTH;
        if !fits {
            self.out.truncate(start);
        }
        fits
    }

    fn flat(&mut self, node: Node) {
        let before = std::mem::replace(&mut self.one_line, true);
        self.layout(node, 0);
        self.one_line = before;
    }

    /// The indentation for `part` of `whole`, were it to go in by `step`.
    fn inside(&self, whole: Node, part: Node, indent: usize, step: usize) -> usize {
        let on_spine = self.heights[part] > SPINE && self.heights[part] + 1 >= self.heights[whole];
        if on_spine && indent >= MARGIN {
            indent
        } else {
            indent + step
        }
    }

    fn comp(&mut self, mut node: Node, indent: usize) {
        let mut chained = false;
        while self.out.len() <= self.limit {
            // Once a chain is broken into lines, each of its links takes one.
            let is_link = (chained || self.one_line) && is_sequence(&self.term[node]);
            if !is_link && self.try_flat(node, 0) {
                return;
            }
            let (Comp::To(first, var, next) | Comp::Try(first, var, next, _)) = self.term[node]
            else {
                return self.layout(node, indent);
            };
            self.bind(node, first, var, indent);
            self.line(indent, self.term.at(next));
            node = next;
            chained = true;
        }
    }

    fn bind(&mut self, node: Node, first: Node, var: Var, indent: usize) {
        let mut last = first;
        while let Comp::Push(_, body) = self.term[last] {
            last = body;
        }
        let spare = self.names.of(var).len() + 7;
        match self.term[last] {
            Comp::Force(_) | Comp::Prd(_) | Comp::Op(..) => {
                if !self.try_flat(first, spare) {
                    self.layout(first, indent);
                }
            }
            _ => self.bracketed(first, self.inside(node, first, indent, 1)),
        }
        self.out.extend([" to ", self.names.of(var)]);
        if let Some(handler) = self.term[node].handler() {
            self.handler(node, handler, indent);
        }
        self.out += " in";
    }

    fn bracketed(&mut self, node: Node, indent: usize) {
        self.out.push('(');
        self.comp(node, indent);
        self.out.push(')');
    }

    fn layout(&mut self, node: Node, indent: usize) {
        deep(|| match &self.term[node] {
            _ if self.out.len() > self.limit => {}
            &Comp::Force(value) => {
                self.out += "force ";
                self.value(node, value, indent);
            }
            &Comp::Prd(value) => {
                self.out += "prd ";
                self.value(node, value, indent);
            }
            Comp::Push(..) => self.pushes(node, indent),
            Comp::Pop(..) => {
                let body = self.pops(node);
                self.body(node, body, indent);
            }
            &Comp::To(first, var, next) | &Comp::Try(first, var, next, _) => {
                self.bind(node, first, var, indent);
                self.line(indent, self.term.at(next));
                self.comp(next, indent);
            }
            Comp::Letrec(definitions, body) => self.letrec(node, definitions, *body, indent),
            &Comp::If0(value, zero, other) => {
                self.out += "if0 ";
                self.value(node, value, indent);
                self.out.push(' ');
                let mut same_line = self.fits(zero, 2);
                self.out.pop();
                for branch in [zero, other] {
                    let inner = self.inside(node, branch, indent, 2);
                    if std::mem::take(&mut same_line) {
                        self.out.push(' ')
                    } else {
                        self.line(inner, self.term.at(branch))
                    }
                    self.bracketed(branch, self.inside(node, branch, indent, 3));
                }
            }
            Comp::Match(value, arms) => self.matching(node, *value, arms, indent),
            Comp::Op(operation, operands) => self.operation(node, operation, operands, indent),
            Comp::Data(..) => self.data(node, indent),
        })
    }

    fn operation(&mut self, node: Node, operation: &Operation, operands: &[Value], indent: usize) {
        if let Some(infix) = operation.prim().and_then(|prim| prim.infix()) {
            self.value(node, operands[0], indent);
            self.out.extend([" ", infix, " "]);
            return self.value(node, operands[1], indent);
        }
        let callee = match operands.first() {
            Some(&Value::Address(symbol)) => Some(symbol),
            _ => None,
        };
        let (pieces, skipped) = operation_text(self.term, operation, callee);
        self.out += &pieces[0];
        let typed = operands.iter().zip(operation.operand_types()).enumerate();
        for ((index, (&operand, ty)), piece) in typed.skip(skipped).zip(&pieces[1..]) {
            match operand {
                _ if operation.stores(index) => self.stored(node, operand, indent),
                Value::Int(number) => self.out += &number_text(self.term, number, ty),
                // After a type in a variadic call these would read as its attribute.
                Value::Var(var) if PASSING_WORDS.contains(&self.names.of(var)) => {
                    self.out.extend(["(", self.names.of(var), ")"]);
                }
                _ => self.value(node, operand, indent),
            }
            self.out += piece;
        }
    }

    fn pushes(&mut self, mut node: Node, indent: usize) {
        while let Comp::Push(value, body) = self.term[node] {
            let line = self.line_start;
            self.value(node, value, indent);
            self.out += " ·";
            let thunk_follows = matches!(self.term[body], Comp::Push(Value::Thunk(_), _));
            let crowded = line != self.line_start
                || self.column() > WIDTH - 8
                || (thunk_follows && self.column() > WIDTH / 2);
            let commented = self.has_comment_before(self.term.at(body));
            let is_tall =
                is_sequence(&self.term[body]) || matches!(self.term[body], Comp::Letrec(..));
            if crowded || commented || is_tall {
                self.line(indent, self.term.at(body));
            } else {
                self.out.push(' ');
            }
            node = body;
        }
        match self.term[node] {
            Comp::To(..) | Comp::Try(..) => {
                self.bracketed(node, indent + usize::from(indent < MARGIN))
            }
            _ => self.comp(node, indent),
        }
    }

    /// Prints `λx y.` and returns what follows it.
    fn pops(&mut self, mut node: Node) -> Node {
        let mut before = "λ";
        while let Comp::Pop(var, body) = self.term[node] {
            self.out.extend([before, self.names.of(var)]);
            node = body;
            before = " ";
        }
        self.out.push('.');
        node
    }

    /// What follows a head such as `λx.` or `f =`: on the same line if it fits.
    fn body(&mut self, whole: Node, body: Node, indent: usize) {
        self.out.push(' ');
        if self.try_flat(body, 1) {
            return;
        }
        self.out.pop();
        // A run of pops with work between them would otherwise drift to the right.
        let mut rest = body;
        while let Comp::To(.., next) | Comp::Letrec(_, next) = self.term[rest] {
            rest = next;
        }
        let drifts = indent >= MARGIN
            && matches!(self.term[rest], Comp::Pop(..) | Comp::Push(..))
            && matches!(self.term[whole], Comp::Pop(..));
        let indent = if drifts {
            indent
        } else {
            self.inside(whole, body, indent, 2)
        };
        self.line(indent, self.term.at(body));
        self.comp(body, indent);
    }

    fn letrec(&mut self, node: Node, definitions: &[(Var, Node)], body: Node, indent: usize) {
        self.out += "letrec";
        let mut tall = false;
        for (index, &(var, definition)) in definitions.iter().enumerate() {
            let mut inner = indent;
            self.out += if index > 0 { "," } else { "" };
            let commented = self.has_comment_before(self.term.var_at(var));
            if definitions.len() == 1 && !commented {
                self.out.push(' ');
            } else {
                if tall && indent == 0 && !self.one_line {
                    self.end_line(self.term.var_at(var));
                }
                inner = self.inside(node, definition, indent, 2);
                self.line(inner, self.term.var_at(var));
            }
            let line = self.line_start;
            self.out.extend([self.names.of(var), " ="]);
            let mut rest = definition;
            if let Comp::Pop(..) = self.term[definition] {
                self.out.push(' ');
                rest = self.pops(definition);
            }
            self.body(node, rest, inner);
            tall = line != self.line_start;
        }
        if definitions.len() == 1 && !tall && !self.has_comment_before(self.term.at(body)) {
            self.out += " in";
            self.line(indent, self.term.at(body));
            return self.comp(body, indent);
        }
        // A comment on a line of its own describes the body; one that ends a line stays there.
        let next = match self.comments.first() {
            Some(comment) if comment.trailing => self.term.at(body).min(comment.at + 1),
            _ => 0,
        };
        self.line(indent, next);
        self.out += "in ";
        if self.try_flat(body, 0) {
            return;
        }
        self.out.pop();
        self.line(indent, self.term.at(body));
        self.comp(body, indent);
    }

    fn value(&mut self, holder: Node, value: Value, indent: usize) {
        match value {
            Value::Var(var) => self.out += self.names.of(var),
            Value::Int(number) => self.out += &number_text(self.term, number, Type::WORD),
            Value::Free(name, _) => self.out += self.term.text(name),
            Value::Address(symbol) => {
                self.out += &symbol_text(&self.term.declarations[symbol].name)
            }
            Value::Data(node) => {
                if !self.try_flat(node, 1) {
                    self.data(node, indent);
                }
            }
            Value::Thunk(body) => {
                self.out += "thunk (";
                if !self.try_flat(body, 3) {
                    let rest = if let Comp::Pop(..) = self.term[body] {
                        self.pops(body)
                    } else {
                        body
                    };
                    let inner = self.inside(holder, rest, indent, 2);
                    self.line(inner, self.term.at(rest));
                    self.comp(rest, inner);
                }
                self.out.push(')');
            }
        }
    }
}
