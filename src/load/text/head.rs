//! What the head of a global says that LLVM's C interface cannot tell, read from the module's text.
//!
//! LLVM has parsed the text already, so it is well formed. Printing one global takes time in
//! proportion to the whole module, which is why all are read in one pass.

use super::scan::tokens;
use crate::ir::unescaped;
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Head {
    pub dso_local: bool,
    /// The comdat's name. It is empty if that is the global's own.
    pub comdat: Option<String>,
    pub code_model: Option<String>,
    /// Further words that have rows in the table.
    pub words: Vec<&'static str>,
    /// A variable's string attributes, each with its value.
    pub attributes: Vec<(String, String)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Named(String),
    /// Nameless ones go by their order.
    Function(usize),
    Variable(usize),
}

const WORDS: [&str; 5] = [
    "partition",
    "sanitize_memtag",
    "no_sanitize_address",
    "no_sanitize_hwaddress",
    "sanitize_address_dyninit",
];

/// The text of a name or a string, without sigil, quotes and escapes.
pub fn unquoted(token: &[u8]) -> String {
    let token = if token.starts_with(b"\"") {
        token
    } else {
        &token[1..]
    };
    let written = token
        .strip_prefix(b"\"")
        .and_then(|inner| inner.strip_suffix(b"\""))
        .unwrap_or(token);
    String::from_utf8_lossy(&unescaped(written)).into_owned()
}

fn inside(group: &[u8]) -> Vec<&[u8]> {
    tokens(group.get(1..group.len() - 1).unwrap_or_default())
}

/// The top-level entities, each as its tokens.
fn entities<'a, 't>(tokens: &'a [&'t [u8]]) -> Vec<&'a [&'t [u8]]> {
    const KEYWORDS: [&[u8]; 6] = [
        b"define",
        b"declare",
        b"attributes",
        b"target",
        b"source_filename",
        b"module",
    ];
    let mut starts: Vec<usize> = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        let next = tokens.get(index + 1).copied().unwrap_or_default();
        let is_keyword = KEYWORDS.contains(token) && !next.starts_with(b"(");
        if is_keyword || (next == b"=" && b"@%$!^".contains(&token[0])) {
            starts.push(index);
        }
    }
    starts.push(tokens.len());
    starts
        .windows(2)
        .map(|pair| &tokens[pair[0]..pair[1]])
        .collect()
}

/// The `"name"="value"` pairs among some tokens.
fn string_attributes(tokens: &[&[u8]]) -> Vec<(String, String)> {
    const TAKE_STRINGS: [&[u8]; 5] = [b"=", b"c", b"section", b"partition", b"code_model"];
    let mut attributes = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        if token.starts_with(b"\"") && (index == 0 || !TAKE_STRINGS.contains(&tokens[index - 1])) {
            let value = match tokens[index + 1..] {
                [b"=", value, ..] => unquoted(value),
                _ => String::new(),
            };
            attributes.push((unquoted(token), value));
        }
    }
    attributes
}

fn head(entity: &[&[u8]]) -> Head {
    let mut head = Head::default();
    for (index, &token) in entity.iter().enumerate() {
        let next = entity.get(index + 1).copied().unwrap_or_default();
        match token {
            b"dso_local" => head.dso_local = true,
            b"code_model" => head.code_model = Some(unquoted(next)),
            b"comdat" if next.starts_with(b"(") => head.comdat = inside(next).pop().map(unquoted),
            b"comdat" => head.comdat = Some(String::new()),
            _ => head
                .words
                .extend(WORDS.into_iter().find(|word| word.as_bytes() == token)),
        }
    }
    head
}

pub fn heads(text: &[u8]) -> FxHashMap<Key, Head> {
    let tokens = tokens(text);
    let entities = entities(&tokens);
    let mut groups = FxHashMap::default();
    for entity in &entities {
        if let [b"attributes", number, b"=", group, ..] = **entity {
            groups.insert(number, group);
        }
    }
    let mut heads = FxHashMap::default();
    let mut functions = 0..;
    let mut variables = 0..;
    for entity in entities {
        let is_function = matches!(entity[0], b"define" | b"declare");
        let name = entity.iter().find(|token| token.starts_with(b"@"));
        let Some(name) = name.filter(|_| is_function || entity[0].starts_with(b"@")) else {
            continue;
        };
        let is_variable = !is_function
            && entity
                .iter()
                .any(|word| matches!(*word, b"global" | b"constant"));
        let key = match name[1..].iter().all(u8::is_ascii_digit) {
            false => Some(Key::Named(unquoted(name))),
            true if is_function => functions.next().map(Key::Function),
            true if is_variable => variables.next().map(Key::Variable),
            true => None,
        };
        let mut head = head(entity);
        if is_variable {
            head.attributes = string_attributes(entity);
            for group in entity.iter().filter_map(|token| groups.get(token)) {
                head.attributes.extend(string_attributes(&inside(group)));
            }
        }
        heads.extend(key.map(|key| (key, head)));
    }
    heads
}
