//! The trip that starts from a module. The original, compiled by clang, is the reference.

use super::compare::Comparison;
use super::driver::{self, Caller};
use super::subject::Subject;
use super::symbols::{Symbols, difference, is_certain, is_exported, symbols};
use super::{Mismatch, Trip};
use crate::error::{Error, Result, clip};
use crate::export::{DebugInfo, Product};
use crate::import::import;
use crate::ir::{Global, Kind, Module, WordFormat};
use crate::load::{self, Variables};
use crate::machine::Program;
use crate::native;
use crate::read::{Poison, Selection};
use crate::samples::constants;
use crate::term::{Term, identifier};
use crate::translate::to_llvm;
use std::path::{Path, PathBuf};

/// What a trip needs to know of the original.
struct Original {
    text: String,
    symbols: Symbols,
    has_main: bool,
    /// For each exported function but `main`, if it can be run on numbers alone.
    callers: Vec<Option<Caller>>,
    show_data: Module,
}

impl Original {
    fn new(name: &str, bytes: &[u8]) -> Result<Original> {
        let input = load::load(name, bytes, Variables::InMemory)?;
        // clang would compile it for this machine, and so as another program.
        if WordFormat::of(&input.module.data_layout) != WordFormat::OF_TERMS {
            let message = "a module for a 32-bit or a big-endian target cannot run here";
            let hint = "lift it with `ll2cbpv`, and give the term to `cbpv roundtrip`";
            return Err(Error::refused(message).hint(hint).in_file(name));
        }
        let exported = input.module.globals.iter().filter(|own| is_exported(own));
        let mut has_main = false;
        let mut callers: Vec<Option<Caller>> = Vec::new();
        let mut variables: Vec<&Global> = Vec::new();
        for global in exported {
            match global.kind {
                Kind::Function(_) if global.name.text() == "main" => has_main = true,
                Kind::Function(_) => callers.push(Caller::new(global)),
                Kind::Variable(_) if is_certain(global) => variables.push(global),
                _ => {}
            }
        }
        Ok(Original {
            text: load::reprint(name, bytes)?,
            symbols: symbols(&input),
            has_main,
            callers,
            show_data: driver::show_data(&input.layout, &variables),
        })
    }

    fn shows_data(&self) -> bool {
        self.show_data
            .globals
            .iter()
            .any(|own| own.variable().is_some())
    }
}

/// The original without and with optimisation, and then the exported module. Where the first two
/// differ, the behaviour is undefined.
type Objects = [PathBuf; 3];

const NAMES: [&str; 3] = ["the original", "the original", "the exported program"];

impl Trip<'_> {
    fn object(&self, source: &Path, suffix: &str, flags: &[&str]) -> Result<PathBuf> {
        let object = self.path(&format!("{suffix}.o"));
        let flags = [flags, &["-c", "-ffunction-sections", "-fdata-sections"]].concat();
        native::compile(&[source], &flags, &object).map(|()| object)
    }

    fn objects(&self, original: &str, exported: &str) -> Result<Objects> {
        let original = self.keep(".original.ll", original)?;
        let build = |level: &str| {
            self.object(
                &original,
                &format!(".original{level}"),
                &[level, "-mllvm", "-trap-unreachable"],
            )
        };
        let exported = self.keep(".exported.ll", exported)?;
        Ok([
            build("-O0")?,
            build("-O2")?,
            self.object(&exported, ".exported", &["-O2"])?,
        ])
    }

    /// Makes a program of one object, and of a driver if there is one.
    fn link(
        &self,
        objects: &Objects,
        index: usize,
        part: &str,
        driver: &[&Path],
    ) -> Result<Subject<'static>> {
        let stage = ["original-O0", "original-O2", "exported"][index];
        let program = self.path(&format!("{part}.{stage}"));
        // What the run does not reach may call what the module does not define.
        let mut flags = vec!["-Wl,--gc-sections"];
        flags.extend((!driver.is_empty()).then_some("-Wl,--wrap=main"));
        native::compile(
            &[&[objects[index].as_path()], driver].concat(),
            &flags,
            &program,
        )?;
        Ok(Subject::Native(NAMES[index], program))
    }

    fn run_main(&mut self, objects: &Objects, lifted: &Term) -> Result<()> {
        let link = |index: usize| self.link(objects, index, "", &[]);
        let originals = [link(0)?, link(1)?];
        let exported = link(2)?;
        let arity = self.arity(&Program::new(lifted));
        self.compare(&Comparison {
            references: &originals,
            others: &[exported],
            function: None,
            arity,
            constants: &constants(&[lifted]),
        });
        Ok(())
    }

    /// Returns whether the function could be run.
    fn run_function(
        &mut self,
        objects: &Objects,
        shared: &[PathBuf; 2],
        caller: &Caller,
        constants: &[i64],
    ) -> Result<bool> {
        let name = caller.function.as_deref();
        let part = format!(
            ".{}",
            name.map_or("start-up".into(), |name| clip(&identifier(name), 60))
        );
        let source = self.keep(&format!("{part}.caller.ll"), &caller.module.to_string())?;
        let call = self.object(&source, &format!("{part}.caller"), &[])?;
        let link =
            |index: usize| self.link(objects, index, &part, &[&call, &shared[0], &shared[1]]);
        // A function that calls what only its users define cannot be run alone.
        let (Ok(plain), Ok(optimised)) = (link(0), link(1)) else {
            return Ok(false);
        };
        let exported = link(2)?;
        let name = name.unwrap_or("start-up");
        self.compare(&Comparison {
            references: &[plain, optimised],
            others: &[exported],
            function: Some(name),
            arity: caller.arity,
            constants,
        });
        Ok(true)
    }

    fn run_functions(
        &mut self,
        objects: &Objects,
        original: &Original,
        lifted: &Term,
    ) -> Result<()> {
        let shared = [
            self.object(&self.keep(".driver.c", driver::MAIN)?, ".driver", &[])?,
            self.object(
                &self.keep(".data.ll", &original.show_data.to_string())?,
                ".data",
                &[],
            )?,
        ];
        let constants = constants(&[lifted]);
        // The start alone is a pass only where there is nothing else to run.
        let passed = self.report.passed;
        let has_state = !lifted.hooks().is_empty() || original.shows_data();
        if has_state {
            self.run_function(objects, &shared, &Caller::idle(), &constants)?;
        }
        if original.has_main || !original.callers.is_empty() {
            self.report.passed = passed;
        }
        for caller in &original.callers {
            if self.report.mismatch.is_some() {
                break;
            }
            let was_run = match caller {
                Some(caller) => self.run_function(objects, &shared, caller, &constants)?,
                None => false,
            };
            self.report.skipped += usize::from(!was_run);
        }
        Ok(())
    }

    pub(super) fn module(&mut self, bytes: &[u8]) -> Result<()> {
        let original = Original::new(self.name, bytes)?;
        let (selection, product) = if original.has_main {
            (Selection::Automatic, Product::Program)
        } else {
            (Selection::Library, Product::Library)
        };
        let lifted = self.lift(bytes, &selection)?;
        let exported = (self.options.tamper)(to_llvm(&lifted, None, product, DebugInfo::Omitted)?);
        if let (Some(settings), Poison::Refined) = (&self.options.proofs, self.poison) {
            self.report.findings =
                super::proofs::of_module(self.name, bytes, &lifted, &exported, settings)?;
        }
        let objects = self.objects(&original.text, &exported)?;
        let copy = load::load(self.name, exported.as_bytes(), Variables::InMemory)?;
        if let Some((expected, found)) = difference(&original.symbols, &symbols(&copy)) {
            self.report.mismatch = Some(Mismatch {
                function: None,
                arguments: None,
                expected,
                found,
            });
            return Ok(());
        }
        if self.poison == Poison::Stuck {
            self.checked = import(self.name, bytes, &selection, Poison::Marked, self.warnings).ok();
        }
        if original.has_main {
            self.run_main(&objects, &lifted)?;
        }
        if self.report.mismatch.is_none() {
            self.run_functions(&objects, &original, &lifted)?;
        }
        Ok(())
    }
}
