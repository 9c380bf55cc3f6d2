//! `cbpv equiv`.

use super::arguments::Equiv;
use super::{DIFFERENT, UNDECIDED, files, with_warnings};
use crate::equiv::{self, File, Verdict};
use crate::error::Result;

pub fn equiv(arguments: &Equiv) -> Result<u8> {
    let inputs = [files::read(&arguments.a)?, files::read(&arguments.b)?];
    let verdict = with_warnings(|warnings| {
        let both = inputs.map(|(name, bytes)| File {
            name,
            bytes,
            warnings,
        });
        equiv::compare(&both, arguments.entry.as_deref(), arguments.fuel)
    })?;
    let (text, status) = match verdict {
        Verdict::Equal => ("equal".into(), 0),
        Verdict::Different(witness) => (format!("different: {witness}"), DIFFERENT),
        Verdict::Undecided(reason) => (format!("not decided: {reason}"), UNDECIDED),
    };
    arguments.to.write(&(text + "\n"))?;
    Ok(status)
}
