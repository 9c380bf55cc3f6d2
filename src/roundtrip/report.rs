//! What a trip found.

use crate::samples::spaced;
use std::collections::BTreeSet;

#[derive(Default)]
pub struct Report {
    pub passed: usize,
    pub inconclusive: usize,
    /// The external functions that cannot be run on numbers alone.
    pub skipped: usize,
    pub mismatch: Option<Mismatch>,
    /// The functions that were run and passed. `None` stands for the whole program.
    pub tested: BTreeSet<Option<String>>,
    /// What the proofs found, if they were asked for.
    pub findings: Vec<Finding>,
}

pub struct Finding {
    pub function: String,
    pub standing: Standing,
}

pub enum Standing {
    Proved,
    /// With where the proof stopped.
    Unproved(String),
    /// With the witness.
    Different(String),
}

impl Report {
    /// How a function has fared, by its proof and else by the runs.
    pub fn word_for(&self, finding: &Finding) -> &'static str {
        let name = Some(finding.function.clone());
        match &finding.standing {
            Standing::Different(_) => "different",
            _ if self
                .mismatch
                .as_ref()
                .is_some_and(|own| own.function == name) =>
            {
                "different"
            }
            Standing::Proved => "proved",
            Standing::Unproved(_) if self.tested.contains(&name) || self.tested.contains(&None) => {
                "tested"
            }
            Standing::Unproved(_) => "not run",
        }
    }

    pub fn count(&self, word: &str) -> usize {
        self.findings
            .iter()
            .filter(|own| self.word_for(own) == word)
            .count()
    }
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
