//! One function, variable or alias of the module.

use crate::ir::{self, Attributes, Constant, Prototype};
use crate::names::NameList;
use crate::term::Binding;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::hash::{Hash, Hasher};

/// C functions whose results depend on no state that another call could set.
const STATELESS: NameList = NameList(
    "abort abs labs llabs memchr memcmp bcmp memcpy memmove memset strlen \
    strnlen strcmp strncmp strcpy stpcpy strncpy strcat strncat strchr strrchr strstr strspn \
    strcspn strdup malloc calloc realloc free __stack_chk_fail",
);

/// Two are equal if they are the same one.
#[derive(Clone, Copy)]
pub struct Global<'m> {
    /// Its place among the module's.
    pub index: usize,
    pub ir: &'m ir::Global,
}

pub type Globals<'m> = IndexSet<Global<'m>, FxBuildHasher>;

impl PartialEq for Global<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl Eq for Global<'_> {}

impl Hash for Global<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.index.hash(state);
    }
}

impl<'m> Global<'m> {
    pub fn name(self) -> &'m str {
        self.ir.name.text()
    }

    pub fn address(self) -> Constant {
        Constant::global(self.ir.name.clone(), ir::Type::PTR)
    }

    pub fn prototype(self) -> Option<&'m Prototype> {
        Some(&self.ir.function()?.prototype)
    }

    /// Those of a function as a whole. Nothing else has any.
    pub fn attributes(self) -> &'m Attributes {
        const NONE: &Attributes = &Attributes(Vec::new());
        self.prototype().map_or(NONE, |own| &own.function)
    }

    pub fn has(self, attribute: &str) -> bool {
        self.attributes().has(attribute)
    }

    /// Whether it is a function of this type.
    pub fn has_type(self, ty: &ir::FunctionType) -> bool {
        self.prototype().is_some_and(|own| *own.ty == *ty)
    }

    /// It is empty if there is none.
    pub fn section(self) -> &'m str {
        self.ir.placement.section.as_deref().unwrap_or_default()
    }

    pub fn binding(self) -> Binding {
        match self.ir.linkage.binding {
            ir::Binding::Internal => Binding::Internal,
            ir::Binding::Private => Binding::Private,
            ir::Binding::Weak | ir::Binding::ExternWeak => Binding::Weak,
            ir::Binding::WeakOdr => Binding::WeakOdr,
            ir::Binding::LinkOnce => Binding::LinkOnce,
            ir::Binding::LinkOnceOdr => Binding::LinkOnceOdr,
            ir::Binding::Common => Binding::Common,
            ir::Binding::External | ir::Binding::AvailableExternally | ir::Binding::Appending => {
                Binding::Public
            }
        }
    }

    pub fn is_public(self) -> bool {
        !self.ir.linkage.binding.is_local()
    }

    pub fn is_declaration(self) -> bool {
        self.ir.is_declaration()
    }

    pub fn is_function(self) -> bool {
        self.ir.function().is_some()
    }

    pub fn is_variable(self) -> bool {
        self.ir.variable().is_some()
    }

    pub fn is_constant(self) -> bool {
        self.ir.variable().is_some_and(|own| own.is_constant)
    }

    pub fn is_mutable(self) -> bool {
        self.is_variable() && !self.is_constant()
    }

    /// Whether it is state that code outside the module can change, or is such code.
    pub fn is_outside(self) -> bool {
        if self.is_variable() {
            return self.is_public() && !self.is_constant();
        }
        self.is_declaration() && !self.name().starts_with("llvm.") && !STATELESS.has(self.name())
    }
}
