//! The grammar of assembly.

use super::Parser;
use crate::error::Result;
use crate::ir;
use crate::prim::{CType, Signature, Type};
use crate::term::lex::Token;
use crate::term::{Assembly, Statement};

const HINT: &str = "assembly is written `@asm $swap(i32) -> i32 = \"bswap $0\", \"=r,0\";`";

/// Whether the result starts with room for the number of a label.
fn gives_label(signature: &Signature) -> bool {
    let number = CType::Scalar(Type::Int(32));
    match signature.result.as_ref().map(|result| &result.ty) {
        Some(CType::Struct(fields)) => matches!(&fields[..], [first, _] if *first == number),
        other => other == Some(&number),
    }
}

impl Parser<'_> {
    /// Whether the `@asm` here is a line of the module's, and no declaration.
    pub fn is_module_assembly(&self) -> bool {
        self.cursor.token == Token::At("asm") && self.cursor.ahead().trim_start().starts_with('"')
    }

    pub fn module_assembly(&mut self) -> Result<Statement> {
        self.bytes().map(Statement::Assembly)
    }

    fn bytes(&mut self) -> Result<Vec<u8>> {
        let Token::Text(bytes) = self.cursor.token.clone() else {
            return Err(self.cursor.expected("a string").hint(HINT));
        };
        self.cursor.advance()?;
        Ok(bytes)
    }

    /// What follows the symbol of an `@asm` declaration.
    pub fn assembly(&mut self) -> Result<Assembly> {
        let at = self.cursor.at;
        let signature = self.declared_signature()?;
        self.cursor.expect("=", HINT)?;
        let text = self.bytes()?;
        self.cursor.expect(",", HINT)?;
        let code = ir::Assembly {
            text,
            constraints: self.string()?,
            flags: self.assembly_flags()?,
        };
        if code.label_count() > 0 && !gives_label(&signature) {
            let message = "assembly with labels gives `i32`, or `{i32, OUTPUTS}`";
            let hint = "that number is 0 if it falls through, and counts the labels from 1";
            return Err(self.cursor.error(at, message).hint(hint));
        }
        Ok(Assembly {
            signature,
            code: code.into(),
        })
    }

    fn assembly_flags(&mut self) -> Result<Vec<&'static str>> {
        let mut given: Vec<&str> = Vec::new();
        let mut goes_on = self.cursor.eat("[")?;
        while goes_on {
            let mut flags = ir::Assembly::FLAGS.into_iter();
            let Some(flag) = flags.find(|flag| self.cursor.is(flag)) else {
                let wanted = "`sideeffect`, `alignstack`, `inteldialect` or `unwind`";
                return Err(self.cursor.expected(wanted));
            };
            given.push(flag);
            self.cursor.advance()?;
            goes_on = self.cursor.eat(",")?;
            if !goes_on {
                self.cursor.expect("]", HINT)?;
            }
        }
        let flags = ir::Assembly::FLAGS.into_iter();
        Ok(flags.filter(|flag| given.contains(flag)).collect())
    }
}
