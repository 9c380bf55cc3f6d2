//! The grammar of what a term keeps for LLVM: linkage, attributes, and statements about the module.

use super::Parser;
use crate::error::{Result, clip};
use crate::ir::Scope;
use crate::subset::{self, Attribute, Attributes, Kind, Setting, Verdict};
use crate::term::lex::Token;
use crate::term::linkage::MODELS;
use crate::term::scope::nearest;
use crate::term::{Binding, Hook, Hooked, Linkage, Model, Statement, Visibility};

pub const STATEMENTS: [&str; 7] = [
    "module",
    "personality",
    "target",
    "attributes",
    "flag",
    "constructor",
    "destructor",
];

const CODE_MODELS: [&str; 5] = ["tiny", "small", "kernel", "medium", "large"];

/// What is wrong with an attribute's value, if anything is.
fn fault(kind: Kind, attribute: &Attribute) -> Option<&'static str> {
    let is_power = |most: i64| match attribute.value {
        Some(Setting::Number(number)) => number.count_ones() == 1 && (1..=most).contains(&number),
        _ => false,
    };
    let text = match &attribute.value {
        Some(Setting::Text(text)) => Some(text.as_str()),
        _ => None,
    };
    let (is_right, wanted) = match attribute.name.as_str() {
        "align" => (is_power(1 << 24), "a power of two"),
        "alignstack" => (is_power(256), "a power of two up to 256"),
        "comdat" if attribute.value.is_none() => return None,
        "section" | "section_prefix" | "comdat" => (
            text.is_some_and(|text| !text.is_empty()),
            "a name in quotes",
        ),
        "code_model" => (
            text.is_some_and(|text| CODE_MODELS.contains(&text)),
            "\"tiny\", \"small\", \"kernel\", \"medium\" or \"large\"",
        ),
        _ if kind == Kind::StringAttribute => (
            attribute.value.is_none() || text.is_some(),
            "a string, or no value",
        ),
        _ => (attribute.value.is_none(), "no value"),
    };
    (!is_right).then_some(wanted)
}

impl Parser<'_> {
    /// The words between a declaration's keyword and its symbol.
    pub fn linkage(&mut self, keyword: &str) -> Result<(Linkage, Option<Hook>)> {
        let is_function = matches!(keyword, "function" | "export");
        let is_extern = keyword == "extern";
        let mut is_public = is_extern || keyword == "export";
        let mut linkage = Linkage::default();
        let mut binding = None;
        let mut hook = None;
        let at = self.cursor.at;
        while let Token::Name(word) = self.cursor.token {
            let word_at = self.cursor.at;
            self.cursor.advance()?;
            let named = Binding::WORDS
                .into_iter()
                .find(|row| row.1 == word)
                .map(|row| row.0);
            let named = named.filter(|&named| match named {
                _ if binding.is_some_and(|other| other != named) => false,
                Binding::Common => keyword == "global",
                _ => named == Binding::Weak || !is_extern,
            });
            match word {
                _ if named.is_some() => binding = named,
                "public" if !is_extern => is_public = true,
                "hidden" => linkage.visibility = Visibility::Hidden,
                "protected" => linkage.visibility = Visibility::Protected,
                "dso_local" => linkage.dso_local = true,
                "unnamed_addr" => linkage.unnamed_addr = true,
                "thread_local" if !is_function => linkage.thread_local = Some(self.model()?),
                "constructor" | "destructor" if is_function => hook = Some(self.hook(word)?),
                _ => {
                    let hint = format!(
                        "a symbol starts with `$`; `@{keyword}` does not take this as an attribute"
                    );
                    let message = format!("unexpected `{}`", clip(word, 40));
                    return Err(self.cursor.error(word_at, message).hint(hint));
                }
            }
        }
        is_public |= linkage.visibility != Visibility::Default;
        if is_public && binding == Some(Binding::Private) {
            let message = "a private symbol is not public, and has no visibility";
            return Err(self.cursor.error(at, message));
        }
        linkage.binding = match binding {
            Some(binding) => binding,
            None if is_public => Binding::Public,
            None => Binding::Internal,
        };
        Ok((linkage, hook))
    }

    fn model(&mut self) -> Result<Model> {
        if !self.cursor.eat("(")? {
            return Ok(Model::General);
        }
        let hint = "the models are localdynamic, initialexec and localexec";
        let found = MODELS.into_iter().find(|row| self.cursor.is(row.1));
        let (model, _) = found.ok_or_else(|| self.cursor.expected("a model").hint(hint))?;
        self.cursor.advance()?;
        self.cursor.expect(")", hint)?;
        Ok(model)
    }

    fn hook(&mut self, word: &str) -> Result<Hook> {
        let priority = self.bounded(0..=65535)? as u16;
        Ok(if word == "constructor" {
            Hook::Constructor(priority)
        } else {
            Hook::Destructor(priority)
        })
    }

    pub fn string(&mut self) -> Result<String> {
        let text = match &self.cursor.token {
            Token::Text(bytes) if !bytes.contains(&0) => String::from_utf8(bytes.clone()).ok(),
            _ => None,
        };
        let text =
            text.ok_or_else(|| self.cursor.expected("a string of UTF-8 with no zero byte"))?;
        self.cursor.advance()?;
        Ok(text)
    }

    fn setting(&mut self) -> Result<Setting> {
        match self.cursor.token {
            Token::Text(_) => self.string().map(Setting::Text),
            _ => self.bounded(0..=i64::MAX).map(Setting::Number),
        }
    }

    /// `[name, name = value]`, if it stands here. Each must be about one of `scopes`.
    pub fn attributes(&mut self, scopes: &[Scope]) -> Result<Attributes> {
        let mut attributes = Attributes::default();
        if !self.cursor.eat("[")? {
            return Ok(attributes);
        }
        loop {
            let at = self.cursor.at;
            let attribute = self.attribute(scopes)?;
            if attributes.has(&attribute.name) {
                return Err(self.cursor.error(at, "this attribute is given twice"));
            }
            attributes.add(attribute);
            if !self.cursor.eat(",")? {
                self.cursor
                    .expect("]", "attributes are written `[used, section = \".fast\"]`")?;
                return Ok(attributes);
            }
        }
    }

    fn attribute(&mut self, scopes: &[Scope]) -> Result<Attribute> {
        let at = self.cursor.at;
        let name = match self.cursor.token {
            Token::Name(word) => {
                self.cursor.advance()?;
                word.to_owned()
            }
            Token::Text(_) => self.string()?,
            _ => return Err(self.cursor.expected("an attribute")),
        };
        let value = if self.cursor.eat("=")? {
            Some(self.setting()?)
        } else {
            None
        };
        let shown = clip(&name, 40);
        let Some((kind, scope)) = subset::carried(&name) else {
            let hint = match nearest(&name, subset::carried_names()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "docs/llvm-subset.md lists those that a term may have".into(),
            };
            let message = format!("there is no attribute `{shown}`");
            return Err(self.cursor.error(at, message).hint(hint));
        };
        if !scopes.contains(&scope) {
            let hint = match scope {
                Scope::Code | Scope::Layout => "it is for `@function`, `@export` or `@attributes`",
                Scope::Callee => "it is for a function or a C call",
                Scope::Call => "it follows the operands of a C call",
                Scope::Definition => "it is for a function or data that is defined here",
                Scope::Variable => "it is for data",
            };
            let message = format!("`{shown}` cannot stand here");
            return Err(self.cursor.error(at, message).hint(hint));
        }
        let attribute = Attribute { name, value };
        match fault(kind, &attribute) {
            Some(wanted) => Err(self.cursor.error(at, format!("`{shown}` takes {wanted}"))),
            None => Ok(attribute),
        }
    }

    pub fn statement(&mut self, keyword: &str) -> Result<()> {
        let at = self.cursor.at;
        self.cursor.advance()?;
        let statement = match keyword {
            "module" => Statement::Module,
            "target" if self.term.target().is_some() => {
                return Err(self.cursor.error(at, "the target is given twice"));
            }
            "target" => Statement::Target(self.string()?),
            "attributes" if !self.cursor.is("[") => {
                let hint = "write `@attributes [sspstrong];`";
                return Err(self.cursor.expected("`[`").hint(hint));
            }
            "attributes" => Statement::Attributes(self.attributes(&[Scope::Code, Scope::Layout])?),
            "flag" => self.flag()?,
            "asm" => self.module_assembly()?,
            "personality" if self.term.personality().is_some() => {
                return Err(self.cursor.error(at, "the personality is given twice"));
            }
            "personality" => Statement::Personality(self.mention()?.symbol),
            _ => {
                let hook = self.hook(keyword)?;
                let function = self.mention()?.symbol;
                let key = if self.cursor.eat("with")? {
                    Some(self.mention()?.symbol)
                } else {
                    None
                };
                Statement::Hook(Hooked {
                    hook,
                    function,
                    key,
                })
            }
        };
        self.term.statements.push((statement, at));
        self.cursor.expect(";", "a declaration ends with `;`")
    }

    fn flag(&mut self) -> Result<Statement> {
        let at = self.cursor.at;
        let name = self.string()?;
        if subset::row(Kind::ModuleFlag, &name).is_none_or(|row| row.verdict != Verdict::Kept) {
            let message = format!("a term cannot have the module flag `{}`", clip(&name, 40));
            let hint = "docs/llvm-subset.md lists those that it can";
            return Err(self.cursor.error(at, message).hint(hint));
        }
        let mut earlier = self.term.statements.iter();
        if earlier.any(|(other, _)| matches!(other, Statement::Flag(own, _) if *own == name)) {
            return Err(self.cursor.error(at, "this flag is given twice"));
        }
        let hint = "a flag is written `@flag \"cf-protection-branch\" = 1;`";
        self.cursor.expect("=", hint)?;
        Ok(Statement::Flag(name, self.setting()?))
    }
}
