//! There and back, and then a comparison of the two ends by running them.

mod module;
mod subject;

use crate::error::{Error, Result, clip};
use crate::machine::Program;
use crate::native;
use crate::read::{Poison, Selection};
use crate::samples::{arity, constants, samples, shrink, spaced};
use crate::source;
use crate::term::{self, Term, parse_integer};
use crate::translate::{from_llvm, to_llvm};
use std::path::{Path, PathBuf};
use subject::{Ending, Seen, Subject};

pub struct Options {
    pub runs: usize,
    pub seed: u64,
    /// Arguments to try in place of all others.
    pub only: Option<Vec<i64>>,
    /// Edits each exported module. Tests use it to plant a fault.
    pub tamper: fn(String) -> String,
}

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
    pub arguments: Vec<i64>,
    pub expected: String,
    pub found: String,
}

/// An `# args:` line with the `# expect:` line after it. Either may be missing.
#[derive(Clone, Default)]
struct Header {
    arguments: Vec<i64>,
    expect: Option<String>,
}

fn headers(text: &str) -> Result<Vec<Header>> {
    let number = |word: &str| {
        parse_integer(word).map_err(|problem| {
            Error::refused(format!("in the `args:` line, `{}` {problem}", clip(word, 40)))
        })
    };
    let (mut lists, mut expects) = (Vec::new(), Vec::new());
    for comment in text.lines().filter_map(|line| line.strip_prefix(['#', ';'])).map(str::trim) {
        if let Some(words) = comment.strip_prefix("args:") {
            lists.push(words.split_whitespace().map(number).collect::<Result<Vec<i64>>>()?);
        } else if let Some(expect) = comment.strip_prefix("expect:").map(str::trim) {
            expects.resize(expects.len().max(lists.len().saturating_sub(1)), None);
            expects.push(Some(
                parse_integer(expect).map_or(expect.into(), |number| number.to_string()),
            ));
        }
    }
    let header = |index: usize| Header {
        arguments: lists.get(index).cloned().unwrap_or_default(),
        expect: expects.get(index).cloned().flatten(),
    };
    Ok((0..lists.len().max(expects.len())).map(header).collect())
}

struct Trip<'a> {
    name: &'a str,
    options: &'a Options,
    /// Each stage's file is this path and a suffix.
    stem: PathBuf,
    headers: Vec<Header>,
    poison: Poison,
    report: Report,
}

/// Checks one file, and leaves the stages in files that start with `stem`.
pub fn check(name: &str, bytes: &[u8], stem: &Path, options: &Options) -> Result<Report> {
    let text = String::from_utf8_lossy(&source::decode(bytes).unwrap_or_default()).into_owned();
    let headers = headers(&text).map_err(|error| error.in_file(name))?;
    let mut trip = Trip {
        name,
        options,
        stem: stem.into(),
        headers,
        poison: Poison::Refined,
        report: Report::default(),
    };
    if !source::is_module(name, bytes) {
        return trip.term(&term::parse(name, bytes)?).map(|()| trip.report);
    }
    trip.module(bytes)?;
    // Before poison is blamed on the translation, go again with the runs that make it marked.
    if trip.report.mismatch.is_some() {
        (trip.poison, trip.report, trip.stem) =
            (Poison::Stuck, Report::default(), trip.path(".checked"));
        trip.module(bytes)?;
    }
    Ok(trip.report)
}

impl Trip<'_> {
    fn path(&self, suffix: &str) -> PathBuf {
        let mut path = self.stem.clone().into_os_string();
        path.push(suffix);
        path.into()
    }

    fn keep(&self, suffix: &str, text: &str) -> Result<PathBuf> {
        native::write(&self.path(suffix), text).map(|()| self.path(suffix))
    }

    /// The term's module, and the program that clang makes of it.
    fn export(&self, term: &Term, part: &str) -> Result<(String, Subject<'static>)> {
        let (module, program) = (
            (self.options.tamper)(to_llvm(term, None, false)?),
            self.path(&format!("{part}.exported")),
        );
        native::compile(
            &[&self.keep(&format!("{part}.exported.ll"), &module)?],
            &["-O2"],
            &program,
        )?;
        Ok((module, Subject::Native("the exported program", program)))
    }

    /// The lifted term, as it reads back from its text.
    fn lift(&self, module: &[u8], selection: &Selection, part: &str) -> Result<Term> {
        let text = term::print(&from_llvm(self.name, module, selection, self.poison)?);
        term::parse(
            &self.keep(&format!("{part}.lifted.cbpv"), &text)?.to_string_lossy(),
            text.as_bytes(),
        )
    }

    /// How many arguments a whole program takes.
    fn arity(&self, program: &Program<'_>) -> usize {
        match self.headers.first() {
            Some(header) => header.arguments.len(),
            None if program.term.c_main().is_some() => 0,
            None => arity(program),
        }
    }

    fn term(&mut self, term: &Term) -> Result<()> {
        let (module, exported) = self.export(term, "")?;
        let lifted = self.lift(module.as_bytes(), &Selection::Automatic, "")?;
        let (before, after) = (Program::new(term), Program::new(&lifted));
        let arity = self.arity(&before);
        self.compare(
            &[Subject::Term("the term", &before)],
            &[exported, Subject::Term("the lifted term", &after)],
            (arity, &constants(&[term])),
            None,
        )
    }

    /// The first of `references` says what is right. Where the others differ from it, nothing is.
    fn compare(
        &mut self,
        references: &[Subject<'_>],
        others: &[Subject<'_>],
        (arity, constants): (usize, &[i64]),
        function: Option<&str>,
    ) -> Result<()> {
        let headers: Vec<Header> = self
            .headers
            .iter()
            .filter(|header| header.arguments.len() == arity || function.is_none())
            .cloned()
            .collect();
        let mut all: Vec<Vec<i64>> = headers
            .iter()
            .map(|header| header.arguments.clone())
            .chain(samples(arity, constants, self.options.seed).take(self.options.runs))
            .collect();
        if let Some(only) = &self.options.only {
            all = Some(only.clone())
                .filter(|only| only.len() == arity || function.is_none())
                .into_iter()
                .collect();
        }
        let mut seen = rustc_hash::FxHashSet::default();
        for arguments in all.into_iter().filter(|arguments| seen.insert(arguments.clone())) {
            let expect = headers
                .iter()
                .find(|header| header.arguments == arguments)
                .and_then(|header| header.expect.as_deref());
            match judge(references, others, &arguments, expect) {
                Verdict::Same => self.report.passed += 1,
                Verdict::Inconclusive => self.report.inconclusive += 1,
                Verdict::Different(expected, found) => {
                    let arguments = shrink(arguments, |smaller| {
                        matches!(judge(references, others, smaller, None), Verdict::Different(..))
                    });
                    let (expected, found) = if let Verdict::Different(expected, found) =
                        judge(references, others, &arguments, None)
                    {
                        (expected, found)
                    } else {
                        (expected, found)
                    };
                    self.report.mismatch = Some(Mismatch {
                        function: function.map(String::from),
                        arguments,
                        expected,
                        found,
                    });
                    break;
                }
            }
        }
        Ok(())
    }
}

enum Verdict {
    Same,
    Inconclusive,
    Different(String, String),
}

fn judge(
    references: &[Subject<'_>],
    others: &[Subject<'_>],
    arguments: &[i64],
    expect: Option<&str>,
) -> Verdict {
    let (reference, right) = (&references[0], references[0].run(arguments));
    if !matches!(right.ending, Ending::Status(_)) {
        return Verdict::Inconclusive;
    }
    if let Some(expect) = expect.filter(|&expect| !right.meets(expect)) {
        return Verdict::Different(
            format!("the header expects {expect}"),
            reference.describe(&right),
        );
    }
    let mut verdict = Verdict::Same;
    for other in others {
        let seen: Seen = other.run(arguments);
        // A division by zero is undefined in LLVM even where the processor never performs it.
        let undefined = || {
            (seen.divided_by_zero && references.len() > 1)
                || references[1..].iter().any(|again| !again.run(arguments).agrees(&right))
        };
        match seen.ending {
            _ if seen.agrees(&right) => {}
            Ending::Unfinished => verdict = Verdict::Inconclusive,
            _ if undefined() => verdict = Verdict::Inconclusive,
            _ => return Verdict::Different(reference.describe(&right), other.describe(&seen)),
        }
    }
    verdict
}

impl Mismatch {
    /// The command that shows it again.
    pub fn command(&self, file: &str) -> String {
        let plain = file.chars().all(|c| c.is_ascii_alphanumeric() || "/._-".contains(c));
        let file = if plain { file.into() } else { format!("'{}'", file.replace('\'', "'\\''")) };
        format!("cbpv roundtrip --args='{}' {file}", spaced(&self.arguments).trim_start())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn trip(name: &str, text: &str, tamper: fn(String) -> String) -> Report {
        let folder = native::scratch().unwrap();
        check(
            name,
            text.as_bytes(),
            &folder.path().join("t"),
            &Options { runs: 24, seed: 1, only: None, tamper },
        )
        .unwrap()
    }

    #[test]
    fn a_wrong_translation_is_caught_and_shrunk() {
        let term = r"\x. x > 5 to big in if0 big (prd x) (x + 1000)";
        let module = "define i64 @f(i64 %x) {\n%big = icmp sgt i64 %x, 5\n%y = add i64 %x, 1000\n%r = select i1 %big, i64 %y, i64 %x\nret i64 %r\n}";
        for (name, text) in [("t.cbpv", term), ("t.ll", module)] {
            let honest = trip(name, text, |module| module);
            assert!(honest.mismatch.is_none() && honest.passed > 10);
            assert_eq!(
                trip(name, text, |module| module.replace(", 1000", ", 1001"))
                    .mismatch
                    .unwrap()
                    .arguments,
                [6]
            );
        }
    }

    #[test]
    fn undefined_and_endless_runs_are_never_passes() {
        for (name, text) in [
            (
                "t.ll",
                "define i64 @f(i64 %x) {\n%z = sub i64 %x, %x\n%r = sdiv i64 1, %z\nret i64 %r\n}",
            ),
            ("t.cbpv", "letrec f = force f in force f"),
        ] {
            let report = trip(name, text, |module| module);
            assert!(report.passed == 0 && report.inconclusive > 0 && report.mismatch.is_none());
        }
    }
}
