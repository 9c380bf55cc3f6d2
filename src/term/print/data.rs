//! The layout of data, and of a `@match`.

use super::declaration::number_text;
use super::{Printer, WIDTH};
use crate::deep::deep;
use crate::prim::Type;
use crate::term::{Arm, Node, Value};

impl Printer<'_> {
    /// Fields fill their lines, so that a long list takes no more indentation than a short one.
    pub(super) fn data(&mut self, node: Node, indent: usize) {
        let (constructor, fields) = self.term.data(node);
        self.out.extend(["@", self.term.text(constructor.name)]);
        for (index, &field) in fields.iter().enumerate() {
            if self.out.len() > self.limit {
                return;
            }
            self.out.push(if index == 0 { '(' } else { ',' });
            let next = match field {
                Value::Data(inner) | Value::Thunk(inner) => self.term.at(inner),
                _ => self.term.at(node),
            };
            let room = match field {
                Value::Data(_) | Value::Thunk(_) => WIDTH - 24,
                _ => WIDTH - 8,
            };
            let is_full = index > 0 && self.column() > room;
            if !self.one_line && (is_full || self.has_comment_before(next)) {
                self.line(indent + 2, next);
            } else if index > 0 {
                self.out.push(' ');
            }
            deep(|| self.stored(node, field, indent));
        }
        if !fields.is_empty() {
            self.out.push(')');
        }
    }

    /// What a field or a cell is given.
    pub(super) fn stored(&mut self, holder: Node, value: Value, indent: usize) {
        match value {
            Value::Int(bits) if self.term.floats.contains(&bits) => {
                self.out += &number_text(self.term, bits, Type::F64);
            }
            _ => self.value(holder, value, indent),
        }
    }

    /// Each arm starts a line.
    pub(super) fn matching(&mut self, node: Node, value: Value, arms: &[Arm], indent: usize) {
        self.out += "@match ";
        self.value(node, value, indent);
        for arm in arms {
            if self.out.len() > self.limit {
                return;
            }
            let inner = self.inside(node, arm.body, indent, 2);
            self.line(inner, arm.at);
            let names = arm.binders.iter().map(|&binder| self.names.of(binder));
            let pattern = self.term.pattern_text(arm.pattern, names);
            self.out.extend(["(", &pattern, " ->"]);
            self.body(node, arm.body, inner);
            self.out.push(')');
        }
    }
}
