//! Compiling with clang, and running what it makes.

use crate::error::{Error, Result, clip};
use crate::translate::pinned_llvm;
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Output, Stdio};

/// What `CBPV_CLANG` names, or else the pinned clang, or else any.
fn clang() -> OsString {
    if let Some(named) = std::env::var_os("CBPV_CLANG") {
        return named;
    }
    let pinned = format!("clang-{}", pinned_llvm());
    let path = std::env::var_os("PATH").unwrap_or_default();
    if std::env::split_paths(&path).any(|folder| folder.join(&pinned).is_file()) {
        pinned.into()
    } else {
        "clang".into()
    }
}

pub fn scratch() -> Result<tempfile::TempDir> {
    tempfile::Builder::new()
        .prefix("cbpv")
        .tempdir()
        .map_err(|error| {
            Error::refused(format!("cannot make a temporary folder: {error}"))
                .hint("set TMPDIR to a folder that you can write")
        })
}

pub fn write(path: &Path, text: &str) -> Result<()> {
    std::fs::write(path, text).map_err(|error| {
        Error::refused(format!("cannot write: {error}")).in_file(&path.to_string_lossy())
    })
}

/// Libraries beyond C's, each with what a linker's complaint holds if it is needed. Not every
/// machine has them, so none is named until then.
const LIBRARIES: [(&str, &[&str]); 2] = [
    (
        "-lstdc++",
        &[
            "__cxa_",
            "__gxx_",
            "__cxxabiv1",
            "__dynamic_cast",
            "std::",
            "operator ",
        ],
    ),
    ("-latomic", &["__atomic_"]),
];

fn run_clang(inputs: &[&Path], flags: &[&str], executable: &Path) -> Result<Output> {
    let clang = clang();
    let run = Command::new(&clang)
        .args(inputs)
        .args(flags)
        .args(["-w", "-lm", "-o"])
        .arg(executable)
        .stdin(Stdio::null())
        .output();
    let hint = format!(
        "install clang-{}, or name a clang in CBPV_CLANG",
        pinned_llvm()
    );
    run.map_err(|error| {
        Error::refused(format!("cannot run `{}`: {error}", clang.to_string_lossy())).hint(hint)
    })
}

/// Builds `executable` from files of IR or C.
pub fn compile(inputs: &[&Path], flags: &[&str], executable: &Path) -> Result<()> {
    let mut output = run_clang(inputs, flags, executable)?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    let is_missed = |row: &&(&str, &[&str])| row.1.iter().any(|sign| complaint.contains(sign));
    let missed: Vec<&str> = LIBRARIES
        .iter()
        .filter(is_missed)
        .map(|row| row.0)
        .collect();
    if !output.status.success() && !missed.is_empty() {
        output = run_clang(inputs, &[flags, &missed].concat(), executable)?;
    }
    if output.status.success() {
        return Ok(());
    }
    let lines: Vec<String> = String::from_utf8_lossy(&output.stderr)
        .lines()
        .take(5)
        .map(|line| clip(line, 200))
        .collect();
    let message = format!("clang failed: {}", lines.join("\n"));
    Err(Error::refused(message))
}
