//! Reading input, and writing output whole or not at all.

use super::arguments::Output;
use crate::error::{Error, Result};
use crate::source::SIZE_LIMIT;
use crate::term::{self, Term};
use std::fs::{self, File, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call the input, and its bytes up to just past the limit.
pub fn read(path: &Path) -> Result<(String, Vec<u8>)> {
    let name = if is_standard(path) {
        "<stdin>".into()
    } else {
        path.to_string_lossy().into_owned()
    };
    match contents(path) {
        Ok(bytes) => Ok((name, bytes)),
        Err(error) => Err(Error::refused(format!("cannot read: {error}")).in_file(&name)),
    }
}

fn contents(path: &Path) -> io::Result<Vec<u8>> {
    let input: Box<dyn Read> = if is_standard(path) {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path)?)
    };
    let mut bytes = Vec::new();
    input.take(SIZE_LIMIT as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn term(path: &Path) -> Result<Term> {
    let (name, bytes) = read(path)?;
    let term = term::parse(&name, &bytes)?;
    warn(&term);
    Ok(term)
}

pub fn warn(term: &Term) {
    for warning in term.warnings() {
        super::note(&warning.render(anstyle::AnsiColor::Yellow.on_default().bold()));
    }
}

/// What a file is for, which decides its permissions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Data,
    Program,
}

/// Puts `bytes` at `path` in one step. A link is followed, and a device or a pipe is written to.
pub fn replace(path: &Path, bytes: &[u8], purpose: Purpose) -> Result<()> {
    try_replace(path, bytes, purpose)
        .map_err(|error| Error::output(error).in_file(&path.to_string_lossy()))
}

fn try_replace(path: &Path, bytes: &[u8], purpose: Purpose) -> io::Result<()> {
    let existing = fs::metadata(path).ok();
    let is_special = existing.as_ref().is_some_and(|own| !own.is_file());
    if is_special || path.starts_with("/dev/fd") || path == Path::new("/dev/stdout") {
        return fs::write(path, bytes);
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let folder = target
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let mode = match purpose {
        Purpose::Program => 0o777,
        Purpose::Data => 0o666,
    };
    let mut file = tempfile::Builder::new()
        .permissions(Permissions::from_mode(mode))
        .tempfile_in(folder)
        .map_err(|error| io::Error::from(error.kind()))?;
    file.as_file_mut().write_all(bytes)?;
    if purpose == Purpose::Data
        && let Some(existing) = existing
    {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.persist(target).map_err(|failure| failure.error)?;
    Ok(())
}

impl Output {
    pub fn path(&self) -> Option<&Path> {
        self.output.as_deref().filter(|path| !is_standard(path))
    }

    /// Writes a command's whole result, and gives the status of success.
    pub fn write(&self, text: &str) -> Result<u8> {
        self.stream(|out| {
            out.write_all(text.as_bytes()).map_err(Error::output)?;
            Ok(0)
        })
    }

    /// Standard output gets what `produce` writes as it comes. A file gets it if `produce`
    /// succeeds.
    pub fn stream(&self, produce: impl FnOnce(&mut dyn Write) -> Result<u8>) -> Result<u8> {
        let Some(path) = self.path() else {
            let mut out = io::BufWriter::new(io::stdout());
            let status = produce(&mut out);
            return out.flush().map_err(Error::output).and(status);
        };
        let mut bytes = Vec::new();
        let status = produce(&mut bytes)?;
        replace(path, &bytes, Purpose::Data)?;
        Ok(status)
    }
}
