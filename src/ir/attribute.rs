//! Attributes, and the prototype in which a function or a call holds them.

use super::constant::Constant;
use super::convention::Convention;
use super::types::{FunctionType, Type};
use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub struct Attribute {
    pub name: Cow<'static, str>,
    pub setting: Setting,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    None,
    /// For `memory`, `captures` and others with several parts, LLVM's own packing of them.
    Number(u64),
    Type(Type),
    /// From the first up to the second, which is left out. It may wrap.
    Range(Arc<[Constant; 2]>),
    Spans(Arc<[Range<i64>]>),
    /// The attribute is one that is written in quotes. Its text may be empty.
    Text(Arc<str>),
}

/// A set. They are printed in this order, which has no meaning.
#[derive(Clone, Debug, Default)]
pub struct Attributes(pub Vec<Attribute>);

/// Where an attribute stands on a function or a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    Function,
    Result,
    Param(usize),
}

/// All that a function, or a call, says of how it is called.
#[derive(Clone, Debug, PartialEq)]
pub struct Prototype {
    pub ty: Arc<FunctionType>,
    pub convention: Convention,
    pub function: Attributes,
    pub result: Attributes,
    /// It ends at the last parameter or argument that has any.
    params: Vec<Attributes>,
}

impl Attribute {
    pub fn new(name: impl Into<Cow<'static, str>>, setting: Setting) -> Attribute {
        Attribute {
            name: name.into(),
            setting,
        }
    }

    pub fn word(name: impl Into<Cow<'static, str>>) -> Attribute {
        Attribute::new(name, Setting::None)
    }

    pub fn quoted(name: impl Into<Cow<'static, str>>, text: &str) -> Attribute {
        Attribute::new(name, Setting::Text(text.into()))
    }

    pub fn number(&self) -> Option<u64> {
        match self.setting {
            Setting::Number(number) => Some(number),
            _ => None,
        }
    }

    pub fn text(&self) -> Option<&str> {
        match &self.setting {
            Setting::Text(text) => Some(text),
            _ => None,
        }
    }
}

impl Attributes {
    pub fn iter(&self) -> std::slice::Iter<'_, Attribute> {
        self.0.iter()
    }

    pub fn add(&mut self, attribute: Attribute) {
        self.0.push(attribute);
    }

    pub fn get(&self, name: &str) -> Option<&Attribute> {
        self.iter().find(|attribute| attribute.name == name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    pub fn number(&self, name: &str) -> Option<u64> {
        self.get(name)?.number()
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        self.get(name)?.text()
    }

    pub fn ty(&self, name: &str) -> Option<&Type> {
        match &self.get(name)?.setting {
            Setting::Type(ty) => Some(ty),
            _ => None,
        }
    }
}

impl PartialEq for Attributes {
    fn eq(&self, other: &Attributes) -> bool {
        self.0.len() == other.0.len() && self.iter().all(|own| other.0.contains(own))
    }
}

impl Prototype {
    /// With C's convention and no attributes.
    pub fn new(ty: Arc<FunctionType>) -> Prototype {
        Prototype {
            ty,
            convention: Convention::C,
            function: Attributes::default(),
            result: Attributes::default(),
            params: Vec::new(),
        }
    }

    pub fn at(&self, position: Position) -> &Attributes {
        const NONE: &Attributes = &Attributes(Vec::new());
        match position {
            Position::Function => &self.function,
            Position::Result => &self.result,
            Position::Param(index) => self.params.get(index).unwrap_or(NONE),
        }
    }

    pub fn param(&self, index: usize) -> &Attributes {
        self.at(Position::Param(index))
    }

    pub fn add(&mut self, position: Position, attribute: Attribute) {
        let attributes = match position {
            Position::Function => &mut self.function,
            Position::Result => &mut self.result,
            Position::Param(index) => {
                if self.params.len() <= index {
                    self.params.resize_with(index + 1, Attributes::default);
                }
                &mut self.params[index]
            }
        };
        attributes.add(attribute);
    }
}
