//! LLVM's own level, as plain data. `select` and `load` make it; `read` and `Display` take it.
//!
//! ```text
//! Module ── Global ─┬─ Variable ── Constant
//!                   ├─ Alias ───── Constant
//!                   └─ Function ── Body ── BlockData ─┬─ Instruction ── Operation ── Value
//!                                                     └─ Terminator
//! ```
//!
//! Every value knows its type. A global goes by its name, and a local or a block by its index in
//! its body. Nothing here knows of terms, closures or inkwell.
//!
//! What is outside the subset has no form of its own. It stands as a [`Refusal`] in its place, so
//! that it stops only a reader that reaches it.

mod assembly;
mod atomic;
mod attribute;
mod body;
mod build;
mod constant;
mod convention;
mod escape;
mod format;
mod global;
mod index;
mod input;
mod metadata;
mod name;
mod operation;
mod operator;
mod print;
mod refusal;
mod treatment;
mod triple;
mod types;
pub mod unparsed;
mod value;
mod words;

pub use assembly::Assembly;
pub use atomic::{AtomicKind, Ordering, Update};
pub use attribute::{Attribute, Attributes, Position, Prototype, Setting};
pub use body::{BlockData, Body, HeldVariable, Instruction, Notes, Site, SourceLine, Terminator};
pub use build::Builder;
pub use constant::{BlockAddress, Constant, Expression, Form, RefusedConstant};
pub use convention::Convention;
pub use escape::unescaped;
pub use format::Format;
pub(crate) use format::in_format;
pub use global::{
    Alias, Binding, Comdat, Function, Global, Handling, Intrinsic, Kind, Linkage, Merging, Model,
    Module, Placement, Variable, Visibility,
};
pub use index::{Block, Local, Node};
pub use input::{Input, Layout, Prepared, Size};
pub use metadata::{Attachment, Entry, Metadata, ModuleFlag, NodeData, Record};
pub use name::{Name, Namer};
pub use operation::{Access, Address, Atomic, Bundle, Call, Operation, Refused, Tail};
pub use operator::{BinaryOp, CastOp, Flag, Flags, Predicate};
pub use refusal::Refusal;
pub use treatment::{Scope, Treatment, Treatments};
pub use triple::{Processor, VaList, is_apple};
pub use types::{FunctionType, OtherType, Struct, Type};
pub use value::{Register, Value};
pub use words::WordFormat;
