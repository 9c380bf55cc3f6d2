//! What a file says of the module as a whole.

use super::{Hook, Symbol, Term};
use crate::ir::Scope;
use crate::source::Offset;
use crate::subset::{Attributes, Setting};

#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    /// `@module`: the object file has the declared symbols, and no others.
    Module,
    /// The triple whose C ABI the declarations follow.
    Target(String),
    /// Those of all the code.
    Attributes(Attributes),
    Flag(String, Setting),
    Hook(Hooked),
    /// A line that goes to the assembler as it is.
    Assembly(Vec<u8>),
    /// The routine that tells the unwinder which clause of a `@landing` fits.
    Personality(Symbol),
}

/// An entry in the list of constructors or of destructors.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hooked {
    pub hook: Hook,
    pub function: Symbol,
    /// If the linker drops this symbol's comdat, it drops the entry too.
    pub key: Option<Symbol>,
}

impl Term {
    fn said(&self) -> impl Iterator<Item = &Statement> {
        self.statements.iter().map(|(statement, _)| statement)
    }

    pub fn is_module(&self) -> bool {
        self.said().any(|statement| *statement == Statement::Module)
    }

    pub fn target(&self) -> Option<(&str, Offset)> {
        self.statements
            .iter()
            .find_map(|(statement, at)| match statement {
                Statement::Target(triple) => Some((triple.as_str(), *at)),
                _ => None,
            })
    }

    pub fn personality(&self) -> Option<Symbol> {
        self.said().find_map(|statement| match statement {
            Statement::Personality(symbol) => Some(*symbol),
            _ => None,
        })
    }

    pub fn common_attributes(&self) -> Attributes {
        let mut all = Attributes::default();
        for statement in self.said() {
            if let Statement::Attributes(attributes) = statement {
                for attribute in &attributes.0 {
                    all.add(attribute.clone());
                }
            }
        }
        all
    }

    /// Whether some code may take a denormal float for zero.
    pub fn flushes_denormals(&self) -> bool {
        let flushes = |attributes: &Attributes| {
            let mut attributes = attributes.0.iter();
            attributes.any(|attribute| attribute.name.starts_with("denormal-fp-math"))
        };
        let mut declarations = self.declarations.values();
        flushes(&self.common_attributes()) || declarations.any(|own| flushes(&own.attributes))
    }

    /// Whether some function's code has attributes that not all the code has.
    pub fn sets_code_apart(&self) -> bool {
        let mut attributes = self.declarations.values().flat_map(|own| &own.attributes.0);
        attributes.any(|attribute| attribute.scope() == Some(Scope::Code))
    }

    /// Those in functions' declarations, and then those that stand alone.
    pub fn hooks(&self) -> Vec<Hooked> {
        let declared = self.functions().filter_map(|(symbol, function)| {
            Some(Hooked {
                hook: function.hook?,
                function: symbol,
                key: None,
            })
        });
        let alone = self.said().filter_map(|statement| match statement {
            Statement::Hook(hooked) => Some(*hooked),
            _ => None,
        });
        declared.chain(alone).collect()
    }
}
