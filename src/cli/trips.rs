//! `cbpv roundtrip`.

use super::arguments::Roundtrip;
use super::{DIFFERENT, UNDECIDED, files};
use crate::error::{Error, Result, clip, count};
use crate::roundtrip::{Mismatch, Options, Report, check};
use crate::term::parse_integer;
use serde_json::json;
use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy)]
enum Verdict {
    Equal,
    Mismatch,
    NothingCompared,
    Refused,
}

/// In the order of [`Verdict`].
const VERDICTS: [&str; 4] = ["equal", "mismatch", "nothing compared", "refused"];

/// How many files had each verdict.
type Totals = [usize; VERDICTS.len()];

/// What is said of one file.
struct Entry {
    verdict: Verdict,
    text: String,
    json: serde_json::Value,
}

/// Links to folders are not followed.
fn is_wanted(path: &Path) -> bool {
    if path.is_dir() {
        return !path.is_symlink();
    }
    let extension = path.extension().and_then(|extension| extension.to_str());
    matches!(extension, Some("cbpv" | "ll" | "bc"))
}

/// The path itself, or the inputs in and below a folder.
fn inputs(path: &Path, found: &mut Vec<PathBuf>) {
    let Ok(entries) = std::fs::read_dir(path) else {
        return found.push(path.into());
    };
    let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    paths.sort();
    for path in paths {
        if is_wanted(&path) {
            inputs(&path, found);
        }
    }
}

fn mismatch_text(mismatch: &Mismatch, command: &str) -> String {
    let mut text = String::new();
    if let Some(function) = &mismatch.function {
        text += &format!("in `{}` ", clip(function, 80));
    }
    if let Some(list) = &mismatch.arguments {
        text += &format!("on {list:?}, ");
    }
    text += &format!("{} but {}", mismatch.expected, mismatch.found);
    text + "\n  to reproduce: " + command
}

fn describe(name: &str, report: &Report) -> Entry {
    let mut json = json!({
        "passed": report.passed,
        "inconclusive": report.inconclusive,
        "functions_skipped": report.skipped,
    });
    if let Some(mismatch) = &report.mismatch {
        let command = mismatch.command(name);
        json["mismatch"] = json!({
            "function": mismatch.function,
            "arguments": mismatch.arguments.as_deref().unwrap_or_default(),
            "expected": mismatch.expected,
            "found": mismatch.found,
            "command": command,
        });
        return Entry {
            verdict: Verdict::Mismatch,
            text: mismatch_text(mismatch, &command),
            json,
        };
    }
    let mut text = format!(
        "{} passed, {} inconclusive",
        report.passed, report.inconclusive
    );
    if report.skipped > 0 {
        text += &format!(", {} not run", count(report.skipped, "function"));
    }
    let verdict = match report.passed {
        0 => Verdict::NothingCompared,
        _ => Verdict::Equal,
    };
    Entry {
        verdict,
        text,
        json,
    }
}

fn refusal(error: &Error) -> Entry {
    Entry {
        verdict: Verdict::Refused,
        text: error.message().lines().next().unwrap_or_default().into(),
        json: json!({ "error": error.to_string() }),
    }
}

fn summary_text(totals: Totals) -> String {
    let mut text = count(totals.iter().sum(), "file");
    for (total, verdict) in totals.into_iter().zip(VERDICTS) {
        if total > 0 {
            text += &format!(", {total} {verdict}");
        }
    }
    text
}

fn summary_json(totals: Totals) -> serde_json::Value {
    let [equal, mismatch, nothing, refused] = totals;
    json!({
        "summary": {
            "files": equal + mismatch + nothing + refused,
            "equal": equal,
            "mismatch": mismatch,
            "nothing_compared": nothing,
            "refused": refused,
        }
    })
}

fn status([equal, mismatch, nothing, refused]: Totals) -> u8 {
    if mismatch > 0 {
        DIFFERENT
    } else if refused > 0 {
        1
    } else if nothing > 0 || equal == 0 {
        UNDECIDED
    } else {
        0
    }
}

/// Replaces the last line of a terminal.
fn progress(text: &str) {
    if std::io::stderr().is_terminal() {
        _ = write!(std::io::stderr(), "\r\x1b[K{text}");
    }
}

fn options(arguments: &Roundtrip) -> Result<Options> {
    let number = |word: &str| {
        parse_integer(word)
            .map_err(|problem| Error::usage(format!("the argument `{word}` {problem}")))
    };
    let only: Option<Vec<i64>> = match &arguments.args {
        Some(words) => Some(
            words
                .split_whitespace()
                .map(number)
                .collect::<Result<_>>()?,
        ),
        None => None,
    };
    Ok(Options {
        runs: arguments.runs,
        seed: arguments.seed,
        only,
        tamper: |module| module,
    })
}

pub fn roundtrip(arguments: &Roundtrip) -> Result<u8> {
    let options = options(arguments)?;
    let scratch = crate::native::scratch()?;
    let mut paths: Vec<PathBuf> = Vec::new();
    for path in &arguments.files {
        inputs(path, &mut paths);
    }
    let folder = arguments.keep.as_deref().unwrap_or(scratch.path());
    let folder = std::path::absolute(folder).map_err(Error::output)?;
    std::fs::create_dir_all(&folder).map_err(Error::output)?;
    arguments.to.stream(|out| {
        let mut totals = Totals::default();
        for (path, number) in paths.iter().zip(1..) {
            let name = path.to_string_lossy();
            progress(&format!("[{number}/{}] {}", paths.len(), clip(&name, 60)));
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            let stem = folder.join(format!("{number}-{stem}"));
            let result =
                files::read(path).and_then(|(name, bytes)| check(&name, &bytes, &stem, &options));
            progress("");
            let mut entry = match result {
                Ok(report) => describe(&name, &report),
                Err(error) => {
                    super::report(&error);
                    refusal(&error)
                }
            };
            totals[entry.verdict as usize] += 1;
            let verdict = VERDICTS[entry.verdict as usize];
            entry.json["file"] = json!(name);
            entry.json["verdict"] = json!(verdict);
            let line = if arguments.json {
                entry.json.to_string()
            } else {
                format!("{name}: {verdict}: {}", entry.text)
            };
            writeln!(out, "{line}").map_err(Error::output)?;
            out.flush().map_err(Error::output)?;
        }
        let summary = if arguments.json {
            summary_json(totals).to_string()
        } else {
            summary_text(totals)
        };
        writeln!(out, "{summary}").map_err(Error::output)?;
        Ok(status(totals))
    })
}
