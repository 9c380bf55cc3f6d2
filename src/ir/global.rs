//! A module, and its functions, variables and aliases.

use super::attribute::{Attributes, Prototype};
use super::body::Body;
use super::constant::Constant;
use super::index::Node;
use super::metadata::{Attachment, ModuleFlag, NodeData};
use super::name::Name;
use super::refusal::Refusal;
use super::types::{Struct, Type};
use super::value::Value;
use cranelift_entity::PrimaryMap;
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Module {
    pub source_name: String,
    /// Each of these two may be empty.
    pub triple: String,
    pub data_layout: String,
    /// What goes to the assembler as it is, line by line.
    pub assembly: Vec<Vec<u8>>,
    /// The structs that have names.
    pub types: Vec<Arc<Struct>>,
    /// In the order of the text. No two have one name.
    pub globals: Vec<Global>,
    /// Further globals that are LLVM's text already. They may use the metadata `!0` to `!99`.
    pub linked: Vec<String>,
    pub nodes: PrimaryMap<Node, NodeData>,
    pub flags: Vec<ModuleFlag>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Global {
    pub name: Name,
    pub linkage: Linkage,
    pub placement: Placement,
    pub metadata: Vec<Attachment>,
    pub kind: Kind,
    /// What its head says that is outside the subset.
    pub refusal: Option<Refusal>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Function(Function),
    Variable(Variable),
    Alias(Alias),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    pub prototype: Prototype,
    /// Data that lies just before the code.
    pub prefix: Option<Constant>,
    /// The routine that the unwinder asks about its landing pads.
    pub personality: Option<Constant>,
    /// What `load` learns of a function that LLVM itself defines. It follows from the name.
    pub intrinsic: Option<Intrinsic>,
    pub body: Option<Body>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Intrinsic {
    /// Without `llvm.`, and without the types that end it.
    pub name: String,
    pub handling: Handling,
}

/// What a reader is to do with a call of an intrinsic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Handling {
    /// It knows the intrinsic by its name.
    Read,
    /// The call does nothing, or only makes a promise.
    Idle,
    /// The term declares it, and calls it as it stands.
    Called,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub ty: Type,
    pub is_constant: bool,
    pub is_set_outside: bool,
    pub initialiser: Option<Constant>,
    pub attributes: Attributes,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Alias {
    /// The type of what it names.
    pub ty: Type,
    pub target: Constant,
    /// Whether it is an `ifunc`. The loader calls the target, which returns what it names.
    pub is_indirect: bool,
}

/// How the linker sees a symbol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Linkage {
    pub binding: Binding,
    pub visibility: Visibility,
    /// Whether it says that no other shared object can supply it.
    pub dso_local: bool,
    pub thread_local: Option<Model>,
    pub merging: Merging,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Binding {
    #[default]
    External,
    ExternWeak,
    AvailableExternally,
    Internal,
    Private,
    Weak,
    WeakOdr,
    LinkOnce,
    LinkOnceOdr,
    Common,
    Appending,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Visibility {
    #[default]
    Default,
    Hidden,
    Protected,
}

/// How a thread finds its copy of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    General,
    LocalDynamic,
    InitialExec,
    LocalExec,
}

/// Where it may share its address with an equal one: LLVM's `unnamed_addr`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Merging {
    #[default]
    Never,
    InModule,
    Anywhere,
}

/// Where a definition lies in the object file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Placement {
    pub section: Option<String>,
    pub section_prefix: Option<String>,
    pub code_model: Option<String>,
    pub comdat: Option<Comdat>,
    pub align: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Comdat {
    pub name: String,
    /// Whether the linker keeps every group of this name. One member says so for all.
    pub keeps_duplicates: bool,
}

impl Global {
    pub fn new(name: Name, binding: Binding, kind: Kind) -> Global {
        Global {
            name,
            linkage: Linkage {
                binding,
                ..Linkage::default()
            },
            placement: Placement::default(),
            metadata: Vec::new(),
            kind,
            refusal: None,
        }
    }

    pub fn function(&self) -> Option<&Function> {
        match &self.kind {
            Kind::Function(function) => Some(function),
            _ => None,
        }
    }

    pub fn variable(&self) -> Option<&Variable> {
        match &self.kind {
            Kind::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    pub fn alias(&self) -> Option<&Alias> {
        match &self.kind {
            Kind::Alias(alias) => Some(alias),
            _ => None,
        }
    }

    pub fn body(&self) -> Option<&Body> {
        self.function()?.body.as_ref()
    }

    /// What a variable starts as, or what an alias stands for.
    pub fn value(&self) -> Option<&Constant> {
        match &self.kind {
            Kind::Function(_) => None,
            Kind::Variable(variable) => variable.initialiser.as_ref(),
            Kind::Alias(alias) => Some(&alias.target),
        }
    }

    /// The type of what lies at its address.
    pub fn ty(&self) -> Type {
        match &self.kind {
            Kind::Function(function) => Type::Function(function.prototype.ty.clone()),
            Kind::Variable(variable) => variable.ty.clone(),
            Kind::Alias(alias) => alias.ty.clone(),
        }
    }

    /// Whether the linker supplies it.
    pub fn is_declaration(&self) -> bool {
        let is_empty = self.body().is_none() && self.value().is_none();
        is_empty || self.linkage.binding == Binding::AvailableExternally
    }

    /// The constants that stand in its code or its data, in order.
    pub fn constants(&self) -> impl Iterator<Item = &Constant> {
        let operands = self.body().into_iter().flat_map(Body::operands);
        let routine = self.function().and_then(|own| own.personality.as_ref());
        operands
            .filter_map(Value::constant)
            .chain(routine)
            .chain(self.value())
    }
}

impl Function {
    pub fn new(prototype: Prototype, body: Option<Body>) -> Function {
        Function {
            prototype,
            prefix: None,
            personality: None,
            intrinsic: None,
            body,
        }
    }
}

impl Variable {
    /// One that can change. With no initialiser, another module defines it.
    pub fn new(ty: Type, initialiser: Option<Constant>) -> Variable {
        Variable {
            ty,
            is_constant: false,
            is_set_outside: false,
            initialiser,
            attributes: Attributes::default(),
        }
    }

    pub fn constant(value: Constant) -> Variable {
        Variable {
            is_constant: true,
            ..Variable::new(value.ty(), Some(value))
        }
    }
}

impl Binding {
    pub fn is_local(self) -> bool {
        matches!(self, Binding::Internal | Binding::Private)
    }
}
