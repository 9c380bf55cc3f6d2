//! How the linker sees a global: its linkage, and where it lies in the object file.

use super::survey::{is_function, is_variable};
use super::{Poison, Read, Reader, outside};
use crate::llvm::{self, ThreadLocalMode, Value, ValueKind};
use crate::subset::{Attribute, Attributes, Scope};
use crate::term::{Binding, Linkage, Model, Visibility};

pub fn binding(global: Value<'_>) -> Binding {
    use llvm::Linkage::*;
    match global.linkage() {
        LLVMInternalLinkage => Binding::Internal,
        LLVMPrivateLinkage => Binding::Private,
        LLVMWeakAnyLinkage | LLVMExternalWeakLinkage => Binding::Weak,
        LLVMWeakODRLinkage => Binding::WeakOdr,
        LLVMLinkOnceAnyLinkage => Binding::LinkOnce,
        LLVMLinkOnceODRLinkage => Binding::LinkOnceOdr,
        LLVMCommonLinkage => Binding::Common,
        _ => Binding::Public,
    }
}

pub fn is_public(global: Value<'_>) -> bool {
    !binding(global).is_local()
}

pub fn is_alias(global: Value<'_>) -> bool {
    global.kind() == ValueKind::LLVMGlobalAliasValueKind
}

fn visibility(global: Value<'_>) -> Visibility {
    match global.visibility() {
        Some(llvm::Visibility::LLVMHiddenVisibility) => Visibility::Hidden,
        Some(llvm::Visibility::LLVMProtectedVisibility) => Visibility::Protected,
        _ => Visibility::Default,
    }
}

/// What a module is compiled to be part of, as its flags say.
#[derive(Clone, Copy, PartialEq)]
pub enum Destination {
    Executable,
    SharedLibrary,
    Unknown,
}

impl Destination {
    pub fn of(flags: &[(String, Value<'_>)]) -> Destination {
        let is_set = |flag: &str| {
            flags
                .iter()
                .any(|(name, value)| name == flag && !value.is_zero())
        };
        if is_set("PIE Level") {
            Destination::Executable
        } else if is_set("PIC Level") || is_set("SemanticInterposition") {
            Destination::SharedLibrary
        } else {
            Destination::Unknown
        }
    }
}

impl<'m> Reader<'m> {
    fn is_dso_local(&self, global: Value<'m>) -> bool {
        visibility(global) != Visibility::Default
            || self.heads.get(&global).is_some_and(|head| head.dso_local)
    }

    /// Whether the linker or the loader may put a definition with another meaning in its place.
    pub(super) fn is_replaceable(&self, global: Value<'m>) -> bool {
        let is_preemptable = binding(global) == Binding::Public
            && self.destination == Destination::SharedLibrary
            && !self.is_dso_local(global);
        self.exports && (binding(global).is_replaceable() || is_preemptable)
    }

    /// The definition that a name surely stands for, or else the name itself.
    pub(super) fn unaliased(&self, name: Value<'m>) -> Value<'m> {
        let mut value = name;
        while let Some(target) = value.initialiser().filter(|_| is_alias(value)) {
            if self.is_replaceable(value) || self.is_replaceable(target) {
                return name;
            }
            value = target;
        }
        // With this byte before it, a declaration can name what the module defines.
        let own = value
            .name()
            .strip_prefix('\u{1}')
            .and_then(|name| self.globals.get(name).copied());
        own.filter(|&own| value.is_declaration() && is_public(own) && !own.is_declaration())
            .unwrap_or(value)
    }

    /// What a mention of a constant stands for. An alias keeps its own name where symbols are exported.
    pub(super) fn named(&self, value: Value<'m>) -> Value<'m> {
        if value.is_global() && !self.exports {
            self.unaliased(value)
        } else {
            value
        }
    }

    pub(super) fn linkage(&self, global: Value<'m>) -> Linkage {
        let is_defined = !global.is_declaration();
        let thread_local = match global.thread_local_mode() {
            None | Some(ThreadLocalMode::LLVMNotThreadLocal) => None,
            Some(ThreadLocalMode::LLVMLocalExecTLSModel) => Some(Model::LocalExec),
            Some(ThreadLocalMode::LLVMInitialExecTLSModel) => Some(Model::InitialExec),
            Some(ThreadLocalMode::LLVMLocalDynamicTLSModel) => Some(Model::LocalDynamic),
            _ if self.is_whole && self.destination == Destination::Executable => {
                Some(Model::InitialExec)
            }
            _ => Some(Model::General),
        };
        // A checked term must know of each address that the linker may give to another symbol too.
        let may_merge = self.poison == Poison::Marked && global.may_lack_own_address();
        if is_defined && !(self.is_whole || (self.exports && is_public(global))) {
            return Linkage {
                thread_local,
                unnamed_addr: may_merge,
                ..Linkage::default()
            };
        }
        let binding = binding(global);
        let visibility = visibility(global);
        let is_implied = binding.is_local()
            || visibility != Visibility::Default
            || self.destination == Destination::Executable;
        Linkage {
            binding,
            visibility,
            dso_local: is_defined && !is_implied && self.is_dso_local(global),
            unnamed_addr: may_merge
                || (is_defined
                    && binding != Binding::Private
                    && global.is_constant()
                    && global.has_unnamed_addr()),
            thread_local,
        }
    }

    /// The name of the comdat that the global is in.
    pub(super) fn comdat(&self, global: Value<'m>) -> Option<String> {
        let name = self.heads.get(&global)?.comdat.as_ref()?;
        Some(if name.is_empty() {
            global.name().into_owned()
        } else {
            name.clone()
        })
    }

    /// Where a definition lies, and what keeps it there.
    pub(super) fn placement(&self, global: Value<'m>) -> Read<Attributes> {
        let mut attributes = Attributes::default();
        let is_placed = !global.is_declaration() && (self.exports || is_variable(global));
        let words = global.head_words();
        let section = global.section();
        if is_placed && !section.is_empty() {
            attributes.add(Attribute::text("section", &section));
        }
        // The runtime aligns the code of closures.
        if is_placed && is_function(global) && global.alignment() > 1 && !words.contains(&"prefix")
        {
            attributes.add(Attribute::number("align", global.alignment().into()));
        }
        if let Some(name) = self.comdat(global).filter(|_| is_placed && self.exports) {
            let is_own = name == global.name() && binding(global) != Binding::Private;
            attributes.add(if is_own {
                Attribute::word("comdat")
            } else {
                Attribute::text("comdat", &name)
            });
            if words.contains(&"nodeduplicate") {
                attributes.add(Attribute::word("nodeduplicate"));
            }
        }
        if is_placed && (self.exports || !section.is_empty()) {
            for &word in self.retained.get(&global).into_iter().flatten() {
                attributes.add(Attribute::word(word));
            }
        }
        let prefix = global
            .metadata("section_prefix")
            .and_then(|own| own.get(1)?.metadata_text());
        if let Some(prefix) = prefix.filter(|own| is_placed && self.exports && !own.is_empty()) {
            attributes.add(Attribute::text("section_prefix", &prefix));
        }
        if is_placed && global.metadata("associated").is_some() {
            attributes.add(Attribute::word("retain"));
        }
        if words.contains(&"externally_initialized") {
            attributes.add(Attribute::word("externally_initialized"));
        }
        if let Some(head) = self.heads.get(&global) {
            attributes.0.extend(
                head.code_model
                    .iter()
                    .map(|model| Attribute::text("code_model", model)),
            );
            let strings = head
                .attributes
                .iter()
                .map(|(name, value)| Attribute::text(name, value));
            attributes
                .0
                .extend(strings.filter(|attribute| attribute.scope() == Some(Scope::Variable)));
        }
        let mut names = ["section", "section_prefix", "comdat"]
            .into_iter()
            .filter_map(|name| attributes.text(name));
        if names.any(|name| name.contains(['\0', '\u{FFFD}'])) || global.alignment() > 1 << 24 {
            return outside("a section or comdat of this name, or an alignment this large,");
        }
        Ok(attributes)
    }
}
