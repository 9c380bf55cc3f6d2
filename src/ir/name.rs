//! The names of globals, locals, blocks and types.

use rustc_hash::FxHashMap;
use std::sync::Arc;

/// LLVM cuts a local name at 1,024 bytes, which could make two names one.
const LONGEST: usize = 200;

/// A name without its sigil.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Name {
    Text(Arc<str>),
    /// What LLVM calls a thing that has no name.
    Number(u32),
}

impl Name {
    /// It is empty for a number.
    pub fn text(&self) -> &str {
        match self {
            Name::Text(text) => text,
            Name::Number(_) => "",
        }
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Name {
        Name::Text(text.into())
    }
}

/// Gives out names that differ: `x`, `x.1`, `x.2`.
#[derive(Default)]
pub struct Namer {
    /// Each name in use, and the last suffix tried on it.
    taken: FxHashMap<Arc<str>, u32>,
}

impl Namer {
    /// Takes exactly this name.
    pub fn reserve(&mut self, name: &str) -> Name {
        let name: Arc<str> = name.into();
        self.taken.entry(name.clone()).or_default();
        Name::Text(name)
    }

    /// `base`, with a suffix even if it is not taken.
    pub fn suffixed(&mut self, base: &str) -> Name {
        self.reserve(&base[..base.floor_char_boundary(LONGEST)]);
        self.fresh(base)
    }

    /// `base`, with a suffix if it is taken.
    pub fn fresh(&mut self, base: &str) -> Name {
        let base = &base[..base.floor_char_boundary(LONGEST)];
        let Some(&last) = self.taken.get(base) else {
            return self.reserve(base);
        };
        let mut suffix = last + 1;
        let mut name = format!("{base}.{suffix}");
        while self.taken.contains_key(name.as_str()) {
            suffix += 1;
            name = format!("{base}.{suffix}");
        }
        if let Some(last) = self.taken.get_mut(base) {
            *last = suffix;
        }
        self.reserve(&name)
    }
}
