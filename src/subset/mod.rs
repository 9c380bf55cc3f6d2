//! All that an LLVM module can say, and what becomes of it.
//!
//! Each thing has one row: it is kept, dropped for a stated reason, or refused. What has no row is
//! refused, unless it is an intrinsic: that is called as it stands.
//!
//! `load` asks here about all that it meets, and the parser about each attribute.

mod attribute;
mod rows;
#[cfg(test)]
mod tests;

pub use attribute::{Attribute, Attributes, Setting};
pub use rows::ROWS;

use crate::ir::Scope;
use rustc_hash::FxHashMap;
use std::sync::LazyLock;

/// The hint for a refusal that is about a whole module.
pub const SEE_TABLE: &str = "docs/llvm-subset.md lists what is kept, dropped and refused";

/// The widest integer. Multiplication takes the square of its words.
pub const WIDEST: u32 = 4096;

/// The attribute by which a module of ours says that it has closure operations.
pub const CLOSURES_MARK: &str = "cbpv.closures";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// What the head of a function, a variable or an alias says, apart from attributes.
    Symbol,
    SpecialGlobal,
    Convention,
    Attribute,
    StringAttribute,
    Instruction,
    InstructionFlag,
    Bundle,
    Intrinsic,
    Metadata,
    NamedMetadata,
    ModuleFlag,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It has a form of its own in the term.
    Kept,
    /// It is kept between `[` and `]`, under its own name.
    Carried(Scope),
    /// The term declares the intrinsic, and calls it as it stands.
    Called,
    Dropped,
    /// It only says how values travel, so it is dropped between the module's own functions.
    RefusedInC,
    Refused,
}

pub struct Row {
    pub kind: Kind,
    pub verdict: Verdict,
    /// With commas between them. One that ends in `*` stands for all that start so.
    names: &'static str,
    /// How it is kept, why no defined run can tell that it is gone, or what it is that is refused.
    pub reason: &'static str,
}

impl Row {
    /// Whether a run that breaks what it says is undefined.
    pub fn is_promise(&self) -> bool {
        self.reason == rows::PROMISE
    }

    /// Whether it allows other results than the exact one.
    pub fn is_inexact(&self) -> bool {
        self.reason == rows::INEXACT
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.names.split(',').map(str::trim)
    }
}

impl Kind {
    /// What a message calls one of these.
    pub fn noun(self) -> &'static str {
        match self {
            Kind::Symbol => "property",
            Kind::SpecialGlobal => "special global",
            Kind::Convention => "calling convention",
            Kind::Attribute | Kind::StringAttribute => "attribute",
            Kind::Instruction => "instruction",
            Kind::InstructionFlag => "flag",
            Kind::Bundle => "operand bundle",
            Kind::Intrinsic => "intrinsic",
            Kind::Metadata | Kind::NamedMetadata => "metadata",
            Kind::ModuleFlag => "module flag",
        }
    }
}

pub fn row(kind: Kind, name: &str) -> Option<&'static Row> {
    type Index = FxHashMap<Kind, FxHashMap<&'static str, &'static Row>>;
    static INDEX: LazyLock<Index> = LazyLock::new(|| {
        let mut index = Index::default();
        for row in ROWS {
            index
                .entry(row.kind)
                .or_default()
                .extend(row.names().map(|name| (name, row)));
        }
        index
    });
    let rows = &INDEX[&kind];
    let covers = |family: &str| {
        family
            .strip_suffix('*')
            .is_some_and(|stem| name.starts_with(stem))
    };
    rows.get(name)
        .or_else(|| {
            rows.iter()
                .find(|entry| covers(entry.0))
                .map(|entry| entry.1)
        })
        .copied()
}

/// Every name that has a row of this kind.
pub fn names(kind: Kind) -> impl Iterator<Item = &'static str> {
    let rows = ROWS.iter().filter(move |row| row.kind == kind);
    rows.flat_map(Row::names)
}

/// The kinds of which some are carried. No name is carried in two.
const CARRIED: [Kind; 5] = [
    Kind::Attribute,
    Kind::StringAttribute,
    Kind::Symbol,
    Kind::InstructionFlag,
    Kind::Metadata,
];

/// The kind and the scope of an attribute that a term may have.
pub fn carried(name: &str) -> Option<(Kind, Scope)> {
    CARRIED
        .into_iter()
        .find_map(|kind| match row(kind, name)?.verdict {
            Verdict::Carried(scope) => Some((kind, scope)),
            _ => None,
        })
}

pub fn carried_names() -> impl Iterator<Item = &'static str> {
    ROWS.iter()
        .filter(|row| matches!(row.verdict, Verdict::Carried(_)))
        .flat_map(Row::names)
}
