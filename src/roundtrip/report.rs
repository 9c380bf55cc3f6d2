//! What a trip found.

use crate::samples::spaced;

#[derive(Default)]
pub struct Report {
    pub passed: usize,
    pub inconclusive: usize,
    /// The external functions that cannot be run on numbers alone.
    pub skipped: usize,
    pub mismatch: Option<Mismatch>,
}

pub struct Mismatch {
    pub function: Option<String>,
    /// Those of the run, unless the symbols differ.
    pub arguments: Option<Vec<i64>>,
    pub expected: String,
    pub found: String,
}

impl Mismatch {
    /// The command that shows it again.
    pub fn command(&self, file: &str) -> String {
        let plain = file
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "/._-".contains(c));
        let file = if plain {
            file.into()
        } else {
            format!("'{}'", file.replace('\'', "'\\''"))
        };
        match &self.arguments {
            Some(arguments) => {
                let arguments = spaced(arguments);
                format!("cbpv roundtrip --args='{}' {file}", arguments.trim_start())
            }
            None => format!("cbpv roundtrip {file}"),
        }
    }
}
