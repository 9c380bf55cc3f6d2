//! Metadata. Debug info is left out.

use super::loader::{Admitted, Loader};
use crate::ir::{Attachment, Metadata, Node, NodeData, Refusal};
use crate::load::admit::{admit, stays, treatment};
use crate::load::raw::Value;
use crate::subset::{self, Kind};

/// LLVM gives no name for a kind of metadata, so that of an unknown one is looked for in the text.
fn unknown_kind(holder: Value<'_>) -> String {
    let text = holder.text();
    let mut names = text
        .split(" !")
        .skip(1)
        .filter_map(|rest| rest.split(' ').next());
    let is_unknown = |name: &&str| {
        name.starts_with(char::is_alphabetic) && subset::row(Kind::Metadata, name).is_none()
    };
    names.find(is_unknown).unwrap_or("?").into()
}

impl<'m> Loader<'m> {
    /// Asks the table about each kind that has a row.
    pub fn learn_kinds(&mut self) {
        for name in subset::names(Kind::Metadata) {
            let row = admit(Kind::Metadata, name);
            if let Ok(row) = row {
                self.treatments.add_metadata(name, treatment(row));
            }
            let admitted = row.map(|row| stays(row).then_some(name));
            self.kinds.insert(self.raw.metadata_kind(name), admitted);
        }
    }

    fn kind(&mut self, holder: Value<'m>, number: u32) -> Admitted<&'static str> {
        let unknown = || admit(Kind::Metadata, &unknown_kind(holder)).map(|_| None);
        self.kinds.entry(number).or_insert_with(unknown).clone()
    }

    /// Each kind of metadata that an instruction or a global keeps, with its node.
    pub fn kept_metadata(
        &mut self,
        holder: Value<'m>,
    ) -> Result<Vec<(&'static str, Value<'m>)>, Refusal> {
        let mut kept = Vec::new();
        for (number, node) in holder.attachments() {
            if let Some(kind) = self.kind(holder, number)? {
                kept.push((kind, node));
            }
        }
        Ok(kept)
    }

    pub fn attachment(&mut self, kind: &'static str, raw: Value<'m>) -> Attachment {
        let node = self.node(raw);
        Attachment { kind, node }
    }

    /// It is `None` for debug info.
    pub fn metadata(&mut self, raw: Option<Value<'m>>) -> Option<Metadata> {
        let Some(raw) = raw else {
            return Some(Metadata::Null);
        };
        if raw.is_constant() {
            Some(Metadata::Constant(self.constant(raw)))
        } else if raw.is_node() {
            Some(Metadata::Node(self.node(raw)))
        } else {
            Some(Metadata::Text(raw.metadata_text()?.into_owned()))
        }
    }

    /// Its operands come later, since they may lead back to it.
    fn node(&mut self, raw: Value<'m>) -> Node {
        *self.nodes.entry(raw).or_insert_with(|| {
            self.open_nodes.push(raw);
            self.module.nodes.push(NodeData::default())
        })
    }

    pub fn close_nodes(&mut self) {
        while let Some(raw) = self.open_nodes.pop() {
            let mut operands: Vec<Metadata> = Vec::new();
            for operand in raw.node_operands() {
                operands.extend(self.metadata(operand));
            }
            self.module.nodes[self.nodes[&raw]] = NodeData {
                record: None,
                is_distinct: raw.is_distinct(),
                operands,
            };
        }
    }
}
