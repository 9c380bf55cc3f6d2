//! `Display` for IR: LLVM's text. With typed pointers, every LLVM from 14 to 22 reads it.
//!
//! It decides nothing. A refusal is printed as a word that LLVM rejects, so that it cannot be lost.

mod attribute;
mod body;
mod constant;
mod global;
mod spelling;
mod types;
mod unparsed;

use std::fmt::{self, Display, Formatter};

/// Writes each of `items` with `write`, and commas between them.
fn commas<T>(
    out: &mut Formatter<'_>,
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut Formatter<'_>, T) -> fmt::Result,
) -> fmt::Result {
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            out.write_str(", ")?;
        }
        write(out, item)?;
    }
    Ok(())
}

fn list<T: Display>(out: &mut Formatter<'_>, items: impl IntoIterator<Item = T>) -> fmt::Result {
    commas(out, items, |out, item| item.fmt(out))
}
