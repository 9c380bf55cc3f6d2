//! The globals that assembly names in its text, where nothing else in the module shows it.

use super::global::{Global, Globals};
use crate::ir::Name;
use rustc_hash::FxHashMap;

/// It errs towards more, since a mnemonic may be a global's name too.
pub fn named_in<'m>(text: &[u8], by_name: &FxHashMap<&'m Name, Global<'m>>) -> Globals<'m> {
    let text = String::from_utf8_lossy(text);
    let is_part = |c: char| c.is_alphanumeric() || "_.".contains(c);
    let words = text.split(|c| !is_part(c)).filter(|word| !word.is_empty());
    words
        .filter_map(|word| by_name.get(&Name::from(word)).copied())
        .collect()
}
