//! Text that has the constant expressions of older LLVMs, mended so that this one parses it.
//! LLVM does this for bitcode but not for text. Every line keeps its number.
//!
//! In a function, an expression becomes instructions before its use. In an initialiser it becomes
//! a function, which LLVM then folds back into a constant.

use super::expansion::{Expansion, divides, typed};
use super::scan::{atom_end, pieces, words};
use crate::ir::Name;
use crate::ir::unparsed::{Function, Instruction, Operand, Operation};

/// How the name of such a function starts. Its first instruction names the variable.
pub const INITIALISER: &str = "cbpv.initialiser.";

pub fn expand_constants(text: &str) -> String {
    let mut parts: Vec<String> = Vec::new();
    let mut expansion = Expansion::default();
    let mut is_in_function = false;
    // The part that has the first instruction of the function in hand.
    let mut entry: Option<usize> = None;
    for line in text.split_inclusive('\n') {
        let (label, line) = line.split_at(label_length(line));
        parts.push(label.into());
        let mut mended: Option<String> = None;
        match words(line)[..] {
            ["define", ..] => {
                is_in_function = true;
                entry = None;
            }
            ["}", ..] => is_in_function = false,
            [name, ..] if !is_in_function && name.starts_with('@') => {
                mended = variable(&mut expansion, name, line.trim_end(), parts.len());
            }
            _ if !is_in_function => {}
            [] => {}
            [only] if only.starts_with('{') => {}
            [_, "=", "phi", ..] => {
                // Nothing may stand before a phi, and a division may not run earlier than it did.
                let (expanded, before) = expansion.expand(line, "");
                if let Some(entry) = entry
                    && !before.iter().any(divides)
                {
                    parts[entry].insert_str(0, &on_one_line(&before));
                    mended = Some(expanded);
                }
            }
            _ => {
                entry.get_or_insert(parts.len());
                let (expanded, before) = expansion.expand(line, "");
                mended = Some(on_one_line(&before) + &expanded);
            }
        }
        parts.push(mended.unwrap_or_else(|| line.into()));
    }
    parts.concat()
}

/// The text without the `inrange` that stood before an index until LLVM 19, if it has one. That is
/// only a promise.
pub fn without_old_ranges(text: &[u8]) -> Option<Vec<u8>> {
    let mut upgraded: Option<Vec<u8>> = None;
    let mut at = 0;
    while at < text.len() {
        let end = atom_end(text, at);
        if &text[at..end] == b"inrange" && text[end..].starts_with(b" i") {
            upgraded.get_or_insert_with(|| text.to_vec())[at..end].fill(b' ');
        }
        at = end;
    }
    upgraded
}

/// Where the label ends with which the line starts, or 0.
fn label_length(line: &str) -> usize {
    let start = line.trim_start();
    match pieces(start)[..] {
        [name, ":", ..] => line.len() - start.len() + name.len() + 1,
        _ => 0,
    }
}

fn on_one_line(instructions: &[Instruction]) -> String {
    instructions.iter().map(Instruction::to_string).collect()
}

/// The line of a variable and then its function, if its initialiser needs instructions.
fn variable(expansion: &mut Expansion, name: &str, line: &str, number: usize) -> Option<String> {
    let mut parts = pieces(line);
    parts.retain(|part| !part.starts_with(';'));
    let keyword = parts
        .iter()
        .position(|part| matches!(*part, "global" | "constant"))?;
    let (head, rest) = parts.split_at(keyword + 1);
    let end = rest.iter().position(|part| part.starts_with([',', '#']));
    let (initialiser, tail) = rest.split_at(end.unwrap_or(rest.len()));

    let Operand { ty, value } = typed(&initialiser.concat());
    let (value, mut instructions) = expansion.expand(&value, &ty);
    if instructions.is_empty() {
        return None;
    }
    let blank = format!("{} {ty} zeroinitializer {}", head.concat(), tail.concat());
    let mention = Instruction {
        result: Name::from("variable"),
        operation: Operation::Mention(name.into()),
    };
    instructions.insert(0, mention);
    let function = Function {
        name: Name::from(format!("{INITIALISER}{number}").as_str()),
        instructions,
        result: Operand { ty, value },
    };
    Some(format!("{blank} {function}\n"))
}
