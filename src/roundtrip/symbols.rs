//! What a module shows the linker, taken from its IR and not from what `read` makes of that.

use crate::ir::{Binding, Constant, Global, Input, Kind, Module, Name, Visibility};
use std::collections::BTreeMap;

/// What is said of each public symbol and each list of hooks, by its name.
pub type Symbols = BTreeMap<String, String>;

pub fn is_exported(global: &Global) -> bool {
    let name = global.name.text();
    let is_reserved = name.starts_with("llvm.") || name.starts_with("cbpv.");
    !global.is_declaration() && !global.linkage.binding.is_local() && !is_reserved
}

/// Whether it is in the object file even if nothing uses it.
pub fn is_certain(global: &Global) -> bool {
    !matches!(
        global.linkage.binding,
        Binding::LinkOnce | Binding::LinkOnceOdr
    )
}

fn describe(input: &Input, global: &Global) -> String {
    let align = global.placement.align.unwrap_or(1);
    let (kind, layout) = match &global.kind {
        Kind::Function(_) => ("function", format!(", aligned to {align}")),
        Kind::Alias(_) => ("second name", String::new()),
        Kind::Variable(variable) => {
            let size = input.layout.bytes(&variable.ty);
            ("variable", format!(", of {size} bytes aligned to {align}"))
        }
    };
    let local = if global.linkage.thread_local.is_some() {
        "thread-local "
    } else {
        ""
    };
    let binding = format!("{:?}", global.linkage.binding).to_lowercase();
    let visibility = match global.linkage.visibility {
        Visibility::Default => "default",
        Visibility::Hidden => "hidden",
        Visibility::Protected => "protected",
    };
    let section = match &global.placement.section {
        Some(name) => format!(", in `{name}`"),
        None => String::new(),
    };
    format!("a {local}{kind} of {binding} linkage and {visibility} visibility{layout}{section}")
}

/// The priority and the function of each row, less those of the runtime.
fn hooks(module: &Module, list: &Global) -> Vec<String> {
    let is_private = |name: &Name| {
        let mut globals = module.globals.iter();
        globals.any(|own| own.linkage.binding == Binding::Private && own.name == *name)
    };
    let mut rows: Vec<String> = Vec::new();
    for row in list.value().map_or(&[][..], Constant::members) {
        let Some(function) = row.member(1).filter(|function| !function.is_zero()) else {
            break;
        };
        let priority = row.member(0).and_then(|own| own.int()).unwrap_or(0);
        let priority = priority.min(u16::MAX.into());
        match function.symbol() {
            // A private function has no symbol, and so its name may change.
            Some(name @ Name::Text(text)) if !is_private(name) => {
                if !text.starts_with("cbpv.") {
                    rows.push(format!("{priority} {text}"));
                }
            }
            _ => rows.push(priority.to_string()),
        }
    }
    rows
}

pub fn symbols(input: &Input) -> Symbols {
    let mut symbols = Symbols::new();
    for global in &input.module.globals {
        let name = global.name.text();
        if is_exported(global) {
            symbols.insert(name.into(), describe(input, global));
        } else if name == "llvm.global_ctors" || name == "llvm.global_dtors" {
            let rows = hooks(&input.module, global);
            if !rows.is_empty() {
                symbols.insert(name.into(), format!("[{}]", rows.join(", ")));
            }
        }
    }
    symbols
}

/// What the original says and what the copy says, where they first differ.
pub fn difference(original: &Symbols, copy: &Symbols) -> Option<(String, String)> {
    let mut names = original.keys().chain(copy.keys());
    let name = names.find(|name| original.get(*name) != copy.get(*name))?;
    let [expected, found] =
        [original, copy].map(|symbols| symbols.get(name).map_or("missing", String::as_str));
    Some((
        format!("`{name}` is {expected} in the original"),
        format!("{found} in the exported module"),
    ))
}
