//! The metadata that says which accesses do not alias, as labels for the interpreter's watch.

use super::Read;
use super::body::Body;
use crate::llvm::Value;
use crate::prim::Op;
use crate::prim::check::{Check, Label};
use crate::ssa::Arg;
use std::ops::Range;

/// How deep a type may nest in `!tbaa`.
const DEPTH: usize = 256;

impl<'m> Body<'_, 'm> {
    /// A number for a node of metadata, with an offset into it.
    fn node_number(&mut self, node: Value<'m>, offset: i64) -> i64 {
        let next = self.reader.node_numbers.len() as i64 + 1;
        *self
            .reader
            .node_numbers
            .entry((node, offset))
            .or_insert(next)
    }

    /// The types from a `!tbaa` tag up to its root, unless it has a form that is not checked.
    fn type_path(&mut self, tag: &[Value<'m>]) -> Option<Vec<i64>> {
        let (mut ty, mut offset) = match *tag {
            [base, _, offset] => (base, offset.int()?),
            [base, _, offset, is_constant] if is_constant.is_zero() => (base, offset.int()?),
            _ => return None,
        };
        let mut path = Vec::new();
        while path.len() < DEPTH {
            path.push(self.node_number(ty, offset));
            match ty.node_operands()[..] {
                [] | [_] => return Some(path),
                [_, parent] => ty = parent,
                [name, ref fields @ ..] => {
                    name.metadata_text()?;
                    let holds =
                        |field: &&[Value<'m>]| field[1].int().is_some_and(|at| at <= offset);
                    let field = fields.chunks_exact(2).rfind(holds)?;
                    (ty, offset) = (field[0], offset - field[1].int()?);
                }
            }
        }
        None
    }

    fn types(&mut self, tag: &[Value<'m>]) -> Vec<i64> {
        self.type_path(tag).unwrap_or_else(|| {
            self.ask(Check::Doubt, &[]);
            Vec::new()
        })
    }

    fn scopes(&mut self, list: Vec<Value<'m>>) -> Vec<i64> {
        let mut scopes = Vec::new();
        for scope in list {
            let domain = scope
                .node_operands()
                .get(1)
                .map_or(0, |&own| self.node_number(own, 0));
            scopes.push(domain << 32 | self.node_number(scope, 0));
        }
        scopes
    }

    pub fn label(&mut self, instruction: Value<'m>) -> Label {
        Label {
            types: instruction
                .metadata("tbaa")
                .map_or(Vec::new(), |tag| self.types(&tag)),
            scopes: self.scopes(instruction.metadata("alias.scope").unwrap_or_default()),
            apart: self.scopes(instruction.metadata("noalias").unwrap_or_default()),
        }
    }

    pub fn check_label(&mut self, label: &Label, address: Arg, size: u64, writes: bool) {
        if *label != Label::default() {
            let mut operands = vec![address, Arg::Int(size as i64), Arg::Int(writes.into())];
            operands.extend(label.words().into_iter().map(Arg::Int));
            self.ask(Check::Access, &operands);
        }
    }

    pub fn declare_scopes(&mut self, list: Value<'m>) {
        for scope in self.scopes(list.node_operands()) {
            self.ask(Check::Rescope, &[Arg::Int(scope)]);
        }
    }

    /// Follows the `!tbaa.struct` of a copy: each field has a type, and the rest need not be copied.
    pub fn check_fields(&mut self, copy: Value<'m>) -> Read<()> {
        let Some(fields) = copy.metadata("tbaa.struct") else {
            return Ok(());
        };
        let arguments = copy.arguments();
        let [to, from] = [self.word(arguments[0])?, self.word(arguments[1])?];
        let Some(length) = arguments[2].int().filter(|&length| length >= 0) else {
            self.ask(Check::Doubt, &[]);
            return Ok(());
        };
        let span = |field: &[Value<'m>]| {
            let [offset, size] = [0, 1].map(|own| field[own].int().unwrap_or(0).clamp(0, length));
            offset..offset.saturating_add(size).min(length)
        };
        let spans: Vec<Range<i64>> = fields.chunks_exact(3).map(span).collect();
        let mut end = 0;
        for (field, own) in fields.chunks_exact(3).zip(&spans) {
            self.forget_gap(to, end, own.start);
            end = end.max(own.end);
            // clang 14 lists each member of a union, so these bytes have no one type.
            if spans
                .iter()
                .filter(|other| other.start < own.end && own.start < other.end)
                .count()
                > 1
            {
                continue;
            }
            let label = Label {
                types: self.types(&field[2].node_operands()),
                ..Label::default()
            };
            for (base, writes) in [(from, false), (to, true)] {
                let address = self.build.word(Op::Offset, base, Arg::Int(own.start));
                self.check_label(&label, address, (own.end - own.start) as u64, writes);
            }
        }
        self.forget_gap(to, end, length);
        Ok(())
    }

    fn forget_gap(&mut self, base: Arg, start: i64, end: i64) {
        if start < end {
            let address = self.build.word(Op::Offset, base, Arg::Int(start));
            self.ask(Check::Forget, &[address, Arg::Int(end - start)]);
        }
    }
}
