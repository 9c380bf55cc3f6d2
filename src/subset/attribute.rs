//! What a term carries for LLVM without giving it a meaning of its own.

use crate::ir::Scope;

/// An entry between `[` and `]`. The table says what each is about.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Attribute {
    pub name: String,
    pub value: Option<Setting>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Setting {
    Number(i64),
    Text(String),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Attributes(pub Vec<Attribute>);

impl Attribute {
    pub fn word(name: &str) -> Attribute {
        Attribute {
            name: name.into(),
            value: None,
        }
    }

    pub fn number(name: &str, number: i64) -> Attribute {
        Attribute {
            name: name.into(),
            value: Some(Setting::Number(number)),
        }
    }

    pub fn text(name: &str, text: &str) -> Attribute {
        Attribute {
            name: name.into(),
            value: Some(Setting::Text(text.into())),
        }
    }

    pub fn scope(&self) -> Option<Scope> {
        super::carried(&self.name).map(|(_, scope)| scope)
    }
}

impl Attributes {
    pub fn get(&self, name: &str) -> Option<&Attribute> {
        self.0.iter().find(|attribute| attribute.name == name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        match &self.get(name)?.value {
            Some(Setting::Text(text)) => Some(text),
            _ => None,
        }
    }

    pub fn number(&self, name: &str) -> Option<i64> {
        match self.get(name)?.value {
            Some(Setting::Number(number)) => Some(number),
            _ => None,
        }
    }

    /// Adds the attribute, unless there is one of its name.
    pub fn add(&mut self, attribute: Attribute) {
        if !self.has(&attribute.name) {
            self.0.push(attribute);
        }
    }
}
