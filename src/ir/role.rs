//! What `load` has found that each attribute, kind of metadata and convention of a module is for.
//!
//! These stay in the IR because what becomes of them depends on the part that is lifted.

use super::attribute::{Attribute, Convention};
use super::metadata::Attachment;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// A reader knows it by its name, or has no use for it.
    #[default]
    Plain,
    /// It travels through a term under its own name.
    Carried(Scope),
    /// A run that breaks what it says is undefined.
    Promise,
    /// It passes values as C does not, so no C signature can stand for one that has it.
    UnlikeC,
}

/// What a carried attribute is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// How the code of a function is compiled.
    Code,
    /// How a function lies in the object file. A function that is lifted alone has no use for it.
    Layout,
    /// What a caller must know: it stands on a definition, a declaration or a call.
    Callee,
    Call,
    /// A function's definition or a variable's.
    Definition,
    Variable,
}

#[derive(Default)]
pub struct Roles {
    /// The attributes that are written without quotes, and those with.
    words: FxHashMap<String, Role>,
    quoted: FxHashMap<String, Role>,
    metadata: FxHashMap<&'static str, Role>,
    conventions: FxHashMap<Convention, Role>,
}

impl Roles {
    pub fn add_attribute(&mut self, attribute: &Attribute, role: Role) {
        let roles = match attribute.text() {
            Some(_) => &mut self.quoted,
            None => &mut self.words,
        };
        roles.insert(attribute.name.to_string(), role);
    }

    pub fn add_metadata(&mut self, kind: &'static str, role: Role) {
        self.metadata.insert(kind, role);
    }

    pub fn add_convention(&mut self, convention: Convention, role: Role) {
        self.conventions.insert(convention, role);
    }

    pub fn of_attribute(&self, attribute: &Attribute) -> Role {
        let roles = match attribute.text() {
            Some(_) => &self.quoted,
            None => &self.words,
        };
        roles.get(&*attribute.name).copied().unwrap_or_default()
    }

    pub fn of_metadata(&self, attachment: &Attachment) -> Role {
        let role = self.metadata.get(attachment.kind);
        role.copied().unwrap_or_default()
    }

    pub fn of_convention(&self, convention: Convention) -> Role {
        let role = self.conventions.get(&convention);
        role.copied().unwrap_or_default()
    }
}
