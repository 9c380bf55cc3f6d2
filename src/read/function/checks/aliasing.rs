//! The metadata that says which accesses do not alias, as labels for the interpreter's watch.

use crate::ir::{Call, Metadata, Node, Notes};
use crate::prim::Op;
use crate::prim::check::{Check, Label};
use crate::read::function::body::Body;
use crate::read::refusal::Read;
use crate::ssa::Arg;
use std::ops::Range;

/// How deep a type may nest in `!tbaa`.
const DEPTH: usize = 256;

#[derive(Clone, Copy)]
pub enum Direction {
    Reads = 0,
    Writes = 1,
}

/// The bytes of a field in `!tbaa.struct`, as far as they lie in a copy of this length.
fn span(field: &[Metadata], length: i64) -> Range<i64> {
    let number = |index: usize| field[index].int().unwrap_or(0).clamp(0, length);
    let offset = number(0);
    let size = number(1);
    offset..offset.saturating_add(size).min(length)
}

impl Body<'_, '_> {
    /// A number for a node of metadata, with an offset into it.
    fn node_number(&mut self, node: Node, offset: i64) -> i64 {
        let next = self.reader.node_numbers.len() as i64 + 1;
        *self
            .reader
            .node_numbers
            .entry((node, offset))
            .or_insert(next)
    }

    /// The types from a `!tbaa` tag up to its root, unless it has a form that is not checked.
    fn type_path(&mut self, tag: Node) -> Option<Vec<i64>> {
        let (base, offset) = match self.source.node(tag) {
            [base, _, offset] => (base, offset),
            [base, _, offset, is_constant] if is_constant.is_zero() => (base, offset),
            _ => return None,
        };
        let mut ty = base.node()?;
        let mut offset = offset.int()?;
        let mut path: Vec<i64> = Vec::new();
        while path.len() < DEPTH {
            path.push(self.node_number(ty, offset));
            match self.source.node(ty) {
                [] | [_] => return Some(path),
                [_, parent] => ty = parent.node()?,
                [name, fields @ ..] => {
                    name.text()?;
                    let holds = |field: &&[Metadata]| field[1].int().is_some_and(|at| at <= offset);
                    let field = fields.chunks_exact(2).rfind(holds)?;
                    ty = field[0].node()?;
                    offset -= field[1].int()?;
                }
            }
        }
        None
    }

    fn types(&mut self, tag: Option<Node>) -> Vec<i64> {
        let path = tag.and_then(|tag| self.type_path(tag));
        if path.is_none() {
            self.doubt();
        }
        path.unwrap_or_default()
    }

    fn scopes(&mut self, list: Option<Node>) -> Vec<i64> {
        let list = list.map_or(&[][..], |list| self.source.node(list));
        let mut scopes: Vec<i64> = Vec::new();
        for scope in list.iter().filter_map(Metadata::node) {
            let domain = match self.source.node(scope).get(1).and_then(Metadata::node) {
                Some(domain) => self.node_number(domain, 0),
                None => 0,
            };
            scopes.push(domain << 32 | self.node_number(scope, 0));
        }
        scopes
    }

    pub(super) fn label_of(&mut self, notes: &Notes) -> Label {
        let types = match notes.get("tbaa") {
            None => Vec::new(),
            tag => self.types(tag),
        };
        Label {
            types,
            scopes: self.scopes(notes.get("alias.scope")),
            apart: self.scopes(notes.get("noalias")),
        }
    }

    pub(super) fn check_label(&mut self, label: &Label, address: Arg, size: u64, way: Direction) {
        if *label != Label::default() {
            let mut operands = vec![address, Arg::Int(size as i64), Arg::Int(way as i64)];
            operands.extend(label.words().into_iter().map(Arg::Int));
            self.ask(Check::Access, &operands);
        }
    }

    pub(super) fn declare_scopes(&mut self, list: Option<Node>) {
        for scope in self.scopes(list) {
            self.ask(Check::Rescope, &[Arg::Int(scope)]);
        }
    }

    /// Follows the `!tbaa.struct` of a copy: each field has a type, and the rest need not be
    /// copied.
    pub(super) fn check_fields(&mut self, copy: &Call, notes: &Notes) -> Read<()> {
        let Some(fields) = notes.get("tbaa.struct") else {
            return Ok(());
        };
        let to = self.word(&copy.arguments[0])?;
        let from = self.word(&copy.arguments[1])?;
        let Some(length @ 0..) = copy.arguments[2].int() else {
            self.doubt();
            return Ok(());
        };
        let fields = self.source.node(fields).chunks_exact(3);
        let spans: Vec<Range<i64>> = fields.clone().map(|field| span(field, length)).collect();
        let mut end = 0;
        for (field, own) in fields.zip(&spans) {
            self.forget_gap(to, end..own.start);
            end = end.max(own.end);
            // clang 14 lists each member of a union, so these bytes have no one type.
            let overlaps = |other: &&Range<i64>| other.start < own.end && own.start < other.end;
            if spans.iter().filter(overlaps).count() > 1 {
                continue;
            }
            let label = Label {
                types: self.types(field[2].node()),
                ..Label::default()
            };
            for (base, way) in [(from, Direction::Reads), (to, Direction::Writes)] {
                let address = self.build.word(Op::Offset, base, Arg::Int(own.start));
                self.check_label(&label, address, (own.end - own.start) as u64, way);
            }
        }
        self.forget_gap(to, end..length);
        Ok(())
    }

    fn forget_gap(&mut self, base: Arg, gap: Range<i64>) {
        if !gap.is_empty() {
            let address = self.build.word(Op::Offset, base, Arg::Int(gap.start));
            self.ask(Check::Forget, &[address, Arg::Int(gap.end - gap.start)]);
        }
    }
}
