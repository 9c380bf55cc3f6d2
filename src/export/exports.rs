//! What a module offers to others: a `main` of ours, or functions that C can call.

use super::header::is_c_name;
use crate::error::{Error, Result};
use crate::lower::{Scope, arities};
use crate::runtime::is_reserved;
use crate::term::{Declaration, Term};
use rustc_hash::FxHashSet;
use std::borrow::Cow;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Product {
    /// It gets a `main` of ours, unless the term exports its own.
    Program,
    /// It has only its declared functions.
    Library,
}

impl Product {
    pub fn scope(self, term: &Term) -> Scope {
        if self == Product::Program && term.c_main().is_none() {
            Scope::Whole
        } else {
            Scope::Declared
        }
    }
}

/// The term itself if it declares something public. Otherwise each definition of the outermost
/// `letrec` is exported, as a function of the `int64_t`s that it pops.
pub fn with_default_exports(term: &Term) -> Result<Cow<'_, Term>> {
    if term.is_module() || term.declarations.values().any(Declaration::is_public) {
        return Ok(Cow::Borrowed(term));
    }
    if term.top_definitions().is_empty() {
        let hint = "start the term with `letrec f = λx. …`, and declare \
            `@export $f(i64) -> i64;` before it; or lift with `ll2cbpv --lib`";
        let error = Error::refused("there is nothing to export");
        return Err(error.hint(hint).in_file(&term.source.name));
    }
    let arities = arities(term)?;
    let declared = term.declarations.values();
    let mut taken: FxHashSet<String> = declared.map(|own| own.name.clone()).collect();
    let mut exporting = term.clone();
    for &(var, body) in term.top_definitions() {
        let mut name = c_name(term.spelling(var));
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        exporting.export(name, (var, body), arities[var]);
    }
    Ok(Cow::Owned(exporting))
}

/// A definition's own name, unless C or libc cannot spare it.
fn c_name(own: &str) -> String {
    if is_c_name(own) && !is_reserved(own) {
        return own.into();
    }
    let plain = own.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    format!("cbpv_{plain}")
}
