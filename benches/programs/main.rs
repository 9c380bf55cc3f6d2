//! Real programs through both tools. Each copy must print what its original prints, and the tools
//! are measured beside LLVM's verifier.
//!
//! `scripts/programs` installs what they need and runs this. Its arguments choose programs, as
//! `sqlite` or `sqlite-O2`. `BENCH_TOOLS` names a folder of other tools than this build's, and
//! `BENCH_ROUNDS=0` leaves the measuring out. Each program's files stay in `target/programs`.

mod catalogue;
mod costs;
mod crates;
mod folder;
#[path = "../compare/measure.rs"]
#[expect(dead_code, reason = "the other benchmarks use the rest")]
mod measure;
mod trip;

use catalogue::Module;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

fn main() -> ExitCode {
    let modules = match chosen() {
        Ok(modules) => modules,
        Err(message) => {
            eprintln!("{message}");
            return ExitCode::FAILURE;
        }
    };
    let tools = tools();
    let mut translated = Vec::new();
    let mut status = ExitCode::SUCCESS;
    for module in &modules {
        let outcome = trip::prepare(module)
            .and_then(|()| trip::translate(module, &tools))
            .inspect(|()| translated.push(module))
            .and_then(|()| trip::compare(module));
        match outcome {
            Ok(()) => println!("{}: same", module.name),
            Err(message) => {
                println!("{}: FAILED: {message}", module.name);
                status = ExitCode::FAILURE;
            }
        }
    }
    costs::print(&translated, &tools);
    status
}

fn chosen() -> Result<Vec<Module>, String> {
    let words: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let mut modules = catalogue::modules();
    for word in &words {
        if !modules.iter().any(|module| module.is_called(word)) {
            let names: Vec<&str> = modules.iter().map(|module| &*module.name).collect();
            return Err(format!("`{word}` is none of {}", names.join(", ")));
        }
    }
    if !words.is_empty() {
        modules.retain(|module| words.iter().any(|word| module.is_called(word)));
    }
    Ok(modules)
}

/// The folder of `ll2cbpv` and `cbpv2ll`.
fn tools() -> PathBuf {
    if let Some(folder) = std::env::var_os("BENCH_TOOLS") {
        return std::path::absolute(folder).expect("a folder in BENCH_TOOLS");
    }
    let ours = Path::new(env!("CARGO_BIN_EXE_ll2cbpv"));
    ours.parent().expect("a folder").into()
}
