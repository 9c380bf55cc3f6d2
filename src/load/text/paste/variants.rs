//! Symbols that demangle to one name, as the variants of a C++ constructor do.

use super::patch::Patch;
use super::tokens::Tokens;
use crate::error::count;
use rustc_hash::FxHashSet;

/// Removes each declaration of a demangled name that is defined, or declared before.
pub fn merge(text: &[u8], tokens: &Tokens<'_>, patch: &mut Patch) {
    let mut known: FxHashSet<&str> = heads(tokens, "define").map(|head| head.1).collect();
    let mut merged: usize = 0;
    for (start, name) in heads(tokens, "declare") {
        if name.contains('(') && !known.insert(name) {
            let line = text[start..].iter().take_while(|&&byte| byte != b'\n');
            patch.blank(start..start + line.count());
            merged += 1;
        }
    }
    if merged > 0 {
        patch.note(format!("merged {}", count(merged, "repeated declaration")));
    }
}

/// The offset of each `keyword`, and the name of the function that it introduces.
fn heads<'a>(tokens: &Tokens<'a>, keyword: &str) -> impl Iterator<Item = (usize, &'a str)> {
    let mut start: Option<usize> = None;
    tokens.all().filter_map(move |(index, token)| {
        if token == keyword && tokens.get(index + 1) != ":" {
            start = Some(tokens.offset(index));
        }
        Some((start.take_if(|_| token.starts_with('@'))?, token))
    })
}
