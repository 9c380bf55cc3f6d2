//! Metadata. Nodes may form cycles, so the module holds them and they go by index.

use super::constant::Constant;
use super::index::Node;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct NodeData {
    /// Whether it differs from every other node, even one with the same operands.
    pub is_distinct: bool,
    pub operands: Vec<Metadata>,
    /// A node of debug info has this in place of operands. `load` keeps none.
    pub record: Option<Record>,
}

/// Such as `!DILocation(line: 1, scope: !7)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub kind: &'static str,
    pub fields: Vec<(&'static str, Entry)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Entry {
    /// One of LLVM's own, such as `DW_ATE_signed`.
    Word(&'static str),
    Number(usize),
    Text(String),
    Node(Node),
}

impl Record {
    pub const UNIT: &str = "DICompileUnit";
}

#[derive(Clone, Debug, PartialEq)]
pub enum Metadata {
    Null,
    Text(String),
    Constant(Constant),
    Node(Node),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attachment {
    pub kind: &'static str,
    pub node: Node,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ModuleFlag {
    /// What the linker does where two modules have it, by LLVM's number.
    pub behaviour: i64,
    pub name: String,
    pub value: Metadata,
}

impl ModuleFlag {
    pub const WARNING: i64 = 2;
    pub const OVERRIDE: i64 = 4;
}

impl Metadata {
    pub fn text(&self) -> Option<&str> {
        match self {
            Metadata::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn constant(&self) -> Option<&Constant> {
        match self {
            Metadata::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    pub fn node(&self) -> Option<Node> {
        match self {
            Metadata::Node(node) => Some(*node),
            _ => None,
        }
    }

    pub fn int(&self) -> Option<i64> {
        self.constant()?.int()
    }

    pub fn is_zero(&self) -> bool {
        self.constant().is_some_and(Constant::is_zero)
    }
}
