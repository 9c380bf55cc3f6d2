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

/// How a function has fared, by its proof and else by the runs.
#[derive(Clone, Copy, PartialEq)]
pub enum Grade {
    Proved,
    Tested,
    Different,
    NotRun,
}

impl Grade {
    pub const ALL: [Grade; 4] = [
        Grade::Proved,
        Grade::Tested,
        Grade::Different,
        Grade::NotRun,
    ];

    pub fn words(self) -> &'static str {
        match self {
            Grade::Proved => "proved",
            Grade::Tested => "tested",
            Grade::Different => "different",
            Grade::NotRun => "not run",
        }
    }
}

impl Report {
    pub fn grade(&self, finding: &Finding) -> Grade {
        let name = Some(finding.function.clone());
        let has_mismatch = self.mismatch.iter().any(|own| own.function == name);
        let was_run = self.tested.contains(&name) || self.tested.contains(&None);
        match &finding.standing {
            _ if has_mismatch => Grade::Different,
            Standing::Different(_) => Grade::Different,
            Standing::Proved => Grade::Proved,
            Standing::Unproved(_) if was_run => Grade::Tested,
            Standing::Unproved(_) => Grade::NotRun,
        }
    }

    pub fn count(&self, grade: Grade) -> usize {
        let findings = self.findings.iter();
        findings.filter(|own| self.grade(own) == grade).count()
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
