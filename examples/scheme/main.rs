//! A compiler for a small Scheme, on the public API alone. docs/front-ends.md is its guide.
//!
//! `cargo run --example scheme examples/scheme/queue.scm | clang -O2 -x ir - -o queue`
//!
//! `--term` prints the term in place of the module, and `-g` adds debug info.

mod reader;
mod translate;

use cbpv::ExportOptions;
use std::error::Error;
use std::process::ExitCode;

const USAGE: &str = "usage: scheme [--term | -g] FILE";

fn compile(words: &[&str]) -> Result<String, Box<dyn Error>> {
    let (flag, file) = match *words {
        [flag @ ("--term" | "-g"), file] => (flag, file),
        [file] => ("", file),
        _ => return Err(USAGE.into()),
    };
    let text = std::fs::read_to_string(file).map_err(|error| format!("{file}: {error}"))?;
    let mut term = translate::program(file, &text)?;
    for warning in term.warnings() {
        eprintln!("{warning}");
    }
    let mut options = ExportOptions::default();
    options.debug = flag == "-g";
    // The equations remove variables that a debugger should show.
    if !options.debug {
        term = term.optimise();
    }
    if flag == "--term" {
        return Ok(term.to_string());
    }
    Ok(term.export(&options)?)
}

fn main() -> ExitCode {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    match compile(&words) {
        Ok(output) => {
            print!("{output}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
