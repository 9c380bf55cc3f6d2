//! From a module's text or bitcode to IR. This is where unknown input stops.
//!
//! It is the one place that touches LLVM, and that applies the table in `subset`. What the table
//! drops is gone from the IR, but for promises. What it refuses stands there as a refusal, so that
//! the functions that do not reach it can still be lifted. Where the verdict depends on the
//! part that is lifted, it is handed on as a [`Treatment`](crate::ir::Treatment).

mod admit;
mod convert;
mod parse;
mod prepare;
mod raw;
mod reach;
#[cfg(test)]
mod tests;
mod text;

pub use prepare::Variables;
pub use raw::{default_triple, exit_on_failure, version};

use crate::error::{Error, Result, clip};
use crate::ir::{Input, Site};
use parse::Parsed;
use prepare::Preparation;
use raw::Context;

pub fn load(name: &str, bytes: &[u8], variables: Variables<'_>) -> Result<Input> {
    let context = Context::create();
    let parsed: Parsed<'_> = parse::parse(&context, name, bytes)?;
    admit::check_module(&parsed.module).map_err(|error| error.in_file(name))?;
    let preparation: Preparation<'_> = prepare::prepare(&parsed.module, variables);
    Ok(convert::convert(name, &parsed, &preparation))
}

/// An instruction as LLVM prints it, given its place in what [`load`] made of the same input.
///
/// It parses the input again. That spares every load the text, and lets LLVM's module go early.
pub fn quote(bytes: &[u8], variables: Variables<'_>, global: usize, site: Site) -> Option<String> {
    let context = Context::create();
    let parsed = parse::parse(&context, "", bytes).ok()?;
    prepare::prepare(&parsed.module, variables);
    let blocks = parsed.module.globals().get(global)?.blocks();
    let block = blocks.get(site.block.as_u32() as usize)?;
    // An invoke is one instruction here, and two in IR.
    let instruction = block.instructions().take(site.index as usize + 1).last()?;
    Some(instruction.text())
}

/// The whole input as this LLVM prints it, with nothing dropped.
pub fn reprint(name: &str, bytes: &[u8]) -> Result<String> {
    let context = Context::create();
    let parsed = parse::parse(&context, name, bytes)?;
    Ok(String::from_utf8_lossy(&parsed.module.text()).into_owned())
}

/// Runs LLVM's verifier on a module that we wrote.
pub fn verify(text: &str) -> Result<()> {
    let context = Context::create();
    let parsed = context.parse(text.as_bytes());
    let Err(report) = parsed.and_then(|module| module.verify()) else {
        return Ok(());
    };
    let message = format!(
        "internal error: LLVM rejects the module: {}",
        clip(&report, 600)
    );
    let hint = "unless that names an attribute or a flag of the term, this is a bug in cbpv2ll; \
                please report it with the input";
    Err(Error::refused(message).hint(hint))
}
