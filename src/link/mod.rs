//! Adds to a module the part of the runtime that it reaches.
//!
//! `select` names what it needs, and declares none of it. Each such symbol is one of these:
//!
//! | symbol | comes as |
//! | --- | --- |
//! | an item of llvm/ | its text, in [`Module::linked`], since nothing here parses IR |
//! | a `runtime::Helper`, such as `@cbpv.thunk.2` | a function that is built here |
//! | a setting, such as `@cbpv.file` | a function or a constant that is built here |
//! | another intrinsic | a declaration of the type with which it is named |
//!
//! Any of these may reach more.
//!
//! # The files of llvm/
//!
//! - An item is a function, or one line. It is copied without its comments.
//! - Pointers are typed, so that LLVM 14 reads them too.
//! - `text("…")` stands for a C string.
//! - An item `@cbpv.NAME.VARIANT` may be chosen to stand for `@cbpv.NAME`.
//! - In a module that C can call, each `internal global` becomes thread-local.
//! - In a module that may have no symbol but the term's, what is `internal` becomes `private`.
//! - Where the term declares a function of libc too, the runtime calls the term's declaration.

mod copy;
mod division;
mod helpers;
mod reach;
mod settings;
mod state;
mod strings;
#[cfg(test)]
mod tests;

use crate::error::{Result, clip};
use crate::ir::Module;
use crate::passes::Findings;
use crate::runtime::Target;
use crate::term::{Declaration, Term};
use reach::Reached;
use settings::Settings;
use strings::Strings;

pub fn link(module: &mut Module, term: &Term, findings: &Findings, target: &Target) -> Result<()> {
    let settings = Settings::new(term, findings, target);
    let mut strings = Strings::default();
    let reached = reach::reach(module, &settings, &mut strings);
    check_symbols(term, &settings, &reached)?;
    module.linked = copy::copy(&reached.items, module, &settings, &mut strings);
    module.globals.extend(reached.built);
    module.globals.extend(strings.into_globals());
    Ok(())
}

/// Refuses a public symbol that is our `main`, or that would take the runtime's calls of libc.
fn check_symbols(term: &Term, settings: &Settings<'_>, reached: &Reached) -> Result<()> {
    let clashes = |own: &Declaration| {
        let is_main = own.name == "main" && settings.is_program;
        is_main || (!own.is_extern() && reached.imports(&own.name))
    };
    for declaration in term.declarations.values() {
        if !declaration.linkage.binding.is_local() && clashes(declaration) {
            let name = clip(&declaration.name, 40);
            let message = format!("the runtime needs the symbol `{name}` for itself");
            let error = term.refuse(declaration.at, message);
            return Err(error.hint("give this one another name"));
        }
    }
    Ok(())
}
