//! The three commands: arguments, files, messages and exit status. It is not part of the API.

mod arguments;
mod compare;
mod convert;
mod files;
mod run;
#[cfg(feature = "llvm")]
mod trips;

use crate::error::{Error, ErrorKind, Result};
use crate::source::Warnings;
use crate::{cfg, equation, term};
use arguments::{Cbpv, Cbpv2ll, Command, Ll2cbpv};
use clap::{CommandFactory, Parser};
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

/// `equiv`, `roundtrip` or `fmt --check` found a difference.
const DIFFERENT: u8 = 5;
const UNDECIDED: u8 = 4;

/// The `cbpv2ll` command.
pub fn cbpv2ll() -> ExitCode {
    finish(|| convert::export(&Cbpv2ll::parse()))
}

/// The `ll2cbpv` command.
pub fn ll2cbpv() -> ExitCode {
    finish(|| convert::lift(&Ll2cbpv::parse()))
}

/// The `cbpv` command.
pub fn cbpv() -> ExitCode {
    finish(|| match Cbpv::parse_from(arguments::shielded()).command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Step(arguments) => run::step(&arguments),
        Command::Trace(arguments) => run::trace(&arguments),
        Command::Build(arguments) => convert::build(&arguments),
        Command::Equiv(arguments) => compare::equiv(&arguments),
        #[cfg(feature = "llvm")]
        Command::Roundtrip(arguments) => trips::roundtrip(&arguments),
        #[cfg(not(feature = "llvm"))]
        Command::Roundtrip(_) => Err(crate::translate::needs_llvm("cbpv roundtrip")),
        Command::Fmt(arguments) => format(&arguments),
        Command::Cfg { files, dot } => {
            let term = files::term(&files.file)?;
            let graph = cfg::compile(&term)?;
            let listing = cfg::Listing::new(&term, &graph);
            let text = if dot {
                cfg::dot(&listing)
            } else {
                listing.to_string()
            };
            files.to.write(&text)
        }
        Command::Opt { files, explain } => {
            let term = files::term(&files.file)?;
            let (better, rewrites) = equation::optimise(&term);
            if explain {
                for rewrite in &rewrites {
                    note(&rewrite.explain(&term));
                }
            }
            files.to.write(&term::print(&better))
        }
        Command::Completions { shell, to } => {
            let mut script = Vec::new();
            for mut command in commands() {
                let name = command.get_name().to_owned();
                clap_complete::generate(shell, &mut command, name, &mut script);
            }
            to.write(&String::from_utf8_lossy(&script))
        }
        Command::Man { folder } => match write_man_pages(&folder) {
            Ok(()) => Ok(0),
            Err(error) => Err(Error::output(error).in_file(&folder.to_string_lossy())),
        },
    })
}

fn commands() -> [clap::Command; 3] {
    [Cbpv::command(), Cbpv2ll::command(), Ll2cbpv::command()]
}

fn write_man_pages(folder: &Path) -> std::io::Result<()> {
    std::fs::create_dir_all(folder)?;
    for command in commands() {
        clap_mangen::generate_to(command, folder)?;
    }
    Ok(())
}

/// A line on standard error. If that is closed, there is nobody to tell.
fn note(text: &str) {
    _ = writeln!(anstream::stderr(), "{text}");
}

/// Does some work on modules, and then says what had to be supplied, even if the work failed.
fn with_warnings<T>(work: impl FnOnce(&Warnings) -> T) -> T {
    let warnings = Warnings::default();
    let result = work(&warnings);
    let style = anstyle::AnsiColor::Yellow.on_default().bold();
    for own in warnings.into_list() {
        note(&format!(
            "{}: {style}warning:{style:#} {}",
            own.file, own.message
        ));
    }
    result
}

fn report(error: &Error) -> u8 {
    if error.kind() != ErrorKind::Closed {
        note(&error.render(anstyle::AnsiColor::Red.on_default().bold()));
    }
    match error.kind() {
        ErrorKind::Closed => 0,
        ErrorKind::Refused => 1,
        ErrorKind::Usage => 2,
        ErrorKind::Stuck => 3,
        ErrorKind::Exhausted => 4,
    }
}

fn finish(command: impl FnOnce() -> Result<u8>) -> ExitCode {
    #[cfg(feature = "llvm")]
    crate::load::exit_on_failure();
    // LLVM recurses along chains of types and metadata, with no check of its own.
    let stack = if cfg!(feature = "llvm") {
        128 << 20
    } else {
        8 << 20
    };
    stacker::grow(stack, command)
        .unwrap_or_else(|error| report(&error))
        .into()
}

fn format(arguments: &arguments::Fmt) -> Result<u8> {
    if arguments.to.output.is_some() && arguments.files.len() > 1 {
        return Err(Error::usage("-o takes the text of one file")
            .hint("without -o, each file is rewritten in place"));
    }
    let mut failures: Vec<u8> = Vec::new();
    for path in &arguments.files {
        let status = format_file(arguments, path).unwrap_or_else(|error| report(&error));
        if status != 0 {
            failures.push(status);
        }
    }
    Ok(failures.into_iter().min().unwrap_or(0))
}

fn format_file(arguments: &arguments::Fmt, path: &Path) -> Result<u8> {
    let (name, bytes) = files::read(path)?;
    let text = term::format(&name, &bytes)?;
    files::warn(&term::parse(&name, &bytes)?);
    let is_in_place = arguments.to.output.is_none() && !files::is_standard(path);
    if !arguments.check && !is_in_place {
        return arguments.to.write(&text);
    }
    if text.as_bytes() == bytes {
        return Ok(0);
    }
    if arguments.check {
        let message = format!("{name}: not in the canonical layout; run `cbpv fmt` on it");
        note(&message);
        return Ok(DIFFERENT);
    }
    files::replace(path, text.as_bytes(), files::Purpose::Data)?;
    Ok(0)
}

/// Replaces the last line of a terminal.
fn progress(text: &str) {
    use std::io::{IsTerminal, Write};
    if std::io::stderr().is_terminal() {
        _ = write!(std::io::stderr(), "\r\x1b[K{text}");
    }
}
