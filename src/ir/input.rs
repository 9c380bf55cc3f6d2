//! A module that was loaded, with what only LLVM could tell of it.

use super::global::Module;
use super::name::Name;
use super::types::Type;
use rustc_hash::FxHashMap;

pub struct Input {
    pub file_name: String,
    pub module: Module,
    pub layout: Layout,
    /// The triple that stands for the module's, if that is empty.
    pub host: String,
    /// For each function that has a body.
    pub prepared: FxHashMap<Name, Prepared>,
}

/// What was found in a function, and done to it, before it became data.
#[derive(Clone, Copy, Debug, Default)]
pub struct Prepared {
    /// Whether it calls a function that may return twice.
    pub returns_twice: bool,
    /// Whether its variables could leave their allocas.
    pub is_promoted: bool,
    /// Whether it called `llvm.is.constant` or `llvm.objectsize`, whose answers stand in it now.
    pub has_answers: bool,
}

/// How the module's target lays out each of its types that has a fixed size.
#[derive(Default)]
pub struct Layout {
    pub sizes: FxHashMap<Type, Size>,
    /// For each struct, where its fields start.
    pub offsets: FxHashMap<Type, Vec<u64>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    /// The distance between two in an array.
    pub bytes: u64,
    /// How many bytes a load or a store touches.
    pub stored: u64,
    pub align: u64,
}

impl Layout {
    pub fn size(&self, ty: &Type) -> Option<Size> {
        self.sizes.get(ty).copied()
    }

    /// [`Size::bytes`], or 0 for a type that has no fixed size.
    pub fn bytes(&self, ty: &Type) -> u64 {
        self.size(ty).map_or(0, |size| size.bytes)
    }

    /// It is empty for anything but a struct of fixed size.
    pub fn offsets(&self, ty: &Type) -> &[u64] {
        self.offsets.get(ty).map_or(&[], Vec::as_slice)
    }
}
