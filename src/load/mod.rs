//! From a module's text or bitcode to IR. This is where unknown input stops.
//!
//! It is the one place that touches LLVM, and that applies the table in `subset`. What the table
//! drops is gone from the IR, but for promises. What it refuses stands there as a refusal, so that
//! the functions that do not reach it can still be lifted. Where the verdict depends on the
//! part that is lifted, it is handed on as a [`Treatment`](crate::ir::Treatment).

mod admit;
mod convert;
mod foreign;
mod object;
mod parse;
mod prepare;
mod raw;
mod reach;
#[cfg(test)]
mod tests;
mod text;

pub use prepare::Variables;
pub use raw::{default_triple, exit_on_failure, version};

use crate::error::Result;
use crate::ir::{Input, Site};
use crate::source::Warnings;
use parse::Parsed;
use prepare::Preparation;
use raw::Context;

/// For an input that is ours, or whose warnings have been heard.
pub fn load(name: &str, bytes: &[u8], variables: Variables<'_>) -> Result<Input> {
    load_and_warn(name, bytes, variables, &Warnings::default())
}

pub fn load_and_warn(
    name: &str,
    bytes: &[u8],
    variables: Variables<'_>,
    warnings: &Warnings,
) -> Result<Input> {
    let context = Context::create();
    let parsed: Parsed<'_> = parse::parse(&context, name, bytes)?;
    if let Some(message) = &parsed.warning {
        warnings.add(name, message.clone());
    }
    admit::check_module(&parsed.module).map_err(|error| error.in_file(name))?;
    let preparation: Preparation<'_> = prepare::prepare(&parsed.module, variables);
    let mut input: Input = convert::convert(name, &parsed, &preparation);
    foreign::confine(&mut input.module);
    Ok(input)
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

/// Runs LLVM's verifier on a module that we wrote. The error is its report.
pub fn verify(text: &str) -> Result<(), String> {
    let context = Context::create();
    let parsed = context.parse(text.as_bytes());
    parsed.and_then(|module| module.verify())
}
