//! Names that Compiler Explorer has demangled, such as `@foo::bar(int) const`. Each gets quotes.
//!
//! Nothing marks where such a name ends. That of a function in a call or a head runs to the group
//! that is followed by what may follow arguments. Any other runs to the end of its operand.

use super::patch::Patch;
use crate::error::count;
use crate::load::text::scan::atom_end;
use crate::names::NameList;
use crate::subset::{self, Kind};
use rustc_hash::FxHashSet;

/// The words, other than attributes, that may follow the parameters or the arguments.
const AFTER_ARGUMENTS: NameList = NameList(
    "unnamed_addr local_unnamed_addr addrspace section partition comdat gc prefix prologue \
     personality to",
);
/// What may follow the parameters that are part of a name.
const CONTINUATIONS: [&str; 8] = ["(", "::", ".", "[", " const", " volatile", " &", " ("];
/// What ends an operand, outside all brackets.
const ENDINGS: [&str; 8] = [",", ";", " =", " to ", " !", " #", " {", " unwind "];
/// The symbols of C++'s operators, each before those that it starts with.
const OPERATORS: NameList = NameList("<=> <<= >>= ->* () [] << >> <= >= -> == != %= < > = ! % ,");

pub fn quote(text: &[u8]) -> Patch {
    let mut patch = Patch::default();
    let mut names: FxHashSet<&str> = FxHashSet::default();
    let labels: FxHashSet<&str> = quote_labels(text, &mut patch);
    // Whether the next `@` is that of a function with its parameters or arguments.
    let mut is_applied = false;
    let mut at = 0;
    while at < text.len() {
        let mut end = atom_end(text, at);
        match &text[at..end] {
            b"define" | b"declare" | b"call" | b"invoke" => is_applied = true,
            [b'\n' | b';', ..] => is_applied = false,
            [b'@' | b'$', rest @ ..] if !rest.starts_with(b"\"") => {
                let rest = stretch(&text[at + 1..]);
                let callee = is_applied.then(|| function_name(rest)).flatten();
                let name = callee.unwrap_or_else(|| operand_name(rest)).trim_end();
                if is_demangled(name) {
                    end = at + 1 + name.len();
                    enclose(&mut patch, at + 1, name);
                    names.insert(name);
                }
                is_applied = false;
            }
            [b'@', ..] => is_applied = false,
            [b'%', ..] if !labels.is_empty() => {
                let name = operand_name(stretch(&text[at + 1..])).trim_end();
                if labels.contains(name) {
                    end = at + 1 + name.len();
                    enclose(&mut patch, at + 1, name);
                }
            }
            _ => {}
        }
        at = end;
    }
    names.extend(labels);
    if !names.is_empty() {
        patch.note(format!("quoted {}", count(names.len(), "demangled name")));
    }
    patch
}

fn enclose(patch: &mut Patch, at: usize, name: &str) {
    patch.insert(at, "\"");
    patch.insert(at + name.len(), "\"");
}

/// An inlined function gives its name to a block, as in `square(int) (.exit):`. Returns the names.
fn quote_labels<'a>(text: &'a [u8], patch: &mut Patch) -> FxHashSet<&'a str> {
    let mut labels: FxHashSet<&str> = FxHashSet::default();
    let mut start = 0;
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        let code = stretch(line).split(';').next().unwrap_or_default();
        if let Some(name) = code.trim().strip_suffix(':')
            && is_demangled(name)
        {
            enclose(patch, start + code.len() - code.trim_start().len(), name);
            labels.insert(name);
        }
        start += line.len();
    }
    labels
}

/// As much of a line as could be a name and what follows it.
fn stretch(text: &[u8]) -> &str {
    const LONGEST: usize = 1 << 14;
    let text = &text[..text.len().min(LONGEST)];
    let line = text.split(|&byte| byte == b'\n').next().unwrap_or_default();
    line.utf8_chunks().next().map_or("", |chunk| chunk.valid())
}

fn is_demangled(name: &str) -> bool {
    let has_mark = name.contains(['(', '<', '[']) || name.contains("::") || name.contains(" for ");
    let has_value = name.replace("operator%", "").contains(['%', '@', '"']);
    has_mark && !has_value && !name.starts_with(' ')
}

fn is_plain(name: &str) -> bool {
    let is_allowed = |own: char| own.is_ascii_alphanumeric() || "$._-".contains(own);
    name.chars().all(is_allowed)
}

/// The length of the `operator<<` or the like with which `text` starts, or else of one character.
fn step(text: &str) -> usize {
    if let Some(rest) = text.strip_prefix("operator")
        && let Some(symbol) = OPERATORS.iter().find(|own| rest.starts_with(own))
    {
        return "operator".len() + symbol.len();
    }
    text.ceil_char_boundary(1)
}

/// The name before the arguments, if `text` has any.
fn function_name(text: &str) -> Option<&str> {
    let mut at = 0;
    while at < text.len() && !text[at..].starts_with(['@', ';']) {
        if !text[at..].starts_with('(') {
            if text[at..].starts_with(')') {
                return None;
            }
            at += step(&text[at..]);
            continue;
        }
        let name = &text[..at];
        // The arguments may go on in the next line.
        let Some(length) = group_length(&text[at..]) else {
            return Some(name);
        };
        at += length;
        let rest = &text[at..];
        let goes_on = CONTINUATIONS.iter().any(|own| rest.starts_with(own));
        let is_ordinary = is_plain(name) && !matches!(name, "" | "decltype") && !goes_on;
        if is_ordinary || may_follow_arguments(rest) {
            return Some(name);
        }
    }
    None
}

/// That of the round brackets with which `text` starts.
fn group_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    let mut is_quoted = false;
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'"' => is_quoted = !is_quoted,
            b'(' if !is_quoted => depth += 1,
            b')' if !is_quoted && depth == 1 => return Some(at + 1),
            b')' if !is_quoted => depth -= 1,
            _ => {}
        }
    }
    None
}

fn may_follow_arguments(rest: &str) -> bool {
    if rest.trim().is_empty() || rest.starts_with(", !") {
        return true;
    }
    let Some(rest) = rest.strip_prefix(' ').map(str::trim_start) else {
        return false;
    };
    let word = rest.split([' ', '(', ',']).next().unwrap_or_default();
    rest.starts_with(['#', '!', '{', ';', '"'])
        || rest.starts_with("[ \"")
        || AFTER_ARGUMENTS.has(word)
        || subset::row(Kind::Attribute, word).is_some()
}

/// The name with which the rest of an operand starts.
fn operand_name(text: &str) -> &str {
    let mut depth = 0;
    let mut at = 0;
    while at < text.len() {
        let rest = &text[at..];
        if depth == 0 && ENDINGS.iter().any(|own| rest.starts_with(own)) {
            break;
        }
        if rest.starts_with(['(', '[', '{', '<']) {
            depth += 1;
        } else if rest.starts_with([')', ']', '}', '>']) {
            if depth == 0 {
                break;
            }
            depth -= 1;
        } else if rest.starts_with('@') {
            return "";
        }
        at += step(rest);
    }
    if depth == 0 { &text[..at] } else { "" }
}
