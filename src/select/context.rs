//! What every part of `select` may ask about the module. None of it changes.

use super::symbols::Symbols;
use super::types::{address_word, byte_pointer};
use crate::ir::{self, Constant, Name, Value};
use crate::passes::Findings;
use crate::prim::Signature;
use crate::runtime::Target;
use crate::source::Offset;
use crate::ssa::{Func, Functions};
use crate::subset::Attributes;
use crate::term::{Symbol, Term};

pub struct Context<'a> {
    pub term: &'a Term,
    pub functions: &'a Functions,
    pub findings: &'a Findings,
    pub target: &'a Target,
    pub symbols: Symbols,
    /// The attributes of all the term's code.
    pub common: Attributes,
}

impl<'a> Context<'a> {
    pub fn new(
        term: &'a Term,
        functions: &'a Functions,
        findings: &'a Findings,
        target: &'a Target,
    ) -> Context<'a> {
        Context {
            term,
            functions,
            findings,
            target,
            symbols: Symbols::new(term, functions, findings),
            common: term.common_attributes(),
        }
    }

    pub fn signature(&self, symbol: Symbol) -> &'a Signature {
        let signature = self.term.declarations[symbol].signature();
        signature.expect("the symbol is a function")
    }

    /// A symbol's address, as a pointer to `pointee`.
    pub fn address(&self, symbol: Symbol, pointee: &ir::Type) -> Constant {
        self.symbols.declared(symbol).address.pointing_to(pointee)
    }

    /// The address `plus` bytes into a symbol.
    pub fn address_plus(&self, symbol: Symbol, plus: i64) -> Constant {
        let base = self.address(symbol, &ir::Type::I8);
        base.moved(ir::Type::I8, &[plus], byte_pointer())
    }

    pub fn address_word(&self, symbol: Symbol) -> Constant {
        address_word(self.symbols.declared(symbol).address.clone())
    }

    /// The address of a closure's code, as a word.
    pub fn code_word(&self, func: Func) -> Constant {
        address_word(self.symbols.function(func).address.clone())
    }

    /// The name of the one closure of a function that captures nothing.
    pub fn closed_name(&self, func: Func) -> Name {
        let code = self.symbols.function(func).name.text();
        format!("cbpv.closed.{code}").as_str().into()
    }

    /// The address of that closure, as a word.
    pub fn closed_word(&self, func: Func) -> Constant {
        address_word(Constant::pointer_to(self.closed_name(func), ir::Type::I64))
    }

    /// The line and the column, as the runtime takes them.
    pub fn position(&self, at: Offset) -> [Value; 2] {
        let (line, column) = self.term.source.position(at);
        [line, column].map(|number| Value::integer(32, number as i64))
    }
}
