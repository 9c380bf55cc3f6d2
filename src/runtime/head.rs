//! The type and the convention of a function or a variable, read from the line that starts it.
//!
//! It knows only the forms that llvm/ uses.

use crate::ir::{Convention, FunctionType, Type};
use std::sync::Arc;

#[derive(Debug, PartialEq)]
pub struct Head {
    /// The type of what lies at its address.
    pub ty: Type,
    pub convention: Convention,
}

/// What is left of a line.
struct Reader<'a>(&'a str);

impl Head {
    /// From a line that starts with `define` or `declare`.
    pub fn of_function(line: &str) -> Option<Head> {
        let mut reader = Reader(line);
        reader.skip_any(&["define", "declare", "internal", "weak", "hidden"]);
        let convention = if reader.eat("preserve_mostcc") {
            Convention::PRESERVE_MOST
        } else {
            Convention::C
        };
        let result = reader.ty()?;
        reader.expect("@")?;
        reader.word();
        reader.expect("(")?;
        let ty = reader.function(result)?;
        Some(Head { ty, convention })
    }

    /// From a line that starts with `@`.
    pub fn of_variable(line: &str) -> Option<Head> {
        let (_name, rest) = line.split_once('=')?;
        let mut reader = Reader(rest);
        reader.skip_any(&["internal", "private", "global", "constant"]);
        Some(Head {
            ty: reader.ty()?,
            convention: Convention::C,
        })
    }
}

/// The name or the number with which `text` starts. It may be empty.
pub fn leading_word(text: &str) -> &str {
    let is_part = |c: char| c.is_ascii_alphanumeric() || c == '.' || c == '_';
    &text[..text.find(|c| !is_part(c)).unwrap_or(text.len())]
}

impl<'a> Reader<'a> {
    fn eat(&mut self, token: &str) -> bool {
        let Some(rest) = self.0.trim_start().strip_prefix(token) else {
            return false;
        };
        self.0 = rest;
        true
    }

    fn expect(&mut self, token: &str) -> Option<()> {
        self.eat(token).then_some(())
    }

    fn skip_any(&mut self, words: &[&str]) {
        for word in words {
            self.eat(word);
        }
    }

    fn word(&mut self) -> &'a str {
        let text = self.0.trim_start();
        let word = leading_word(text);
        self.0 = &text[word.len()..];
        word
    }

    fn ty(&mut self) -> Option<Type> {
        let mut ty = self.simple_type()?;
        loop {
            if self.eat("*") {
                ty = ty.pointer();
            } else if self.eat("(") {
                ty = self.function(ty)?;
            } else {
                return Some(ty);
            }
        }
    }

    fn simple_type(&mut self) -> Option<Type> {
        if self.eat("[") {
            let length = self.word().parse().ok()?;
            self.expect("x")?;
            let element = self.ty()?;
            self.expect("]")?;
            return Some(Type::array(length, element));
        }
        if self.eat("{") {
            let mut fields = Vec::new();
            while !self.eat("}") {
                fields.push(self.ty()?);
                self.eat(",");
            }
            return Some(Type::record(fields));
        }
        match self.word() {
            "void" => Some(Type::Void),
            word => Some(Type::Int(word.strip_prefix('i')?.parse().ok()?)),
        }
    }

    /// The parameters, which may have names, from just after their `(`.
    fn function(&mut self, result: Type) -> Option<Type> {
        let mut params = Vec::new();
        let mut is_variadic = false;
        while !self.eat(")") {
            if self.eat("...") {
                is_variadic = true;
                continue;
            }
            params.push(self.ty()?);
            if self.eat("%") {
                self.word();
            }
            self.eat(",");
        }
        Some(Type::Function(Arc::new(FunctionType {
            params,
            is_variadic,
            result,
        })))
    }
}
