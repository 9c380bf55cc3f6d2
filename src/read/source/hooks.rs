//! Constructors and destructors, and which of them one function depends on.

use super::global::{Global, Globals};
use super::index::Source;
use crate::term::Hook;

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
    pub hook: Hook,
    /// The list itself, where the row names something other than a global.
    pub function: Global<'m>,
    pub key: Option<Global<'m>>,
}

impl<'m> Source<'m> {
    /// All but the runtime's.
    pub fn listings(&self) -> Vec<Listing<'m>> {
        let mut listings = self.listings_in("llvm.global_ctors", Hook::Constructor);
        listings.extend(self.listings_in("llvm.global_dtors", Hook::Destructor));
        listings.retain(|listing| !listing.function.name().starts_with("cbpv."));
        listings
    }

    fn listings_in(&self, name: &str, hook: fn(u16) -> Hook) -> Vec<Listing<'m>> {
        let mut listings: Vec<Listing<'m>> = Vec::new();
        let Some(list) = self.named(name) else {
            return listings;
        };
        for row in self.list(name) {
            // A null function ends the list.
            let Some(function) = row.member(1).filter(|function| !function.is_zero()) else {
                break;
            };
            let Some(priority) = row.member(0).and_then(|priority| priority.int()) else {
                continue;
            };
            listings.push(Listing {
                hook: hook(u16::try_from(priority).unwrap_or(u16::MAX)),
                function: self.global(&function).unwrap_or(list),
                key: row.member(2).and_then(|key| self.global(&key)),
            });
        }
        listings
    }

    /// Adds the constructors and destructors that share state with `reached`, and what they reach.
    pub fn add_hooks(&self, reached: &mut Globals<'m>) {
        let is_called = |variable: &Global<'m>| {
            let mut sections = CALLED_SECTIONS.iter();
            sections.any(|section| variable.section().starts_with(section))
        };
        let mut roots: Vec<Global<'m>> = self.listings().iter().map(|own| own.function).collect();
        roots.extend(self.variables().filter(is_called));
        let mut others: Vec<Globals<'m>> = roots.into_iter().map(|root| self.reach(root)).collect();
        loop {
            let goes_outside = reached.iter().any(|global| global.is_outside());
            let is_shared = |global: &Global<'m>| {
                (global.is_mutable() && reached.contains(global))
                    || (goes_outside && global.is_outside())
            };
            let (needed, rest): (Vec<Globals<'m>>, Vec<Globals<'m>>) = others
                .into_iter()
                .partition(|own| own.iter().any(is_shared));
            if needed.is_empty() {
                return;
            }
            reached.extend(needed.into_iter().flatten());
            others = rest;
        }
    }
}
