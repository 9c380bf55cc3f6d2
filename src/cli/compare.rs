//! `cbpv equiv`.

use super::arguments::Equiv;
use super::{DIFFERENT, UNDECIDED, files};
use crate::equiv::{self, File, Verdict};
use crate::error::Result;
use std::path::Path;

pub fn equiv(arguments: &Equiv) -> Result<u8> {
    let read = |path: &Path| files::read(path).map(|(name, bytes)| File { name, bytes });
    let both = [read(&arguments.a)?, read(&arguments.b)?];
    let (text, status) = match equiv::compare(&both, arguments.entry.as_deref(), arguments.fuel)? {
        Verdict::Equal => ("equal".into(), 0),
        Verdict::Different(witness) => (format!("different: {witness}"), DIFFERENT),
        Verdict::Undecided(reason) => (format!("not decided: {reason}"), UNDECIDED),
    };
    arguments.to.write(&(text + "\n"))?;
    Ok(status)
}
