//! The three commands: arguments, files, messages and exit status. It is not part of the API.

mod arguments;
mod compare;
mod convert;
mod files;
mod run;

use crate::error::{Error, ErrorKind, Result};
use crate::{cfg, equation, term};
use arguments::{Cbpv, Cbpv2ll, Command, Ll2cbpv};
use clap::{CommandFactory, Parser};
use std::io::Write;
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
        Command::Roundtrip(arguments) => compare::roundtrip(&arguments),
        Command::Fmt(arguments) => format(&arguments),
        Command::Cfg { files, dot } => {
            let term = files::term(&files.file)?;
            let graph = cfg::compile(&term)?;
            let listing = cfg::Listing::new(&term, &graph);
            files.to.write(&if dot {
                cfg::dot(&listing)
            } else {
                listing.to_string()
            })
        }
        Command::Opt { files, explain } => {
            let term = files::term(&files.file)?;
            let (better, rewrites) = equation::optimise(&term);
            rewrites
                .iter()
                .filter(|_| explain)
                .for_each(|rewrite| note(&rewrite.explain(&term)));
            files.to.write(&term::print(&better))
        }
        Command::Completions { shell, to } => {
            let mut script = Vec::new();
            commands().into_iter().for_each(|mut command| {
                let name = command.get_name().to_owned();
                clap_complete::generate(shell, &mut command, name, &mut script);
            });
            to.write(&String::from_utf8_lossy(&script))
        }
        Command::Man { folder } => {
            let written = std::fs::create_dir_all(&folder).and_then(|()| {
                commands()
                    .into_iter()
                    .try_for_each(|command| clap_mangen::generate_to(command, &folder))
            });
            written
                .map(|()| 0)
                .map_err(|error| Error::output(error).in_file(&folder.to_string_lossy()))
        }
    })
}

fn commands() -> [clap::Command; 3] {
    [Cbpv::command(), Cbpv2ll::command(), Ll2cbpv::command()]
}

/// A line on standard error. If that is closed, there is nobody to tell.
fn note(text: &str) {
    _ = writeln!(anstream::stderr(), "{text}");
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
    let one = |path: &std::path::PathBuf| {
        let (name, bytes) = files::read(path)?;
        let text = term::format(&name, &bytes)?;
        match (arguments.check, text.as_bytes() == bytes) {
            (true, false) => {
                note(&format!(
                    "{name}: not in the canonical layout; run `cbpv fmt` on it"
                ));
                Ok(DIFFERENT)
            }
            (false, _) if arguments.to.output.is_some() || files::is_standard(path) => {
                arguments.to.write(&text)
            }
            (false, false) => files::replace(path, text.as_bytes(), false).map(|()| 0),
            (_, true) => Ok(0),
        }
    };
    let statuses: Vec<u8> = arguments
        .files
        .iter()
        .map(|path| one(path).unwrap_or_else(|error| report(&error)))
        .collect();
    Ok(statuses
        .into_iter()
        .filter(|&status| status != 0)
        .min()
        .unwrap_or(0))
}
