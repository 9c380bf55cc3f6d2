//! The targets for which the runtime is right.

use crate::error::{Error, Result, clip};
use crate::term::Term;

#[derive(Clone, Debug)]
pub struct Target {
    pub triple: String,
}

/// The processor that a triple names, under one spelling.
fn processor(triple: &str) -> &str {
    match triple.split('-').next().unwrap_or(triple) {
        "amd64" => "x86_64",
        "arm64" => "aarch64",
        other => other,
    }
}

impl Target {
    pub fn processor(&self) -> &str {
        processor(&self.triple)
    }

    /// Refuses a term that follows another target's C ABI.
    pub fn check_origin(&self, term: &Term) -> Result<()> {
        let Some((origin, at)) = term.target() else {
            return Ok(());
        };
        let own = Target::new(origin);
        if own
            .as_ref()
            .is_ok_and(|own| own.processor() == self.processor())
        {
            return Ok(());
        }
        let origin = clip(origin, 60);
        let first = match own {
            Ok(_) => format!("export it with `--target {origin}`"),
            Err(_) => "compile its source for Linux".into(),
        };
        let message = format!(
            "this term follows the C ABI of the target `{origin}`, not of `{}`",
            self.triple
        );
        let hint = format!(
            "{first}; or remove `@target` if you know that its C calls and structures are the same on both"
        );
        Err(term.refuse(at, message).hint(hint))
    }

    /// The runtime knows the constants and structures of Linux on two processors.
    pub fn new(triple: &str) -> Result<Target> {
        let mut parts: Vec<&str> = triple.split('-').collect();
        let plain = triple
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
        let narrow = triple.ends_with("x32") || triple.ends_with("ilp32");
        if !(plain
            && !narrow
            && matches!(parts[0], "x86_64" | "amd64" | "aarch64" | "arm64")
            && parts.contains(&"linux"))
        {
            let hint = "the runtime supports 64-bit Linux on x86_64 and aarch64, as in --target aarch64-linux-gnu";
            return Err(Error::refused(format!(
                "cannot compile for the target `{}`",
                clip(triple, 60)
            ))
            .hint(hint));
        }
        // clang warns unless the triple is in its own normal form.
        if parts[1] == "linux" {
            parts.insert(1, "unknown");
        }
        Ok(Target {
            triple: parts.join("-"),
        })
    }
}
