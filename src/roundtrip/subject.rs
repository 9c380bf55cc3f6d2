//! Bounded runs, of a term or of a native program, and what they show.

use super::driver::DATUM;
use crate::error::{Error, ErrorKind, clip};
use crate::machine::{Answer, Program, Written, observe};
use crate::prim::Stuck;
use std::collections::BTreeSet;
use std::io::{Read, Seek};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use wait_timeout::ChildExt;

pub const FUEL: u64 = 10_000_000;
/// For a run on arguments, of which there are many, and for the one run of a program with none.
const TIME: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(10)];
const OUTPUT: u64 = 16 << 20;

/// Each with what the report calls it.
pub enum Subject<'a> {
    Term(&'static str, &'a Program<'a>),
    Native(&'static str, PathBuf),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Status(i32),
    Signal,
    /// Out of time, fuel or memory, or at a call that the interpreter cannot make.
    Unfinished,
}

pub struct Seen {
    pub ending: Ending,
    output: Vec<u8>,
    /// A line for each exported datum.
    data: BTreeSet<String>,
    pub divided_by_zero: bool,
}

impl Seen {
    /// Whether this run shows all that the `right` one does.
    pub fn agrees(&self, right: &Seen) -> bool {
        self.ending == right.ending
            && self.output == right.output
            && right.data.is_subset(&self.data)
    }

    /// A datum that differs between two builds of the original may hold an address, and shows
    /// nothing.
    pub fn forget_data_unlike(&mut self, again: &Seen) {
        self.data.retain(|datum| again.data.contains(datum));
    }

    /// Whether it has a line for the same datum as `line`.
    fn shows(&self, line: &str) -> bool {
        let name = line.rsplit_once("` as").map_or(line, |(name, _)| name);
        self.data.iter().any(|own| {
            own.strip_prefix(name)
                .is_some_and(|rest| rest.starts_with("` as"))
        })
    }

    /// Whether this is what an `# expect:` line says.
    pub fn meets(&self, expect: &str) -> bool {
        let last = String::from_utf8_lossy(&self.output).lines().last() == Some(expect);
        if expect == "stuck" {
            self.ending == Ending::Status(3)
        } else {
            self.ending == Ending::Status(0) && last
        }
    }
}

/// What a program wrote to `file`, up to the limit.
fn contents(mut file: std::fs::File) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(OUTPUT).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn run_native(program: &Path, arguments: &[i64]) -> std::io::Result<Seen> {
    let output = tempfile::tempfile()?;
    let errors = tempfile::tempfile()?;
    let folder = tempfile::tempdir()?;
    let mut command = Command::new(program);
    command.arg0("program").current_dir(&folder);
    command
        .args(arguments.iter().map(i64::to_string))
        .env("CBPV_STACK", "512")
        .env("CBPV_HEAP", "512");
    let mut child = command
        .stdin(Stdio::null())
        .stdout(output.try_clone()?)
        .stderr(errors.try_clone()?)
        .spawn()?;
    let status = child.wait_timeout(TIME[usize::from(arguments.is_empty())])?;
    if status.is_none() {
        child.kill()?;
        child.wait()?;
    }
    let output = contents(output)?;
    let errors = String::from_utf8_lossy(&contents(errors)?).into_owned();
    let ending = match status.map(|status| status.code()) {
        Some(Some(4)) if errors.contains("error: out of ") => Ending::Unfinished,
        Some(Some(code)) if (output.len() as u64) < OUTPUT => Ending::Status(code),
        Some(None) => Ending::Signal,
        _ => Ending::Unfinished,
    };
    let data = errors
        .lines()
        .filter_map(|line| Some(line.split_once(DATUM)?.1.into()))
        .collect();
    Ok(Seen {
        ending,
        output,
        data,
        divided_by_zero: errors.contains(Stuck::DivideByZero.reason()),
    })
}

/// Whether the calculus is stuck there. At a memory fault only the interpreter is, and native code
/// is undefined.
fn is_stuck_natively(error: &Error) -> bool {
    let is_reason = |stuck: &Stuck| stuck.reason() == error.message();
    error.kind() == ErrorKind::Stuck && Stuck::ALL.iter().any(is_reason)
}

impl Subject<'_> {
    pub fn run(&self, arguments: &[i64]) -> Seen {
        let (result, output) = match self {
            Subject::Native(_, program) => {
                return run_native(program, arguments).unwrap_or(Seen {
                    ending: Ending::Unfinished,
                    output: Vec::new(),
                    data: BTreeSet::new(),
                    divided_by_zero: false,
                });
            }
            Subject::Term(_, program) => {
                observe(program, arguments, FUEL, Written::OutputAndResult)
            }
        };
        let ending = match result {
            Ok(Answer::Exit(status)) => Ending::Status(status.into()),
            Ok(_) => Ending::Status(0),
            Err(error) if is_stuck_natively(&error) => Ending::Status(3),
            Err(_) => Ending::Unfinished,
        };
        Seen {
            ending,
            output,
            data: BTreeSet::new(),
            divided_by_zero: false,
        }
    }

    /// What was `seen`, so far as it tells the run from the `other`.
    pub fn describe(&self, seen: &Seen, other: &Seen) -> String {
        let (Subject::Term(name, _) | Subject::Native(name, _)) = self;
        let mut differing = seen.data.difference(&other.data);
        if seen.ending == other.ending
            && seen.output == other.output
            && let Some(datum) = differing.find(|datum| other.shows(datum))
        {
            return format!("{name} leaves {}", clip(datum, 200));
        }
        let output = clip(String::from_utf8_lossy(&seen.output).trim_end(), 80);
        match seen.ending {
            Ending::Status(0) => format!("{name} gives {output}"),
            Ending::Status(3) if output.is_empty() => format!("{name} is stuck"),
            Ending::Status(status) => {
                format!("{name} prints `{output}` and exits with status {status}")
            }
            Ending::Signal | Ending::Unfinished => format!("{name} is killed by a signal"),
        }
    }
}
