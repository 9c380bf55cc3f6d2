//! Primitives, exceptions, declarations and calls of C.

use super::{Builder, Computation, Value};
use crate::error::{clip, count};
use crate::prim::{CType, Operation, Param, Type};
use crate::term::{self, Catches, Comp, Handler, Symbol};
use smallvec::smallvec;
use std::sync::Arc;

impl Builder {
    /// A number that holds the bits of an `f64`.
    pub fn float(&self, number: f64) -> Value {
        self.int(number.to_bits() as i64)
    }

    /// `@head(operands)`, where `head` is as in text: `fadd<f64>`, or `raise`.
    pub fn primitive(&self, head: &str, operands: impl IntoIterator<Item = Value>) -> Computation {
        let operands = self.operands(operands);
        match term::parse_operation(head, operands.len()) {
            Ok(operation) => self.add(Comp::Op(operation, operands)),
            Err(error) => {
                self.fail(error);
                self.prd(self.int(0))
            }
        }
    }

    /// `first to name @catch raised (handler) in next`
    pub fn catch(
        &self,
        first: Computation,
        name: &str,
        raised: &str,
        handler: Computation,
        next: Computation,
    ) -> Computation {
        let handler = Box::new(Handler {
            catches: Catches::Raised,
            binders: smallvec![self.binder(raised)],
            body: self.node(handler),
        });
        self.add(Comp::Try(
            self.node(first),
            self.binder(name),
            self.node(next),
            handler,
        ))
    }

    /// Adds declarations, as they are written in text. Those of a symbol come before its uses.
    ///
    /// ```
    /// let b = cbpv::Builder::new();
    /// b.declare("@extern $strlen(ptr) -> i64;");
    /// let root = b.to(b.bytes(b.int(8)), "text", b.call("strlen", [b.var("text")]));
    /// assert_eq!(b.finish(root)?.run_to_text(&[], &Default::default())?, "0");
    /// # Ok::<(), cbpv::Error>(())
    /// ```
    pub fn declare(&self, text: &str) {
        let term = &mut self.term.borrow_mut();
        if let Err(error) = term::declare(term, text) {
            self.fail(error);
        }
        // It could not be written out beside a `@catch`.
        if term.personality().is_some() {
            self.report("a builder makes no `@landing`, so it takes no `@personality`".into());
        }
    }

    fn declared(&self, name: &str) -> Option<Symbol> {
        let term = self.term.borrow();
        let found = term.declarations.iter().find(|(_, own)| own.name == name);
        if found.is_none() {
            self.report(format!("`${}` is not declared", clip(name, 40)));
        }
        found.map(|(symbol, _)| symbol)
    }

    /// `$name`: the address of a declared symbol.
    pub fn symbol(&self, name: &str) -> Value {
        let address = self.declared(name).map(term::Value::Address);
        Value(self.id, address.unwrap_or(term::Value::Int(0)))
    }

    /// `$name(arguments)`. Each variadic argument is an `i64`.
    pub fn call(&self, name: &str, arguments: impl IntoIterator<Item = Value>) -> Computation {
        let operands = self.operands([self.symbol(name)].into_iter().chain(arguments));
        let signature = self
            .declared(name)
            .and_then(|symbol| self.term.borrow().declarations[symbol].signature().cloned());
        let name = clip(name, 40);
        let Some(mut signature) = signature else {
            self.report(format!("`${name}` is not declared as a function"));
            return self.prd(self.int(0));
        };
        let given = operands.len() - 1;
        let fixed = signature.words().count();
        match &mut Arc::make_mut(&mut signature).variadic {
            Some(more) if given >= fixed => {
                more.resize(given - fixed, Param::of(CType::Scalar(Type::WORD)));
            }
            _ if given == fixed => {}
            _ => self.report(format!(
                "`${name}` takes {}, not {given}",
                count(fixed, "argument")
            )),
        }
        self.add(Comp::Op(Operation::Call(signature), operands))
    }
}
