//! Functions, data and comdats that are used and not declared.

use super::groups::returns_twice;
use super::patch::{Patch, listed};
use super::tokens::{Tokens, number};
use crate::error::count;
use crate::ir::unparsed::{Declaration, Entity};
use crate::load::text::head::unquoted;
use crate::names::NameList;
use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use std::ops::Range;

const TYPE_WORDS: NameList =
    NameList("void ptr half bfloat float double x86_fp80 fp128 ppc_fp128 x86_amx token target");

/// The attributes that say how a value is passed. Any other may hold for one call only.
const PASSING: NameList = NameList("zeroext signext inreg byval sret nest swiftself swifterror");

/// What one use shows of a symbol. A later form tells more.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    Address,
    ThreadLocal,
    /// It is a personality, or has the type of a pointer to a function.
    Function,
    Called,
}

struct Missing {
    evidence: Evidence,
    /// The index of the name in that use.
    name: usize,
    /// That of the last `call` or `invoke` before it.
    keyword: usize,
}

pub fn supply(tokens: &Tokens<'_>, patch: &mut Patch) {
    let defined: FxHashSet<String> = defined(tokens);
    supply_comdats(tokens, &defined, patch);
    let mut missing: IndexMap<String, Missing> = IndexMap::new();
    let mut keyword: Option<usize> = None;
    for (index, token) in tokens.all() {
        if matches!(token, "call" | "invoke") {
            keyword = Some(index);
        }
        // LLVM declares its intrinsics itself.
        if !token.starts_with('@') || token.starts_with("@llvm.") {
            continue;
        }
        let call = keyword.take().filter(|_| tokens.get(index + 1) == "(");
        if defined.contains(&key(token)) {
            continue;
        }
        // Numbers must rise through the text, so one cannot be declared at its end.
        if number(token, '@').is_some() {
            patch.insert(tokens.offset(index) + 1, UNNAMED);
        }
        let found = Missing {
            evidence: call.map_or_else(|| evidence(tokens, index), |_| Evidence::Called),
            name: index,
            keyword: call.unwrap_or(index),
        };
        let known = missing.get(&key(token));
        if known.is_none_or(|known| known.evidence < found.evidence) {
            missing.insert(key(token), found);
        }
    }
    for symbol in missing.values() {
        patch.add(&entity(tokens, symbol));
    }
    let names: Vec<&str> = missing.values().map(|own| tokens.get(own.name)).collect();
    if !names.is_empty() {
        patch.note(format!("declared {} as external", listed(&names)));
    }
}

/// What a missing symbol that has only a number gets before it.
const UNNAMED: &str = "unnamed.";

/// A name with its sigil, the same whether or not it was quoted.
fn key(token: &str) -> String {
    format!("{}{}", &token[..1], unquoted(token.as_bytes()))
}

/// The keys of the globals and comdats that the text defines or declares.
fn defined(tokens: &Tokens<'_>) -> FxHashSet<String> {
    let mut keys: FxHashSet<String> = FxHashSet::default();
    let mut is_in_head = false;
    for (index, token) in tokens.all() {
        let next = tokens.get(index + 1);
        is_in_head |= matches!(token, "define" | "declare") && next != ":";
        if token.starts_with(['@', '$']) && (is_in_head || next == "=") {
            keys.insert(key(token));
            is_in_head = false;
        }
    }
    keys
}

fn supply_comdats(tokens: &Tokens<'_>, defined: &FxHashSet<String>, patch: &mut Patch) {
    let mut supplied: FxHashSet<String> = FxHashSet::default();
    // The global whose head is in hand.
    let mut owner = "@";
    let mut is_in_head = false;
    for (index, token) in tokens.all() {
        let next = tokens.get(index + 1);
        is_in_head |= token == "define";
        if token.starts_with('@') && (is_in_head || next == "=") {
            owner = token;
            is_in_head = false;
        }
        if token != "comdat" || tokens.before(index, 1) == "=" || next == ":" {
            continue;
        }
        let name: String = match tokens.get(index + 2) {
            name if next == "(" && name.starts_with('$') => name.into(),
            _ => format!("${}", &owner[1..]),
        };
        if !defined.contains(&key(&name)) && supplied.insert(key(&name)) {
            patch.add(&Entity::Comdat(name));
        }
    }
    if !supplied.is_empty() {
        patch.note(format!("added {}", count(supplied.len(), "comdat")));
    }
}

/// For a use that is not a call.
fn evidence(tokens: &Tokens<'_>, index: usize) -> Evidence {
    let before = |distance: usize| tokens.before(index, distance);
    let ends_in_params = before(1) == "*"
        && before(2) == ")"
        && tokens.before(tokens.partner(index - 2), 1) != "addrspace";
    if ends_in_params || before(2) == "personality" {
        return Evidence::Function;
    }
    let is_argument = tokens.get(index + 1) == ")";
    let callee = tokens.before(tokens.partner(index + 1), 1);
    if is_argument && callee.starts_with("@llvm.threadlocal.address") {
        return Evidence::ThreadLocal;
    }
    Evidence::Address
}

fn entity(tokens: &Tokens<'_>, symbol: &Missing) -> Entity {
    let token = tokens.get(symbol.name);
    let name: String = match number(token, '@') {
        Some(_) => format!("@{UNNAMED}{}", &token[1..]),
        None => token.into(),
    };
    let mut declaration = Declaration {
        result: "i32".into(),
        name: name.clone(),
        params: vec!["...".into()],
        returns_twice: returns_twice(token),
    };
    match symbol.evidence {
        Evidence::Address => return Entity::Data(name),
        Evidence::ThreadLocal => return Entity::ThreadLocalData(name),
        Evidence::Function => {}
        Evidence::Called => copy_signature(tokens, symbol, &mut declaration),
    }
    Entity::Function(declaration)
}

/// A call of a variadic function states its whole type. Any other states only the result's.
fn copy_signature(tokens: &Tokens<'_>, call: &Missing, declaration: &mut Declaration) {
    let mut words: Vec<String> = Vec::new();
    let mut start = call.keyword + 1;
    while start < call.name && !starts_type(tokens.get(start)) {
        let word = tokens.get(start);
        let is_convention = word.ends_with("cc") || tokens.before(start, 1) == "cc";
        if is_convention || PASSING.has(word) {
            words.push(word.into());
        }
        start = tokens.after(start);
    }
    let last = tokens.partner(call.name - 1);
    let has_params = tokens.get(last) == "(" && tokens.before(last, 1) != "addrspace";
    let end = if has_params { last } else { call.name };
    words.push(tokens.joined(start..end));
    declaration.result = words.join(" ");
    declaration.params.clear();
    for member in tokens.members(if has_params { last } else { call.name + 1 }) {
        declaration.params.push(parameter(tokens, member));
    }
}

fn starts_type(token: &str) -> bool {
    token.starts_with(['%', '{', '[', '<']) || TYPE_WORDS.has(token) || number(token, 'i').is_some()
}

/// The type of an argument, and how it is passed.
fn parameter(tokens: &Tokens<'_>, argument: Range<usize>) -> String {
    let mut index = tokens.after(argument.start);
    while index < argument.end && matches!(tokens.get(index), "*" | "(" | "addrspace") {
        index = tokens.after(index);
    }
    let mut words: Vec<String> = vec![tokens.joined(argument.start..index)];
    let is_copied = argument.clone().any(|own| tokens.get(own) == "byval");
    while index < argument.end {
        let word = tokens.get(index);
        let has_operand = word == "align" || tokens.get(index + 1) == "(";
        let end = tokens.after(index + usize::from(has_operand));
        if PASSING.has(word) || (is_copied && word == "align") {
            words.push(tokens.joined(index..end));
        }
        index = end;
    }
    words.join(" ")
}
