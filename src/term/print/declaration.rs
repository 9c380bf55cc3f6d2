//! The spelling of declarations, numbers and operations.

use crate::prim::{Operation, Type};
use crate::source::Offset;
use crate::subset::{Attributes, Setting};
use crate::term::lex::{identifier, quoted, symbol_text};
use crate::term::{Assembly, Declaration, Declared, Hook, Item, Statement, Symbol, Term};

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
        (Operation::Call(call), Some(declaration))
            if let Some(declared) = declaration.signature()
                && call.fits(declared) =>
        {
            pieces.remove(0);
            let mut word: usize = call.params.iter().map(|param| param.ty.word_count()).sum();
            for param in call.variadic.iter().flatten() {
                pieces[word] = format!(", {param} ");
                word += param.ty.word_count();
            }
            (symbol_text(&declaration.name), 1)
        }
        _ => (operation.to_string(), 0),
    };
    pieces.push(match operation {
        Operation::Call(call) => format!("){}", attributes_text(&call.marks)),
        _ => ")".into(),
    });
    pieces[0] = format!("{head}({}", pieces[0].trim_start_matches(", "));
    (pieces, skipped)
}

fn setting_text(setting: &Setting) -> String {
    match setting {
        Setting::Number(number) => number.to_string(),
        Setting::Text(text) => quoted(text.as_bytes()),
    }
}

/// With a space before them, if there are any.
fn attributes_text(attributes: &Attributes) -> String {
    let mut entries = Vec::new();
    for attribute in &attributes.0 {
        let name = &attribute.name;
        let mut entry = if identifier(name) == *name {
            name.clone()
        } else {
            quoted(name.as_bytes())
        };
        if let Some(value) = &attribute.value {
            entry += &format!(" = {}", setting_text(value));
        }
        entries.push(entry);
    }
    if entries.is_empty() {
        String::new()
    } else {
        format!(" [{}]", entries.join(", "))
    }
}

/// What is added to an address, if anything is.
fn displacement_text(plus: i64) -> String {
    if plus == 0 {
        String::new()
    } else {
        format!(" + {plus}")
    }
}

fn hook_text(hook: Hook) -> String {
    match hook {
        Hook::Constructor(priority) => format!("constructor {priority}"),
        Hook::Destructor(priority) => format!("destructor {priority}"),
    }
}

fn statement_text(term: &Term, statement: &Statement) -> String {
    let name = |symbol: Symbol| symbol_text(&term.declarations[symbol].name);
    match statement {
        Statement::Assembly(line) => format!("@asm {};", quoted(line)),
        Statement::Module => "@module;".into(),
        Statement::Target(triple) => format!("@target {};", quoted(triple.as_bytes())),
        Statement::Attributes(attributes) => format!("@attributes{};", attributes_text(attributes)),
        Statement::Flag(flag, value) => {
            let flag = quoted(flag.as_bytes());
            format!("@flag {flag} = {};", setting_text(value))
        }
        Statement::Personality(routine) => format!("@personality {};", name(*routine)),
        Statement::Hook(hooked) => {
            let key = hooked
                .key
                .map_or(String::new(), |key| format!(" with {}", name(key)));
            let hook = hook_text(hooked.hook);
            format!("@{hook} {}{key};", name(hooked.function))
        }
    }
}

/// All that stands before the computation, in order, each with its place in the source.
pub(super) fn declarations_text(term: &Term) -> Vec<(Offset, String)> {
    let (hooks, others): (Vec<_>, Vec<_>) = term
        .statements
        .iter()
        .partition(|(statement, _)| matches!(statement, Statement::Hook(_)));
    let said = |(statement, at): &(Statement, Offset)| (*at, statement_text(term, statement));
    let mut all: Vec<(Offset, String)> = others.into_iter().map(said).collect();
    for declaration in term.declarations.values() {
        all.push((declaration.at, declaration_text(term, declaration)));
    }
    all.extend(hooks.into_iter().map(said));
    all.sort_by_key(|(at, _)| *at);
    all
}

/// A declaration's lines.
fn declaration_text(term: &Term, declaration: &Declaration) -> String {
    let public = if declaration.is_public() {
        "public "
    } else {
        ""
    };
    let mut text = match &declaration.declared {
        Declared::ExternFunction(_) | Declared::ExternData => "@extern ".into(),
        Declared::Data(data) if data.constant => format!("@constant {public}"),
        Declared::Data(_) => format!("@global {public}"),
        Declared::Alias(alias) if alias.is_indirect => format!("@ifunc {public}"),
        Declared::Alias(_) => format!("@alias {public}"),
        Declared::Assembly(_) => "@asm ".into(),
        Declared::Function(_) if declaration.is_public() => "@export ".into(),
        Declared::Function(_) => "@function ".into(),
    };
    if let Some(word) = declaration.linkage.binding.word() {
        text += &format!("{word} ");
    }
    text += &declaration.linkage.qualifiers();
    let symbol = symbol_text(&declaration.name);
    let signature = declaration
        .signature()
        .map_or(String::new(), ToString::to_string);
    let attributes = attributes_text(&declaration.attributes);
    match &declaration.declared {
        Declared::ExternData | Declared::ExternFunction(_) => {
            text += &format!("{symbol}{signature}{attributes}");
        }
        Declared::Assembly(Assembly { code, .. }) => {
            let constraints = quoted(code.constraints.as_bytes());
            text += &format!(
                "{symbol}{signature} = {}, {constraints}",
                quoted(&code.text)
            );
            if !code.flags.is_empty() {
                text += &format!(" [{}]", code.flags.join(", "));
            }
        }
        Declared::Alias(alias) => {
            let target = symbol_text(&term.declarations[alias.to].name);
            let plus = displacement_text(alias.plus);
            let size = alias
                .size
                .map_or(String::new(), |size| format!(" size {size}"));
            text += &format!("{symbol}{signature}{size} = {target}{plus}");
        }
        Declared::Function(function) => {
            if let Some(hook) = function.hook {
                text += &format!("{} ", hook_text(hook));
            }
            text += &format!("{symbol}{signature}{attributes}");
            if term.text(function.definition) != identifier(&declaration.name) {
                text += &format!(" = {}", term.text(function.definition));
            }
        }
        Declared::Data(data) => {
            let align = if data.align > 1 {
                format!(" align {}", data.align)
            } else {
                String::new()
            };
            text += &format!("{symbol}{align}{attributes} =");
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
            let mut words: Vec<String> = numbers
                .iter()
                .map(|&number| number_text(term, number, *ty))
                .collect();
            words[0] = format!("{ty} {}", words[0]);
            words
        }
        Item::Address { ty, to, from, plus } => {
            let name = |symbol: Symbol| symbol_text(&term.declarations[symbol].name);
            let from = from.map_or(String::new(), |from| format!(" - {}", name(from)));
            let plus = displacement_text(*plus);
            vec![format!("{ty} {}{from}{plus}", name(*to))]
        }
    }
}
