//! How a reader is to treat each attribute, kind of metadata and convention that `load` has kept.

use super::attribute::Attribute;
use super::convention::Convention;
use super::metadata::Attachment;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Treatment {
    /// A reader knows it by its name, or has no use for it.
    #[default]
    Plain,
    /// It is passed on under its own name, and not interpreted.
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
    /// How a function lies in the object file.
    Layout,
    /// What a caller must know: it stands on a definition, a declaration or a call.
    Callee,
    Call,
    /// A function's definition or a variable's.
    Definition,
    Variable,
}

#[derive(Default)]
pub struct Treatments {
    /// The attributes that are written without quotes, and those with.
    words: FxHashMap<String, Treatment>,
    quoted: FxHashMap<String, Treatment>,
    metadata: FxHashMap<&'static str, Treatment>,
    conventions: FxHashMap<Convention, Treatment>,
}

impl Treatments {
    pub fn add_attribute(&mut self, attribute: &Attribute, treatment: Treatment) {
        let treatments = match attribute.text() {
            Some(_) => &mut self.quoted,
            None => &mut self.words,
        };
        treatments.insert(attribute.name.to_string(), treatment);
    }

    pub fn add_metadata(&mut self, kind: &'static str, treatment: Treatment) {
        self.metadata.insert(kind, treatment);
    }

    pub fn add_convention(&mut self, convention: Convention, treatment: Treatment) {
        self.conventions.insert(convention, treatment);
    }

    pub fn of_attribute(&self, attribute: &Attribute) -> Treatment {
        let treatments = match attribute.text() {
            Some(_) => &self.quoted,
            None => &self.words,
        };
        treatments
            .get(&*attribute.name)
            .copied()
            .unwrap_or_default()
    }

    pub fn of_metadata(&self, attachment: &Attachment) -> Treatment {
        let treatment = self.metadata.get(attachment.kind);
        treatment.copied().unwrap_or_default()
    }

    /// One that was not added is like none of C's.
    pub fn of_convention(&self, convention: Convention) -> Treatment {
        let treatment = self.conventions.get(&convention);
        treatment.copied().unwrap_or(Treatment::UnlikeC)
    }
}
