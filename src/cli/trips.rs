//! `cbpv roundtrip`.

use super::arguments::Roundtrip;
use super::{DIFFERENT, UNDECIDED, files, progress, with_warnings};
use crate::error::{Error, Result, clip, count};
use crate::roundtrip::{Finding, Grade, Mismatch, Options, Report, Standing, check};
use crate::solver::Program;
use crate::term::parse_integer;
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Equal,
    Mismatch,
    NothingCompared,
    Refused,
}

impl Verdict {
    fn words(self) -> &'static str {
        match self {
            Verdict::Equal => "equal",
            Verdict::Mismatch => "mismatch",
            Verdict::NothingCompared => "nothing compared",
            Verdict::Refused => "refused",
        }
    }
}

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

/// What the runs found, and then a line for each function that was to be proved.
fn describe(name: &str, report: &Report) -> Entry {
    let mut entry = describe_runs(name, report);
    if report.findings.is_empty() {
        return entry;
    }
    let mut counts: Vec<String> = Vec::new();
    for grade in Grade::ALL {
        let (number, words) = (report.count(grade), grade.words());
        entry.json[words.replace(' ', "_")] = json!(number);
        counts.extend((number > 0).then(|| format!("{number} {words}")));
    }
    entry.text = format!("{}; {}", counts.join(", "), entry.text);
    let mut rows: Vec<serde_json::Value> = Vec::new();
    for finding in &report.findings {
        let (line, row) = describe_function(finding, report.grade(finding).words());
        entry.text += &format!("\n  {}", line.replace('\n', "\n  "));
        rows.push(row);
    }
    entry.json["functions"] = json!(rows);
    if report.count(Grade::Different) > 0 {
        entry.verdict = Verdict::Mismatch;
    } else if entry.verdict == Verdict::NothingCompared && report.count(Grade::Proved) > 0 {
        entry.verdict = Verdict::Equal;
    }
    entry
}

fn describe_function(finding: &Finding, word: &str) -> (String, serde_json::Value) {
    let mut line = format!("{}: {word}", finding.function);
    let mut row = json!({ "function": finding.function, "verdict": word });
    match &finding.standing {
        Standing::Proved => {}
        Standing::Unproved(reason) => {
            line += &format!(", since {reason}");
            row["reason"] = json!(reason);
        }
        Standing::Different(witness) => {
            line += &format!(": {witness}");
            row["witness"] = json!(witness);
        }
    }
    (line, row)
}

fn describe_runs(name: &str, report: &Report) -> Entry {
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

fn total(verdicts: &[Verdict], wanted: Verdict) -> usize {
    verdicts.iter().filter(|&&own| own == wanted).count()
}

fn summary_text(verdicts: &[Verdict]) -> String {
    let mut text = count(verdicts.len(), "file");
    for verdict in [
        Verdict::Equal,
        Verdict::Mismatch,
        Verdict::NothingCompared,
        Verdict::Refused,
    ] {
        if verdicts.contains(&verdict) {
            text += &format!(", {} {}", total(verdicts, verdict), verdict.words());
        }
    }
    text
}

fn summary_json(verdicts: &[Verdict]) -> serde_json::Value {
    json!({
        "summary": {
            "files": verdicts.len(),
            "equal": total(verdicts, Verdict::Equal),
            "mismatch": total(verdicts, Verdict::Mismatch),
            "nothing_compared": total(verdicts, Verdict::NothingCompared),
            "refused": total(verdicts, Verdict::Refused),
        }
    })
}

fn status(verdicts: &[Verdict]) -> u8 {
    if verdicts.contains(&Verdict::Mismatch) {
        DIFFERENT
    } else if verdicts.contains(&Verdict::Refused) {
        1
    } else if verdicts.contains(&Verdict::NothingCompared) || verdicts.is_empty() {
        UNDECIDED
    } else {
        0
    }
}

fn options<'a>(arguments: &Roundtrip, solver: Option<&'a Program>) -> Result<Options<'a>> {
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
        proofs: solver.map(|own| super::compare::settings(own, arguments.limit.or_seconds(10))),
    })
}

/// Checks one file, and then clears the line of progress.
fn trip(path: &Path, stem: &Path, options: &Options<'_>) -> Entry {
    let result = with_warnings(|warnings| {
        let input = files::read(path);
        let result = input.and_then(|(name, bytes)| check(&name, &bytes, stem, options, warnings));
        progress("");
        result
    });
    let name = path.to_string_lossy();
    let mut entry = match result {
        Ok(report) => describe(&name, &report),
        Err(error) => {
            super::report(&error);
            refusal(&error)
        }
    };
    entry.json["file"] = json!(name);
    entry.json["verdict"] = json!(entry.verdict.words());
    entry
}

pub fn roundtrip(arguments: &Roundtrip) -> Result<u8> {
    let solver: Option<Program> = arguments.prove.then(Program::find).transpose()?;
    let options = options(arguments, solver.as_ref())?;
    let scratch = crate::native::scratch()?;
    let mut paths: Vec<PathBuf> = Vec::new();
    for path in &arguments.files {
        inputs(path, &mut paths);
    }
    let folder = arguments.keep.as_deref().unwrap_or(scratch.path());
    let folder = std::path::absolute(folder).map_err(Error::output)?;
    std::fs::create_dir_all(&folder).map_err(Error::output)?;
    arguments.to.stream(|out| {
        let mut verdicts: Vec<Verdict> = Vec::new();
        for (path, number) in paths.iter().zip(1..) {
            let name = path.to_string_lossy();
            progress(&format!("[{number}/{}] {}", paths.len(), clip(&name, 60)));
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            let entry = trip(path, &folder.join(format!("{number}-{stem}")), &options);
            verdicts.push(entry.verdict);
            let line = if arguments.json {
                entry.json.to_string()
            } else {
                format!("{name}: {}: {}", entry.verdict.words(), entry.text)
            };
            writeln!(out, "{line}").map_err(Error::output)?;
            out.flush().map_err(Error::output)?;
        }
        let summary = if arguments.json {
            summary_json(&verdicts).to_string()
        } else {
            summary_text(&verdicts)
        };
        writeln!(out, "{summary}").map_err(Error::output)?;
        Ok(status(&verdicts))
    })
}
