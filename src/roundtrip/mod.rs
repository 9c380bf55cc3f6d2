//! There and back, and then a comparison of the two ends by running them.

mod compare;
mod driver;
mod headers;
mod module;
mod proofs;
mod report;
mod subject;
mod symbols;

pub use report::{Finding, Grade, Mismatch, Report, Standing};

use crate::error::Result;
use crate::export::{DebugInfo, Product};
use crate::import::import;
use crate::machine::Program;
use crate::native;
use crate::read::{Poison, Selection};
use crate::refine::Settings;
use crate::samples::{arity, constants};
use crate::source::{self, Warnings};
use crate::term::{self, Term};
use crate::translate::to_llvm;
use compare::Comparison;
use headers::{Header, headers};
use std::path::{Path, PathBuf};
use subject::Subject;

pub struct Options<'a> {
    pub runs: usize,
    pub seed: u64,
    /// Arguments to try in place of all others.
    pub only: Option<Vec<i64>>,
    /// Edits each exported module. Tests use it to plant a fault.
    pub tamper: fn(String) -> String,
    /// How to prove each function, if that is wanted.
    pub proofs: Option<Settings<'a>>,
}

struct Trip<'a> {
    name: &'a str,
    options: &'a Options<'a>,
    warnings: &'a Warnings,
    /// Each stage's file is this path and a suffix.
    stem: PathBuf,
    headers: Vec<Header>,
    poison: Poison,
    /// The module as a term that is stuck where LLVM gives a run no meaning, once that is in doubt.
    checked: Option<Term>,
    report: Report,
}

/// Checks one file, and leaves the stages in files that start with `stem`.
pub fn check(
    name: &str,
    bytes: &[u8],
    stem: &Path,
    options: &Options<'_>,
    warnings: &Warnings,
) -> Result<Report> {
    let text = String::from_utf8_lossy(&source::decode(bytes).unwrap_or_default()).into_owned();
    let headers = headers(&text).map_err(|error| error.in_file(name))?;
    let mut trip = Trip {
        name,
        options,
        warnings,
        stem: stem.into(),
        headers,
        poison: Poison::Refined,
        checked: None,
        report: Report::default(),
    };
    if !source::is_module(name, bytes) {
        trip.term(&term::parse(name, bytes)?)?;
        return Ok(trip.report);
    }
    trip.module(bytes)?;
    // Before poison is blamed on the translation, go again with the runs that make it marked.
    if let Some(mismatch) = &trip.report.mismatch
        && mismatch.arguments.is_some()
    {
        trip.poison = Poison::Stuck;
        let findings = std::mem::take(&mut trip.report.findings);
        trip.report = Report {
            findings,
            ..Report::default()
        };
        trip.stem = trip.path(".checked");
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
        let path = self.path(suffix);
        native::write(&path, text)?;
        Ok(path)
    }

    /// The term's module, and the program that clang makes of it.
    fn export(&self, term: &Term) -> Result<(String, Subject<'static>)> {
        let module =
            (self.options.tamper)(to_llvm(term, None, Product::Program, DebugInfo::Omitted)?);
        let program = self.path(".exported");
        native::compile(&[&self.keep(".exported.ll", &module)?], &["-O2"], &program)?;
        Ok((module, Subject::Native("the exported program", program)))
    }

    /// The lifted term, as it reads back from its text.
    fn lift(&self, module: &[u8], selection: &Selection) -> Result<Term> {
        let term = import(self.name, module, selection, self.poison, self.warnings)?;
        let text = term::print(&term);
        let path = self.keep(".lifted.cbpv", &text)?;
        term::parse(&path.to_string_lossy(), text.as_bytes())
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
        let (module, exported) = self.export(term)?;
        let lifted = self.lift(module.as_bytes(), &Selection::Automatic)?;
        if let Some(settings) = &self.options.proofs {
            self.report.findings = proofs::of_term(term, &module, &lifted, settings)?;
        }
        let before = Program::new(term);
        let after = Program::new(&lifted);
        let arity = self.arity(&before);
        self.compare(&Comparison {
            references: &[Subject::Term("the term", &before)],
            others: &[exported, Subject::Term("the lifted term", &after)],
            function: None,
            arity,
            constants: &constants(&[term]),
        });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn trip(name: &str, text: &str, tamper: fn(String) -> String) -> Report {
        let folder = native::scratch().unwrap();
        let options = Options {
            runs: 24,
            seed: 1,
            only: None,
            tamper,
            proofs: None,
        };
        let stem = folder.path().join("t");
        check(name, text.as_bytes(), &stem, &options, &Warnings::default()).unwrap()
    }

    #[test]
    fn a_wrong_translation_is_caught_and_shrunk() {
        let term = r"\x. x > 5 to big in if0 big (prd x) (x + 1000)";
        let module = "define i64 @f(i64 %x) {\n\
                      %big = icmp sgt i64 %x, 5\n\
                      %y = add i64 %x, 1000\n\
                      %r = select i1 %big, i64 %y, i64 %x\n\
                      ret i64 %r\n}";
        for (name, text) in [("t.cbpv", term), ("t.ll", module)] {
            let honest = trip(name, text, |module| module);
            assert!(honest.mismatch.is_none() && honest.passed > 10);
            let tampered = trip(name, text, |module| module.replace(", 1000", ", 1001"));
            assert_eq!(tampered.mismatch.unwrap().arguments, Some(vec![6]));
        }
    }

    #[test]
    fn symbols_data_and_constructors_are_compared() {
        let module = "@table = global [2 x i32] [i32 1000, i32 0]
            @llvm.global_ctors = appending global [1 x {i32, ptr, ptr}] \
                [{i32, ptr, ptr} {i32 300, ptr @prepare, ptr null}]
            define internal void @prepare() { \
                store volatile i32 2000, ptr getelementptr (i8, ptr @table, i64 4) ret void }
            define weak void @set(i32 %x) { \
                %y = add i32 %x, 3000 store i32 %y, ptr @table ret void }";
        let honest = trip("t.ll", module, |module| module);
        assert!(honest.mismatch.is_none() && honest.passed > 10);
        type Fault = fn(String) -> String;
        let faults: [(Fault, &str); 5] = [
            (|module| module.replace("1000", "1001"), "`table` as e9 03"),
            (|module| module.replace("2000", "2001"), "d1 07"),
            (|module| module.replace("3000", "3001"), "`table` as b9 0b"),
            (
                |module| module.replace("i32 300,", "i32 301,"),
                "301 prepare",
            ),
            (
                |module| module.replace("define weak ", "define "),
                "external linkage",
            ),
        ];
        for (tamper, words) in faults {
            let found = trip("t.ll", module, tamper).mismatch.expect(words).found;
            assert!(found.contains(words), "{found}");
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
