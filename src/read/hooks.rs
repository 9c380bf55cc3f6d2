//! Constructors and destructors, and which of them one function depends on.

use super::survey::{Globals, is_mutable, is_outside};
use super::{Read, Reader};
use crate::llvm::Value;
use crate::term::{Hook, Hooked, Statement};

/// Sections whose contents the C library calls.
const CALLED_SECTIONS: [&str; 5] = [
    ".init_array",
    ".fini_array",
    ".preinit_array",
    ".ctors",
    ".dtors",
];

/// A row of `llvm.global_ctors` or `llvm.global_dtors`.
#[derive(Clone, Copy)]
pub struct Listing<'m> {
    hook: Hook,
    pub function: Value<'m>,
    key: Option<Value<'m>>,
}

impl<'m> Reader<'m> {
    pub(super) fn listings(&self) -> Vec<Listing<'m>> {
        let tables = [
            ("llvm.global_ctors", Hook::Constructor as fn(u16) -> Hook),
            ("llvm.global_dtors", Hook::Destructor),
        ];
        let mut listings = Vec::new();
        for (table, hook) in tables {
            let rows = self
                .globals
                .get(table)
                .and_then(|table| table.initialiser());
            for row in rows.map(Value::operands).unwrap_or_default() {
                // A null function ends the list.
                let Some(function) = row.member(1).filter(|function| !function.is_zero()) else {
                    break;
                };
                let Some(priority) = row.member(0).and_then(Value::int) else {
                    continue;
                };
                let hook = hook(u16::try_from(priority).unwrap_or(u16::MAX));
                let key = row.member(2).filter(|key| key.is_global());
                if !function.name().starts_with("cbpv.") {
                    listings.push(Listing {
                        hook,
                        function,
                        key,
                    });
                }
            }
        }
        listings
    }

    /// Adds to `reached` the constructors and destructors that share state with it, and what they reach.
    pub(super) fn add_hooks(&mut self, reached: &mut Globals<'m>) {
        let in_called_section = |variable: &Value<'m>| {
            CALLED_SECTIONS
                .iter()
                .any(|section| variable.section().starts_with(section))
        };
        let mut roots: Vec<Value<'m>> = self
            .listings()
            .iter()
            .map(|listing| listing.function)
            .collect();
        roots.extend(self.variables.iter().copied().filter(in_called_section));
        let mut others: Vec<Globals<'m>> = roots.into_iter().map(|root| self.reach(root)).collect();
        while !others.is_empty() {
            let goes_outside = reached.iter().any(|&global| is_outside(global));
            let shares = |global: Value<'m>| {
                (is_mutable(global) && reached.contains(&global))
                    || (goes_outside && is_outside(global))
            };
            let needed: Vec<Globals<'m>> = others
                .extract_if(.., |other| other.iter().any(|&global| shares(global)))
                .collect();
            if needed.is_empty() {
                break;
            }
            reached.extend(needed.into_iter().flatten());
        }
    }

    pub(super) fn hook(&mut self, listing: Listing<'m>) -> Read<()> {
        let function = self.address(listing.function)?;
        if self.term.declarations[function].signature().is_none() {
            return super::outside("a constructor or destructor that is not a function");
        }
        let key = listing
            .key
            .filter(|_| self.exports)
            .map(|key| self.address(key))
            .transpose()?;
        self.term.statements.push((
            Statement::Hook(Hooked {
                hook: listing.hook,
                function,
                key,
            }),
            0,
        ));
        Ok(())
    }
}
