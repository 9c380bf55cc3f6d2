//! The public face of a term.

use crate::error::{Error, Result};
use crate::export::{DebugInfo, Product};
use crate::machine::{self, Answer, MachineKind, Program};
use crate::world::World;
use crate::{equation, term, translate};
use std::fmt;

/// One computation with its declarations: what a `.cbpv` file holds. `Display` gives its text.
#[derive(Clone)]
pub struct Term(pub(crate) term::Term);

/// How to run a term.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// The machine to run it on.
    pub machine: MachineKind,
    /// The most steps that it may take.
    pub fuel: Option<u64>,
}

/// How to export a term.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// Whether to leave out `main` and export definitions to C instead.
    pub library: bool,
    /// The target triple, if it is not the host's.
    pub target: Option<String>,
    /// Whether to write debug info, with the lines and the names of the term's source.
    pub debug: bool,
}

/// How a run ended well.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It produced this number.
    Number(i64),
    /// It produced a thunk.
    Thunk,
    /// It called `exit`, or its own `main` returned, with this status.
    Exit(u8),
    /// It produced data. [`Term::run_to_text`] gives its text.
    Data,
    /// It produced an array.
    Array,
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Outcome::Number(number) => Answer::Number(number).fmt(out),
            Outcome::Thunk => Answer::Thunk.fmt(out),
            Outcome::Exit(status) => Answer::Exit(status).fmt(out),
            Outcome::Data => out.write_str("<data>"),
            Outcome::Array => Answer::Array.fmt(out),
        }
    }
}

impl Term {
    /// Reads a term. Errors call the text `name`. Free variables are allowed.
    pub fn parse(name: &str, text: impl AsRef<[u8]>) -> Result<Term> {
        term::parse(name, text.as_ref()).map(Term)
    }

    /// Recovers a term from an LLVM module, as text or bitcode. Errors call the module `name`.
    ///
    /// ```
    /// let module = "define i64 @twice(i64 %x) {\n  %y = add i64 %x, %x\n  ret i64 %y\n}";
    /// let term = cbpv::Term::lift("twice.ll", module, &cbpv::Selection::Automatic)?;
    /// assert_eq!(term.to_string(), "λx. x + x\n");
    /// # Ok::<(), cbpv::Error>(())
    /// ```
    #[cfg(feature = "llvm")]
    pub fn lift(
        name: &str,
        module: impl AsRef<[u8]>,
        selection: &crate::read::Selection,
    ) -> Result<Term> {
        crate::import::import(
            name,
            module.as_ref(),
            selection,
            crate::read::Poison::Refined,
            &crate::source::Warnings::default(),
        )
        .map(Term)
    }

    /// Compiles a closed term to the text of one self-contained LLVM module.
    pub fn export(&self, options: &ExportOptions) -> Result<String> {
        let product = if options.library {
            Product::Library
        } else {
            Product::Program
        };
        let debug = DebugInfo::when(options.debug);
        translate::to_llvm(&self.0, options.target.as_deref(), product, debug)
    }

    /// Runs a closed term with the first argument on top. What it prints goes to standard output.
    pub fn run(&self, arguments: &[i64], options: &RunOptions) -> Result<Outcome> {
        Ok(match self.answer(arguments, options)? {
            Answer::Number(number) => Outcome::Number(number),
            Answer::Thunk => Outcome::Thunk,
            Answer::Exit(status) => Outcome::Exit(status),
            Answer::Data(_) => Outcome::Data,
            Answer::Array => Outcome::Array,
        })
    }

    /// The same, with the result as a program prints it.
    ///
    /// ```
    /// let term = cbpv::Term::parse("one.cbpv", "λx. prd @Cons(x, @Nil)")?;
    /// assert_eq!(term.run_to_text(&[1], &Default::default())?, "@Cons(1, @Nil)");
    /// # Ok::<(), cbpv::Error>(())
    /// ```
    pub fn run_to_text(&self, arguments: &[i64], options: &RunOptions) -> Result<String> {
        Ok(self.answer(arguments, options)?.to_string())
    }

    fn answer(&self, arguments: &[i64], options: &RunOptions) -> Result<Answer> {
        self.0.require_closed()?;
        let program = Program::new(&self.0);
        let words: Vec<String> = arguments.iter().map(i64::to_string).collect();
        let fuel = options.fuel.unwrap_or(u64::MAX);
        let mut output = std::io::stdout();
        let mut world = World::new(&self.0, &mut output)?;
        machine::run(&program, options.machine, &words, fuel, &mut world).result
    }

    /// A warning for each arm that can never run.
    pub fn warnings(&self) -> Vec<Error> {
        self.0.warnings()
    }

    /// The term after the equations: the same outcomes, in no more steps.
    #[must_use]
    pub fn optimise(&self) -> Term {
        Term(equation::optimise(&self.0).0)
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&term::print(&self.0))
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
