//! The spelling of declarations, numbers and operations.

use super::lex::{identifier, quoted, symbol_text};
use super::{Declaration, Declared, Hook, Item, Symbol, Term};
use crate::prim::{Operation, Type};

const WIDTH: usize = 96;

/// A number as an operand of type `ty`: a float if it reads back as the same word.
pub(super) fn number_text(term: &Term, number: i64, ty: Type) -> String {
    if ty.is_float() && ty.wrap(number) == number && ty.real(number).is_finite() {
        return if ty == Type::F32 {
            format!("{:?}", ty.real(number) as f32)
        } else {
            format!("{:?}", ty.real(number))
        };
    }
    if ty.is_float() || term.hexadecimal.contains(&number) {
        format!("{number:#x}")
    } else {
        number.to_string()
    }
}

/// An operation in prefix form, as the pieces of text around its operands: piece, operand,
/// piece, …, piece. A call of `callee` by its declared signature has no piece for that operand.
pub fn operation_text(
    term: &Term,
    operation: &Operation,
    callee: Option<Symbol>,
) -> (Vec<String>, usize) {
    let mut pieces = vec![", ".to_string(); operation.operand_types().len()];
    let declaration = callee.map(|symbol| &term.declarations[symbol]);
    let (head, skipped) = match (operation, declaration) {
        (Operation::Prim(prim), _) => (prim.to_string(), 0),
        (Operation::Call(call), Some(declaration))
            if declaration.signature().is_some_and(|declared| call.fits(declared)) =>
        {
            pieces.remove(0);
            let mut word: usize = call.params.iter().map(|param| param.ty.word_count()).sum();
            for param in call.variadic.iter().flatten() {
                pieces[word] = format!(", {param} ");
                word += param.ty.word_count();
            }
            (symbol_text(&declaration.name), 1)
        }
        (Operation::Call(call), _) => (format!("@call<{call}>"), 0),
    };
    pieces.push(")".into());
    pieces[0] = format!("{head}({}", pieces[0].trim_start_matches(", "));
    (pieces, skipped)
}

/// A declaration's lines.
pub(super) fn declaration_text(term: &Term, declaration: &Declaration) -> String {
    let linkage = declaration.linkage;
    let keyword = match &declaration.declared {
        Declared::ExternFunction(_) | Declared::ExternData => "extern",
        Declared::Data(data) => match (data.constant, linkage.public) {
            (true, true) => "constant public",
            (true, false) => "constant",
            (false, true) => "global public",
            (false, false) => "global",
        },
        Declared::Function(_) if linkage.public => "export",
        Declared::Function(_) => "function",
    };
    let mut text = format!("@{keyword} ");
    for (set, word) in [
        (linkage.weak, "weak "),
        (linkage.common, "common "),
        (linkage.hidden, "hidden "),
        (linkage.thread_local, "thread_local "),
    ] {
        text += if set { word } else { "" };
    }
    let symbol = symbol_text(&declaration.name);
    match &declaration.declared {
        Declared::ExternData => text += &symbol,
        Declared::ExternFunction(signature) => text += &format!("{symbol}{signature}"),
        Declared::Function(function) => {
            match function.hook {
                Some(Hook::Constructor(priority)) => text += &format!("constructor {priority} "),
                Some(Hook::Destructor(priority)) => text += &format!("destructor {priority} "),
                None => {}
            }
            text += &format!("{symbol}{}", function.signature);
            if term.text(function.definition) != identifier(&declaration.name) {
                text += &format!(" = {}", term.text(function.definition));
            }
        }
        Declared::Data(data) => {
            text += &symbol;
            text += &if data.align > 1 { format!(" align {} =", data.align) } else { " =".into() };
            let mut line_start = 0;
            for (index, item) in data.items.iter().enumerate() {
                text += if index > 0 { "," } else { "" };
                for word in item_words(term, item) {
                    if text.len() - line_start + word.len() >= WIDTH {
                        line_start = text.len() + 1;
                        text += "\n ";
                    }
                    text += " ";
                    text += &word;
                }
            }
        }
    }
    text + ";"
}

/// An item in pieces, between which a line may break.
fn item_words(term: &Term, item: &Item) -> Vec<String> {
    match item {
        Item::Bytes(bytes) => vec![quoted(bytes)],
        Item::Zero(bytes) => vec![format!("zero {bytes}")],
        Item::Numbers(ty, numbers) => {
            let mut words: Vec<String> =
                numbers.iter().map(|&number| number_text(term, number, *ty)).collect();
            words[0] = format!("{ty} {}", words[0]);
            words
        }
        Item::Address { ty, to, from, plus } => {
            let name = |symbol: Symbol| symbol_text(&term.declarations[symbol].name);
            let from = from.map_or(String::new(), |from| format!(" - {}", name(from)));
            let plus = if *plus == 0 { String::new() } else { format!(" + {plus}") };
            vec![format!("{ty} {}{from}{plus}", name(*to))]
        }
    }
}
