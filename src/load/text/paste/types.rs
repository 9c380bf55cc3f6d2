//! Named types that are used and not defined. One that is only pointed to needs no layout.

use super::patch::{Patch, listed};
use super::tokens::Tokens;
use crate::ir::unparsed::Entity;
use crate::load::text::head::unquoted;
use crate::names::NameList;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

/// The words that a type follows, and never a value.
const LEADS: NameList =
    NameList("x global constant inbounds alloca load store volatile atomic getelementptr");
/// Those that a bracket and then a type follow.
const BRACKETED: NameList = NameList("inbounds getelementptr byval sret byref inalloca");
/// The words that follow a type, and never a value.
const FOLLOWERS: NameList = NameList("undef poison zeroinitializer noundef");

enum Use {
    /// It is pointed to, or lies in another module, or in a type that may itself go unused.
    Opaque,
    Laid,
}

/// Returns the first type whose layout is needed, and its offset.
pub fn supply(tokens: &Tokens<'_>, patch: &mut Patch) -> Option<(String, usize)> {
    let mut defined: FxHashSet<String> = FxHashSet::default();
    for (index, token) in tokens.all() {
        if token == "type" && tokens.before(index, 1) == "=" {
            defined.extend(key(tokens.before(index, 2)));
        }
    }
    let mut opaque: IndexMap<String, &str> = IndexMap::new();
    let mut lacking: Option<(String, usize)> = None;
    // The index after the definition of a type that was last met.
    let mut definition_end = 0;
    for (index, token) in tokens.all() {
        if token == "type" {
            definition_end = tokens.after(index + 1);
        }
        let Some(name) = key(token).filter(|name| !defined.contains(name)) else {
            continue;
        };
        let usage = if index < definition_end {
            Some(Use::Opaque)
        } else {
            usage(tokens, index)
        };
        match usage {
            Some(Use::Opaque) => _ = opaque.insert(name, token),
            Some(Use::Laid) if lacking.is_none() => {
                lacking = Some((token.into(), tokens.offset(index)));
            }
            _ => {}
        }
    }
    let names: Vec<&str> = opaque.into_values().collect();
    for &name in &names {
        patch.add(&Entity::OpaqueType(name.into()));
    }
    if !names.is_empty() {
        patch.note(format!("took {} for opaque", listed(&names)));
    }
    lacking
}

fn key(token: &str) -> Option<String> {
    token.starts_with('%').then(|| unquoted(token.as_bytes()))
}

/// It is `None` for a local value, which has the same sigil.
fn usage(tokens: &Tokens<'_>, index: usize) -> Option<Use> {
    let before = |distance: usize| tokens.before(index, distance);
    let next = tokens.get(index + 1);
    let is_external = matches!(before(1), "global" | "constant")
        && (2..6).any(|distance| before(distance) == "external")
        && !next.starts_with(['{', '<']);
    if matches!(next, "*" | "addrspace") || is_external {
        return Some(Use::Opaque);
    }
    let distance = 1 + usize::from(before(1) == "(");
    let is_flagged = before(distance) == "nuw" && BRACKETED.has(before(distance + 1));
    let is_led = LEADS.has(before(1)) || (before(1) == "(" && BRACKETED.has(before(2)));
    // A name before `=` starts the next instruction.
    let has_value = next.starts_with(['%', '@']) && tokens.get(index + 2) != "=";
    (is_flagged || is_led || has_value || FOLLOWERS.has(next)).then_some(Use::Laid)
}
