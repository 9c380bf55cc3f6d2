//! The targets for which the runtime is right.

use crate::error::{Error, Result, clip};

#[derive(Clone, Debug)]
pub struct Target {
    pub triple: String,
}

impl Target {
    /// The runtime knows the constants and structures of Linux on two processors.
    pub fn new(triple: &str) -> Result<Target> {
        let mut parts: Vec<&str> = triple.split('-').collect();
        let plain = triple.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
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
        Ok(Target { triple: parts.join("-") })
    }
}
