//! Atomic accesses and fences. Each is an effect, so no equation moves, merges or drops one.

use super::{CType, Type};
use crate::ir::{AtomicKind, Ordering, Update};
use std::fmt;

/// One that has a result produces what the memory held before.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Atomic {
    pub kind: AtomicKind,
    /// A fence has none.
    pub ty: Option<CType>,
    pub ordering: Ordering,
    pub scope: Option<String>,
    pub is_volatile: bool,
    /// The alignment of the address, if it may be less than the type's size.
    pub align: Option<u32>,
}

impl Atomic {
    /// The kind that a term writes as `@name`. A `cmpxchg` has yet to learn its second ordering.
    pub fn kind_named(name: &str) -> Option<AtomicKind> {
        Some(match name {
            "fence" => AtomicKind::Fence,
            "cmpxchg" => AtomicKind::CompareExchange(Ordering::Sequential),
            "atomic_load" => AtomicKind::Load,
            "atomic_store" => AtomicKind::Store,
            _ => {
                let word = name.strip_prefix("atomic_")?;
                AtomicKind::Update(*Update::ALL.iter().find(|own| own.word() == word)?)
            }
        })
    }

    /// Those of one value.
    pub fn words(&self) -> Vec<Type> {
        self.ty.as_ref().map_or(Vec::new(), CType::words)
    }

    pub fn bits(&self) -> u32 {
        self.ty.as_ref().map_or(0, CType::bits)
    }

    pub fn alignment(&self) -> u32 {
        self.align.unwrap_or(self.bits() / 8)
    }

    /// How many values follow the address.
    pub fn value_count(&self) -> usize {
        match self.kind {
            AtomicKind::Fence | AtomicKind::Load => 0,
            AtomicKind::Store | AtomicKind::Update(_) => 1,
            AtomicKind::CompareExchange(_) => 2,
        }
    }

    pub fn operand_types(&self) -> Vec<Type> {
        let mut types = Vec::from_iter(self.ty.as_ref().map(|_| Type::Ptr));
        types.extend(self.words().repeat(self.value_count()));
        types
    }

    pub fn result_words(&self) -> Vec<Type> {
        match self.kind {
            AtomicKind::Store => Vec::new(),
            _ => self.words(),
        }
    }

    /// Why LLVM has no such instruction, if it has none.
    pub fn fault(&self) -> Option<&'static str> {
        if !self.has_its_orderings() {
            return Some("cannot have this ordering");
        }
        let Some(ty) = &self.ty else {
            let has_options = self.is_volatile || self.align.is_some();
            return has_options.then_some("has no address");
        };
        if self.bits() < 8 || !self.bits().is_power_of_two() {
            return Some("needs a type whose size in bytes is a power of two");
        }
        let is_integer = matches!(ty, CType::Scalar(Type::Int(_)) | CType::Wide(_));
        let fits = match self.kind {
            _ if matches!(ty, CType::Array(..) | CType::Struct(_)) => false,
            _ if matches!(ty, CType::Vector(_, lane) if lane.word_count() > 1) => false,
            AtomicKind::Update(Update::Exchange) => !matches!(ty, CType::Vector(..)),
            AtomicKind::Update(update) if update.is_float() => ty.lane().format().is_some(),
            AtomicKind::Update(_) => is_integer,
            AtomicKind::CompareExchange(_) => is_integer || *ty == CType::Scalar(Type::Ptr),
            AtomicKind::Load | AtomicKind::Store | AtomicKind::Fence => true,
        };
        (!fits).then_some("does not work on this type")
    }

    fn has_its_orderings(&self) -> bool {
        use Ordering::{Acquire, AcquireRelease, Monotonic, Release, Sequential, Unordered};
        match self.kind {
            AtomicKind::Load => !matches!(self.ordering, Release | AcquireRelease),
            AtomicKind::Store => !matches!(self.ordering, Acquire | AcquireRelease),
            AtomicKind::Update(_) => self.ordering != Unordered,
            AtomicKind::CompareExchange(failure) => {
                self.ordering != Unordered && matches!(failure, Monotonic | Acquire | Sequential)
            }
            AtomicKind::Fence => !matches!(self.ordering, Unordered | Monotonic),
        }
    }
}

impl fmt::Display for Atomic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            AtomicKind::Fence => out.write_str("@fence<")?,
            AtomicKind::Load => out.write_str("@atomic_load<")?,
            AtomicKind::Store => out.write_str("@atomic_store<")?,
            AtomicKind::Update(update) => write!(out, "@atomic_{}<", update.word())?,
            AtomicKind::CompareExchange(_) => out.write_str("@cmpxchg<")?,
        }
        if let Some(ty) = &self.ty {
            write!(out, "{ty}, ")?;
        }
        out.write_str(self.ordering.word())?;
        if let AtomicKind::CompareExchange(failure) = self.kind {
            write!(out, ", {}", failure.word())?;
        }
        if let Some(scope) = &self.scope {
            write!(out, ", syncscope \"{scope}\"")?;
        }
        if self.is_volatile {
            out.write_str(", volatile")?;
        }
        if let Some(align) = self.align {
            write!(out, ", align {align}")?;
        }
        out.write_str(">")
    }
}

/// Whether a scope's name can stand between quotes as it is.
pub fn is_scope_name(name: &str) -> bool {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-.".contains(c);
    !name.is_empty() && name.chars().all(is_plain)
}
