//! What a module shows the linker, taken from LLVM and not from our reader.

use crate::llvm::{Linkage, Module, ThreadLocalMode, Value};
use std::collections::BTreeMap;

/// What is said of each public symbol and each list of hooks, by its name.
pub type Symbols = BTreeMap<String, String>;

pub fn is_exported(global: Value<'_>) -> bool {
    let is_local = matches!(
        global.linkage(),
        Linkage::LLVMInternalLinkage
            | Linkage::LLVMPrivateLinkage
            | Linkage::LLVMAvailableExternallyLinkage
    );
    let is_reserved = ["llvm.", "cbpv."]
        .iter()
        .any(|prefix| global.name().starts_with(prefix));
    !global.is_declaration() && !is_local && !is_reserved
}

/// Whether it is in the object file even if nothing uses it.
pub fn is_certain(global: Value<'_>) -> bool {
    !matches!(
        global.linkage(),
        Linkage::LLVMLinkOnceAnyLinkage | Linkage::LLVMLinkOnceODRLinkage
    )
}

pub fn is_thread_local(global: Value<'_>) -> bool {
    global
        .thread_local_mode()
        .is_some_and(|mode| mode != ThreadLocalMode::LLVMNotThreadLocal)
}

fn describe(global: Value<'_>, kind: &str) -> String {
    let linkage = format!("{:?}", global.linkage())
        .replace("LLVM", "")
        .replace("Linkage", "");
    let visibility = global
        .visibility()
        .map_or(String::new(), |visibility| format!("{visibility:?}"));
    let visibility = visibility.replace("LLVM", "").replace("Visibility", "");
    let local = if is_thread_local(global) {
        "thread-local "
    } else {
        ""
    };
    format!("a {local}{kind} of {linkage} linkage and {visibility} visibility").to_lowercase()
}

fn section(global: Value<'_>) -> String {
    match global.section().as_ref() {
        "" => String::new(),
        name => format!(", in `{name}`"),
    }
}

/// The priority and the function of each row, less those of the runtime.
fn hooks(list: Value<'_>) -> Vec<String> {
    let mut rows = Vec::new();
    for row in list.initialiser().map(Value::operands).unwrap_or_default() {
        let Some(function) = row.member(1).filter(|function| !function.is_zero()) else {
            break;
        };
        let priority = row
            .member(0)
            .and_then(Value::int)
            .unwrap_or(0)
            .min(u16::MAX.into());
        // A private function has no symbol, and so its name may change.
        let is_private =
            function.linkage() == Linkage::LLVMPrivateLinkage || function.name().is_empty();
        if is_private {
            rows.push(priority.to_string());
        } else if !function.name().starts_with("cbpv.") {
            rows.push(format!("{priority} {}", function.name()));
        }
    }
    rows
}

pub fn symbols(module: &Module<'_>) -> Symbols {
    let mut symbols = Symbols::new();
    let layout = module.layout();
    for global in module
        .functions()
        .into_iter()
        .filter(|&global| is_exported(global))
    {
        let aligned = format!(", aligned to {}", global.alignment().max(1));
        symbols.insert(
            global.name().into(),
            describe(global, "function") + &aligned + &section(global),
        );
    }
    for global in module
        .aliases()
        .into_iter()
        .filter(|&global| is_exported(global))
    {
        symbols.insert(global.name().into(), describe(global, "second name"));
    }
    for global in module.variables() {
        if is_exported(global) {
            let size = layout.size(global.inner_type()).map_or(0, |(size, _)| size);
            let sized = format!(", of {size} bytes aligned to {}", layout.alignment(global));
            symbols.insert(
                global.name().into(),
                describe(global, "variable") + &sized + &section(global),
            );
        } else if ["llvm.global_ctors", "llvm.global_dtors"].contains(&global.name().as_ref()) {
            let rows = hooks(global);
            if !rows.is_empty() {
                symbols.insert(global.name().into(), format!("[{}]", rows.join(", ")));
            }
        }
    }
    symbols
}

/// What the original says and what the copy says, where they first differ.
pub fn difference(original: &Symbols, copy: &Symbols) -> Option<(String, String)> {
    let mut names = original.keys().chain(copy.keys());
    let name = names.find(|name| original.get(*name) != copy.get(*name))?;
    let said = |symbols: &Symbols| {
        symbols
            .get(name)
            .cloned()
            .unwrap_or_else(|| "missing".into())
    };
    Some((
        format!("`{name}` is {} in the original", said(original)),
        format!("{} in the exported module", said(copy)),
    ))
}
