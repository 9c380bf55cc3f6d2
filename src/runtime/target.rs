//! The targets for which the runtime is right.

use crate::error::{Error, Result, clip};
use crate::ir::Processor;
use crate::term::Term;

#[derive(Clone, Debug)]
pub struct Target {
    pub triple: String,
    pub processor: Processor,
}

/// The processor of a triple, if the runtime knows the constants and structures of its system.
fn supported(triple: &str) -> Option<Processor> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
    let is_narrow = triple.ends_with("x32") || triple.ends_with("ilp32");
    let is_linux = triple.split('-').any(|part| part == "linux");
    Processor::of(triple).filter(|_| triple.chars().all(is_plain) && !is_narrow && is_linux)
}

impl Target {
    pub fn new(triple: &str) -> Result<Target> {
        let Some(processor) = supported(triple) else {
            let message = format!("cannot compile for the target `{}`", clip(triple, 60));
            let hint = "the runtime supports 64-bit Linux on x86_64 and aarch64, \
                as in --target aarch64-linux-gnu";
            return Err(Error::refused(message).hint(hint));
        };
        // clang warns unless the triple is in its own normal form.
        let mut parts: Vec<&str> = triple.split('-').collect();
        if parts[1] == "linux" {
            parts.insert(1, "unknown");
        }
        let triple = parts.join("-");
        Ok(Target { triple, processor })
    }

    /// Refuses a term that follows another target's C ABI.
    pub fn check_origin(&self, term: &Term) -> Result<()> {
        let Some((origin, at)) = term.target() else {
            return Ok(());
        };
        let processor = supported(origin);
        if processor == Some(self.processor) {
            return Ok(());
        }
        let origin = clip(origin, 60);
        let remedy = match processor {
            Some(_) => format!("export it with `--target {origin}`"),
            None => "compile its source for Linux".into(),
        };
        let message = format!(
            "this term follows the C ABI of the target `{origin}`, not of `{}`",
            self.triple
        );
        let hint = format!(
            "{remedy}; or remove `@target` if you know that its C calls and structures are the \
             same on both"
        );
        Err(term.refuse(at, message).hint(hint))
    }
}
