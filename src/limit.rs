//! The limits that the environment can raise, and that a cap on the address space lowers.

use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub enum Limit {
    Stack,
    Heap,
}

impl Limit {
    /// What it limits, and its variable.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Limit::Stack => ("stack", "CBPV_STACK"),
            Limit::Heap => ("heap", "CBPV_HEAP"),
        }
    }

    /// In MiB.
    pub fn size(self) -> Result<usize> {
        let usual = spare_memory().map_or(2048, |spare| (spare / 6).clamp(16, 2048));
        Ok(setting(self.names().1, "MiB")?.unwrap_or(usual))
    }
}

/// How many pushed arguments, and how many captured variables, a graph may have beyond one for each
/// computation of its term. Both can grow with the square of the text.
pub fn repeats() -> Result<usize> {
    // The exporter takes up to 350 MiB for a million.
    let usual = spare_memory().map_or(20, |spare| (spare / 400).clamp(1, 20));
    Ok(setting("CBPV_REPEATS", "millions")?.unwrap_or(usual) * 1_000_000)
}

fn setting(variable: &str, unit: &str) -> Result<Option<usize>> {
    let Some(text) = std::env::var_os(variable) else {
        return Ok(None);
    };
    match text.to_str().and_then(|text| text.parse().ok()) {
        Some(number @ 1..0x100_0000) => Ok(Some(number)),
        _ => {
            let message = format!("{variable} must be a number of {unit}");
            Err(Error::usage(message))
        }
    }
}

/// The MiB that `ulimit -v` leaves beside the program's own code, if it is set.
fn spare_memory() -> Option<usize> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    let line = limits
        .lines()
        .find_map(|line| line.strip_prefix("Max address space"))?;
    let bytes: usize = line.split_whitespace().next()?.parse().ok()?;
    Some((bytes >> 20).saturating_sub(256))
}
