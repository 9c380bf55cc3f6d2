//! The text of the items of llvm/, fitted to one module.

use super::settings::Settings;
use super::strings::Strings;
use crate::ir::{Binding, Constant, Linkage, Module};
use crate::runtime::{self, Item, Sort};

/// A function of libc that the term declares too, perhaps with another type.
struct Shared {
    name: &'static str,
    /// The term's symbol, at the type with which the runtime calls it.
    callee: Constant,
}

pub fn copy(
    items: &[&Item],
    module: &Module,
    settings: &Settings<'_>,
    strings: &mut Strings,
) -> Vec<String> {
    let shared = shared_imports(module);
    let mut texts = Vec::new();
    for item in items {
        if shared.iter().any(|own| own.name == item.name) {
            continue;
        }
        let mut text = with_own_head(item, settings);
        for Shared { name, callee } in &shared {
            text = text.replace(&format!("@{name}("), &format!("{callee}("));
        }
        texts.push(strings.resolve(&text));
    }
    texts
}

fn shared_imports(module: &Module) -> Vec<Shared> {
    let mut shared = Vec::new();
    for global in module.globals.iter().filter(|own| own.is_declaration()) {
        if let Some(item) = runtime::item(global.name.text())
            && item.sort == Sort::Import
        {
            let address = Constant::pointer_to(item.name, global.ty());
            shared.push(Shared {
                name: item.name,
                callee: address.pointing_to(item.ty()),
            });
        }
    }
    shared
}

/// The item with the name and the linkage that it has in this module.
fn with_own_head(item: &Item, settings: &Settings<'_>) -> String {
    let written = Linkage {
        binding: Binding::Internal,
        ..Linkage::default()
    };
    let linkage = Linkage {
        binding: settings.binding,
        thread_local: settings
            .thread_local
            .filter(|_| item.sort == Sort::Variable),
        ..Linkage::default()
    };
    let (head, body) = item
        .text
        .split_at(item.text.find('\n').unwrap_or(item.text.len()));
    let head = head.replacen(&format!("{written} "), &format!("{linkage} "), 1);
    head.replacen(item.name, settings.name_of(item), 1) + body
}
