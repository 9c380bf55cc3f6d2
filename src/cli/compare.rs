//! `cbpv equiv` and `cbpv roundtrip`.

use super::arguments::{Equiv, Roundtrip};
use super::{DIFFERENT, UNDECIDED, files};
use crate::equiv::{self, File, Verdict};
use crate::error::Result;
use std::path::Path;

pub fn equiv(arguments: &Equiv) -> Result<u8> {
    let read = |path: &Path| files::read(path).map(|(name, bytes)| File { name, bytes });
    let both = [read(&arguments.a)?, read(&arguments.b)?];
    let (text, status) = match equiv::compare(&both, arguments.entry.as_deref(), arguments.fuel)? {
        Verdict::Equal => ("equal".into(), 0),
        Verdict::Different(witness) => (format!("different: {witness}"), DIFFERENT),
        Verdict::Undecided(reason) => (format!("not decided: {reason}"), UNDECIDED),
    };
    arguments.to.write(&(text + "\n")).map(|_| status)
}

#[cfg(not(feature = "llvm"))]
pub fn roundtrip(_: &Roundtrip) -> Result<u8> {
    Err(crate::translate::needs_llvm("cbpv roundtrip"))
}

#[cfg(feature = "llvm")]
pub use trips::roundtrip;

#[cfg(feature = "llvm")]
mod trips {
    use super::{DIFFERENT, Result, Roundtrip, UNDECIDED, files};
    use crate::error::{Error, count};
    use crate::roundtrip::{Options, Report, check};
    use serde_json::json;
    use std::io::{IsTerminal, Write};
    use std::path::{Path, PathBuf};

    const VERDICTS: [&str; 4] = ["equal", "mismatch", "nothing compared", "refused"];

    /// The path itself, or the inputs in and below a folder. Links to folders are not followed.
    fn inputs(path: &Path, found: &mut Vec<PathBuf>) {
        let Ok(entries) = std::fs::read_dir(path) else {
            return found.push(path.into());
        };
        let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
        paths.sort();
        let wanted = |path: &&PathBuf| {
            if path.is_dir() {
                !path.is_symlink()
            } else {
                path.extension().is_some_and(|extension| {
                    ["cbpv", "ll", "bc"].iter().any(|known| extension == *known)
                })
            }
        };
        paths
            .iter()
            .filter(wanted)
            .for_each(|path| inputs(path, found));
    }

    /// The index of the verdict, and the report as text and as JSON.
    fn describe(name: &str, result: &Result<Report>) -> (usize, String, serde_json::Value) {
        let report = match result {
            Ok(report) => report,
            Err(error) => {
                return (
                    3,
                    error.message().lines().next().unwrap_or_default().into(),
                    json!({ "error": error.to_string() }),
                );
            }
        };
        let mut json = json!({ "passed": report.passed, "inconclusive": report.inconclusive, "functions_skipped": report.skipped });
        let skipped = if report.skipped > 0 {
            format!(", {} not run", count(report.skipped, "function"))
        } else {
            String::new()
        };
        let Some(mismatch) = &report.mismatch else {
            return (
                if report.passed > 0 { 0 } else { 2 },
                format!(
                    "{} passed, {} inconclusive{skipped}",
                    report.passed, report.inconclusive
                ),
                json,
            );
        };
        let (command, function) = (
            mismatch.command(name),
            mismatch
                .function
                .as_ref()
                .map_or(String::new(), |function| {
                    format!("in `{}` ", crate::error::clip(function, 80))
                }),
        );
        json["mismatch"] = json!({ "function": mismatch.function, "arguments": mismatch.arguments.as_deref().unwrap_or_default(), "expected": mismatch.expected, "found": mismatch.found, "command": command });
        let run = mismatch
            .arguments
            .as_ref()
            .map_or(String::new(), |list| format!("on {list:?}, "));
        let (expected, found) = (&mismatch.expected, &mismatch.found);
        (
            1,
            format!("{function}{run}{expected} but {found}\n  to reproduce: {command}"),
            json,
        )
    }

    pub fn roundtrip(arguments: &Roundtrip) -> Result<u8> {
        let number = |word: &str| {
            crate::term::parse_integer(word)
                .map_err(|problem| Error::usage(format!("the argument `{word}` {problem}")))
        };
        let only = arguments
            .args
            .as_ref()
            .map(|words| words.split_whitespace().map(number).collect::<Result<_>>())
            .transpose()?;
        let (options, scratch, mut paths) = (
            Options {
                runs: arguments.runs,
                seed: arguments.seed,
                only,
                tamper: |module| module,
            },
            crate::native::scratch()?,
            Vec::new(),
        );
        arguments
            .files
            .iter()
            .for_each(|path| inputs(path, &mut paths));
        let folder = std::path::absolute(arguments.keep.as_deref().unwrap_or(scratch.path()))
            .and_then(|folder| std::fs::create_dir_all(&folder).map(|()| folder))
            .map_err(Error::output)?;
        let progress = |text: &str| {
            _ = std::io::stderr()
                .is_terminal()
                .then(|| write!(std::io::stderr(), "\r\x1b[K{text}"))
        };
        arguments.to.stream(|out| {
            let mut totals = [0; VERDICTS.len()];
            for (index, path) in paths.iter().enumerate() {
                let name = path.to_string_lossy();
                progress(&format!("[{}/{}] {}", index + 1, paths.len(), crate::error::clip(&name, 60)));
                let stem = folder.join(format!("{}-{}", index + 1, path.file_stem().unwrap_or_default().to_string_lossy()));
                let result = files::read(path).and_then(|(name, bytes)| check(&name, &bytes, &stem, &options));
                progress("");
                let (verdict, text, mut json) = describe(&name, &result);
                result.as_ref().err().into_iter().for_each(|error| _ = crate::cli::report(error));
                totals[verdict] += 1;
                (json["file"], json["verdict"]) = (json!(name), json!(VERDICTS[verdict]));
                writeln!(out, "{}", if arguments.json { json.to_string() } else { format!("{name}: {}: {text}", VERDICTS[verdict]) }).and_then(|()| out.flush()).map_err(Error::output)?;
            }
            let [equal, mismatch, nothing, refused] = totals;
            let json = json!({ "summary": { "files": paths.len(), "equal": equal, "mismatch": mismatch, "nothing_compared": nothing, "refused": refused } });
            let parts: Vec<String> = totals.iter().zip(VERDICTS).filter(|(total, _)| **total > 0).map(|(total, verdict)| format!(", {total} {verdict}")).collect();
            writeln!(out, "{}", if arguments.json { json.to_string() } else { count(paths.len(), "file") + &parts.concat() }).map_err(Error::output)?;
            Ok([(mismatch > 0, DIFFERENT), (refused > 0, 1), (nothing > 0 || equal == 0, UNDECIDED)].into_iter().find(|case| case.0).map_or(0, |case| case.1))
        })
    }
}
