//! Compiling with clang, and running what it makes.

use crate::error::{Error, Result, clip};
use crate::translate::pinned_llvm;
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};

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

/// Builds `executable` from files of IR or C.
pub fn compile(inputs: &[&Path], flags: &[&str], executable: &Path) -> Result<()> {
    let clang = clang();
    let run = Command::new(&clang)
        .args(flags)
        .args(inputs)
        .args(["-w", "-lm", "-o"])
        .arg(executable)
        .stdin(Stdio::null())
        .output();
    let hint = format!(
        "install clang-{}, or name a clang in CBPV_CLANG",
        pinned_llvm()
    );
    let output = run.map_err(|error| {
        Error::refused(format!("cannot run `{}`: {error}", clang.to_string_lossy())).hint(hint)
    })?;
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
