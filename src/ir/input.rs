//! A module that was loaded, with what only LLVM and the subset's table could tell of it.

use super::format::Format;
use super::global::Module;
use super::name::Name;
use super::treatment::Treatments;
use super::types::Type;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub struct Input {
    pub file_name: String,
    pub module: Module,
    pub layout: Layout,
    pub treatments: Treatments,
    /// What `!llvm.ident` says first of the compiler that wrote it.
    pub producer: String,
    /// The triple that stands for the module's, if that is empty.
    pub host: String,
    /// Whether it has the mark of a module whose calls of the runtime are to be read.
    pub has_mark: bool,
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
pub struct Layout(FxHashMap<Key, Laid>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    /// The distance between two in an array.
    pub bytes: u64,
    /// How many bytes a load or a store touches.
    pub stored: u64,
    pub align: u64,
}

struct Laid {
    size: Size,
    offsets: Vec<u64>,
    /// It keeps the address in the key from being used again.
    _ty: Type,
}

/// Types share their members, so a walk of one can take exponential time. But `load` makes each
/// type once, so one with members is known by their address.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Int(u32),
    Float(Format),
    Pointer,
    /// [`Constant::Bytes`](super::Constant::Bytes) makes its type anew.
    Bytes(u64),
    Shared(usize),
}

impl Key {
    fn of(ty: &Type) -> Option<Key> {
        Some(match ty {
            Type::Int(bits) => Key::Int(*bits),
            Type::Float(format) => Key::Float(*format),
            Type::Pointer(_) => Key::Pointer,
            Type::Array(length, element) if **element == Type::I8 => Key::Bytes(*length),
            Type::Array(_, own) | Type::Vector(_, own) => Key::Shared(Arc::as_ptr(own).addr()),
            Type::Struct(own) => Key::Shared(Arc::as_ptr(own).addr()),
            Type::Other(own) => Key::Shared(Arc::as_ptr(own).addr()),
            Type::Void | Type::Function(_) | Type::Metadata => return None,
        })
    }
}

impl Layout {
    /// `offsets` says where a struct's fields start.
    pub fn add(&mut self, ty: &Type, size: Size, offsets: Vec<u64>) {
        if let Some(key) = Key::of(ty) {
            let _ty = ty.clone();
            self.0.insert(key, Laid { size, offsets, _ty });
        }
    }

    fn get(&self, ty: &Type) -> Option<&Laid> {
        self.0.get(&Key::of(ty)?)
    }

    pub fn size(&self, ty: &Type) -> Option<Size> {
        Some(self.get(ty)?.size)
    }

    /// [`Size::bytes`], or 0 for a type that has no fixed size.
    pub fn bytes(&self, ty: &Type) -> u64 {
        self.size(ty).map_or(0, |size| size.bytes)
    }

    /// It is empty for anything but a struct of fixed size.
    pub fn offsets(&self, ty: &Type) -> &[u64] {
        self.get(ty).map_or(&[], |laid| &laid.offsets)
    }
}
