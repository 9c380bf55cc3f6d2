//! Assembly and intrinsics have no address, so each may only be called as it is declared.

use super::{Comp, Declaration, Declared, Item, Statement, Symbol, Term, Value, symbol_text};
use crate::error::{Result, clip};
use crate::prim::Operation;
use crate::source::Offset;

impl Term {
    pub(super) fn check_inline(&self) -> Result<()> {
        if !self.declarations.values().any(Declaration::is_inline) {
            return Ok(());
        }
        let mut mentions: Vec<(Symbol, Offset)> = self.mentions_in_declarations();
        for node in self.nodes() {
            for (index, value) in self[node].values().iter().enumerate() {
                let Value::Address(symbol) = *value else {
                    continue;
                };
                let is_called = match (&self[node], self.declarations[symbol].signature()) {
                    (Comp::Op(Operation::Call(call), _), Some(own)) => index == 0 && call.fits(own),
                    _ => false,
                };
                if !is_called {
                    mentions.push((symbol, self.at(node)));
                }
            }
            let thrown = self[node]
                .handler()
                .into_iter()
                .flat_map(|own| own.catches.types());
            mentions.extend(thrown.map(|symbol| (symbol, self.at(node))));
        }
        for (symbol, at) in mentions {
            let declaration = &self.declarations[symbol];
            if declaration.is_inline() {
                let name = clip(&symbol_text(&declaration.name), 40);
                let hint = "assembly and intrinsics can only be called, as in `$name(a, b)`";
                return Err(self
                    .refuse(at, format!("`{name}` has no address"))
                    .hint(hint));
            }
        }
        Ok(())
    }

    /// The symbols whose addresses stand in data or in statements.
    fn mentions_in_declarations(&self) -> Vec<(Symbol, Offset)> {
        let mut mentions: Vec<(Symbol, Offset)> = Vec::new();
        for declaration in self.declarations.values() {
            let Declared::Data(data) = &declaration.declared else {
                continue;
            };
            for item in &data.items {
                if let Item::Address { to, from, .. } = *item {
                    mentions.extend(
                        [to].into_iter()
                            .chain(from)
                            .map(|own| (own, declaration.at)),
                    );
                }
            }
        }
        for (statement, at) in &self.statements {
            match *statement {
                Statement::Hook(hooked) => {
                    mentions.extend(
                        [hooked.function]
                            .into_iter()
                            .chain(hooked.key)
                            .map(|own| (own, *at)),
                    );
                }
                Statement::Personality(routine) => mentions.push((routine, *at)),
                _ => {}
            }
        }
        mentions
    }
}
