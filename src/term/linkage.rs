//! How the linker sees a symbol. The words are LLVM's.

pub use crate::ir::{Model, Visibility};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Linkage {
    pub binding: Binding,
    pub visibility: Visibility,
    /// Whether no other shared object can supply it.
    pub dso_local: bool,
    /// Whether it may share its address with an equal constant.
    pub unnamed_addr: bool,
    pub thread_local: Option<Model>,
}

/// An external symbol is `Public` or `Weak`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Binding {
    #[default]
    Internal,
    /// It has no symbol in the object file.
    Private,
    Public,
    Weak,
    /// Weak, but all its definitions mean the same.
    WeakOdr,
    /// Weak, and left out if nothing uses it.
    LinkOnce,
    LinkOnceOdr,
    /// Zeros that the linker merges with others of the name, at the largest size.
    Common,
}

impl Binding {
    /// Those that are written as a word before the symbol.
    pub const WORDS: [(Binding, &str); 6] = [
        (Binding::Private, "private"),
        (Binding::Weak, "weak"),
        (Binding::WeakOdr, "weak_odr"),
        (Binding::LinkOnce, "linkonce"),
        (Binding::LinkOnceOdr, "linkonce_odr"),
        (Binding::Common, "common"),
    ];

    pub fn word(self) -> Option<&'static str> {
        Binding::WORDS
            .into_iter()
            .find(|row| row.0 == self)
            .map(|row| row.1)
    }

    pub fn is_local(self) -> bool {
        matches!(self, Binding::Internal | Binding::Private)
    }

    /// Whether the linker may put a definition with another meaning in its place.
    pub fn is_replaceable(self) -> bool {
        matches!(self, Binding::Weak | Binding::LinkOnce | Binding::Common)
    }
}

/// Those that are written as a word after `thread_local`.
pub const MODELS: [(Model, &str); 3] = [
    (Model::LocalDynamic, "localdynamic"),
    (Model::InitialExec, "initialexec"),
    (Model::LocalExec, "localexec"),
];

impl Linkage {
    pub fn with(binding: Binding) -> Linkage {
        Linkage {
            binding,
            ..Linkage::default()
        }
    }

    /// The words that follow the binding, each with a space after it.
    pub fn qualifiers(self) -> String {
        let mut text = String::from(if self.dso_local { "dso_local " } else { "" });
        text += match self.visibility {
            Visibility::Default => "",
            Visibility::Hidden => "hidden ",
            Visibility::Protected => "protected ",
        };
        if let Some(model) = self.thread_local {
            text += &match MODELS.into_iter().find(|row| row.0 == model) {
                Some((_, word)) => format!("thread_local({word}) "),
                None => "thread_local ".into(),
            };
        }
        if self.unnamed_addr {
            text += "unnamed_addr ";
        }
        text
    }
}
