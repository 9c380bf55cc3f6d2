//! Linkage and attributes as LLVM writes them.

use super::Module;
use super::spelling::{escaped, identifier};
use crate::export::allocas::{copies_much, has_allocas};
use crate::prim::Operation;
use crate::ssa::{Action, Function, Kind};
use crate::subset::{self, Attribute, Attributes, Scope, Setting};
use crate::term::{Binding, Declaration, Linkage, Statement};
use indexmap::IndexMap;
use std::fmt::Write;

/// What stands before a symbol's type, with a space after it.
pub fn linkage(declaration: &Declaration) -> String {
    let is_function = declaration.signature().is_some();
    let binding = match declaration.linkage.binding {
        Binding::Weak if declaration.is_extern() => "extern_weak ".into(),
        _ if declaration.is_extern() && !is_function => "external ".into(),
        Binding::Internal => "internal ".into(),
        binding => binding
            .word()
            .map_or(String::new(), |word| format!("{word} ")),
    };
    let unnamed_addr = declaration.linkage.unnamed_addr && !is_function;
    binding
        + &Linkage {
            unnamed_addr,
            ..declaration.linkage
        }
        .qualifiers()
}

/// Those that LLVM knows as attributes, each with a space before it.
pub fn attributes(attributes: &Attributes) -> String {
    let mut text = String::new();
    for Attribute { name, value } in &attributes.0 {
        _ = match (subset::carried(name).map(|(kind, _)| kind), value) {
            (Some(subset::Kind::Attribute), Some(Setting::Number(number))) => {
                write!(text, " {name}({number})")
            }
            (Some(subset::Kind::Attribute), _) => write!(text, " {name}"),
            (Some(subset::Kind::StringAttribute), Some(Setting::Text(value))) => {
                write!(
                    text,
                    " \"{}\"=\"{}\"",
                    escaped(name.as_bytes()),
                    escaped(value.as_bytes())
                )
            }
            (Some(subset::Kind::StringAttribute), _) => {
                write!(text, " \"{}\"", escaped(name.as_bytes()))
            }
            _ => Ok(()),
        };
    }
    text
}

fn comdat(declaration: &Declaration) -> Option<String> {
    let attributes = &declaration.attributes;
    attributes
        .has("comdat")
        .then(|| identifier('$', attributes.text("comdat").unwrap_or(&declaration.name)))
}

fn section(declaration: &Declaration) -> Option<String> {
    declaration
        .attributes
        .text("section")
        .map(|name| format!("section \"{}\"", escaped(name.as_bytes())))
}

fn section_prefix(declaration: &Declaration) -> Option<String> {
    let prefix = escaped(declaration.attributes.text("section_prefix")?.as_bytes());
    // LLVM 14 knows it only on a function, and only by this name.
    let kind = if declaration.signature().is_some() {
        "function_"
    } else {
        ""
    };
    Some(format!(
        "!section_prefix !{{!\"{kind}section_prefix\", !\"{prefix}\"}}"
    ))
}

/// Where a definition lies, clause by clause.
pub fn placement(declaration: &Declaration) -> Vec<String> {
    let attributes = &declaration.attributes;
    let clauses = [
        section(declaration),
        attributes
            .text("code_model")
            .map(|model| format!("code_model \"{model}\"")),
        comdat(declaration).map(|name| format!("comdat({name})")),
        attributes
            .number("align")
            .map(|align| format!("align {align}")),
        section_prefix(declaration),
    ];
    clauses.into_iter().flatten().collect()
}

impl Module<'_> {
    fn owner(&self, function: &Function) -> Option<&Declaration> {
        let symbol = if let Kind::Declared(symbol) = function.kind {
            Some(symbol)
        } else {
            function.owner
        };
        symbol.map(|symbol| &self.term.declarations[symbol])
    }

    pub(super) fn function_attributes(&self, function: &Function) -> Attributes {
        let is_entry = matches!(function.kind, Kind::Declared(_));
        let mut all = self
            .owner(function)
            .map(|owner| owner.attributes.clone())
            .unwrap_or_default();
        all.0
            .retain(|attribute| is_entry || attribute.scope() != Some(Scope::Callee));
        for attribute in &self.common.0 {
            all.add(attribute.clone());
        }
        // A call that reaches a definition through its entry is counted or traced once.
        all.0.retain(|attribute| {
            is_entry || function.owner.is_none() || !attribute.name.starts_with("instrument-")
        });
        if function
            .insts()
            .any(|inst| matches!(inst.action, Action::Op(Operation::Strict(_))))
        {
            all.add(Attribute::word("strictfp"));
        }
        if has_allocas(function) || copies_much(function) {
            all.add(Attribute::text("probe-stack", "inline-asm"));
        }
        all
    }

    /// What follows a function's attributes. A definition's code lies in its declaration's section.
    pub(super) fn function_placement(&self, function: &Function, has_symbol: bool) -> String {
        let clauses = match self.owner(function) {
            Some(owner) if has_symbol => placement(owner),
            owner => owner.and_then(section).into_iter().collect(),
        };
        clauses
            .into_iter()
            .map(|clause| format!(" {clause}"))
            .collect()
    }

    pub(super) fn comdats(&self, out: &mut String) {
        let mut kinds = IndexMap::new();
        for declaration in self.term.declarations.values() {
            if let Some(name) = comdat(declaration) {
                let kind = kinds.entry(name).or_insert("any");
                if declaration.attributes.has("nodeduplicate") {
                    *kind = "nodeduplicate";
                }
            }
        }
        for (name, kind) in kinds {
            _ = writeln!(out, "{name} = comdat {kind}");
        }
    }

    /// Each overrides, because that links with a flag of any other behaviour in every LLVM.
    pub(super) fn flags(&self, out: &mut String) {
        // The runtime's own metadata has the numbers below.
        const FIRST: usize = 100;
        let mut nodes = Vec::new();
        for (statement, _) in &self.term.statements {
            let Statement::Flag(name, setting) = statement else {
                continue;
            };
            let value = match setting {
                Setting::Number(number) if name == "Large Data Threshold" => {
                    format!("i64 {number}")
                }
                Setting::Number(number) => format!("i32 {}", *number as i32),
                Setting::Text(text) => format!("!\"{}\"", escaped(text.as_bytes())),
            };
            let node = format!("!{}", FIRST + nodes.len());
            _ = writeln!(
                out,
                "{node} = !{{i32 4, !\"{}\", {value}}}",
                escaped(name.as_bytes())
            );
            nodes.push(node);
        }
        if !nodes.is_empty() {
            _ = writeln!(out, "!llvm.module.flags = !{{{}}}", nodes.join(", "));
        }
    }
}
