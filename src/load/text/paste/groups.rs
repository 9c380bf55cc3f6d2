//! Attribute groups that are used and not defined. LLVM takes each for empty.

use super::patch::Patch;
use super::tokens::{Tokens, number};
use crate::error::count;
use crate::names::RETURN_TWICE;
use rustc_hash::FxHashSet;

/// Without `returns_twice`, a variable that is changed between the two returns would be lifted
/// wrongly.
pub fn returns_twice(symbol: &str) -> bool {
    let name = symbol.strip_prefix('@');
    name.is_some_and(|name| RETURN_TWICE.has(name))
}

/// A quick look, for which a `#1` in a string or a comment counts too.
pub fn may_lack_some(text: &[u8]) -> bool {
    let mut defined: FxHashSet<&[u8]> = FxHashSet::default();
    let mut used: FxHashSet<&[u8]> = FxHashSet::default();
    let mut before: &[u8] = &[];
    for piece in text.split(|&byte| byte == b'#') {
        let digits = piece.iter().take_while(|own| own.is_ascii_digit()).count();
        if before.ends_with(b"attributes ") {
            defined.insert(&piece[..digits]);
        } else if digits > 0 {
            used.insert(&piece[..digits]);
        }
        before = piece;
    }
    !used.is_subset(&defined)
}

pub fn supply(tokens: &Tokens<'_>, patch: &mut Patch) {
    let mut defined: FxHashSet<u32> = FxHashSet::default();
    for (index, token) in tokens.all() {
        if tokens.before(index, 1) == "attributes" {
            defined.extend(number(token, '#'));
        }
    }
    let mut missing: FxHashSet<u32> = FxHashSet::default();
    for (index, token) in tokens.all() {
        let Some(group) = number(token, '#').filter(|own| !defined.contains(own)) else {
            continue;
        };
        missing.insert(group);
        if returns_twice(owner(tokens, index)) {
            patch.insert(tokens.offset(index), "returns_twice ");
        }
    }
    if !missing.is_empty() {
        let groups = count(missing.len(), "attribute group");
        patch.note(format!("took {groups} for empty"));
    }
}

/// The name before the parameters or arguments that the group at `index` follows.
fn owner<'a>(tokens: &Tokens<'a>, index: usize) -> &'a str {
    let distance = 1 + usize::from(tokens.before(index, 1).ends_with("unnamed_addr"));
    match tokens.before(index, distance) {
        ")" => tokens.before(tokens.partner(index - distance), 1),
        _ => "",
    }
}
