//! A safe view of LLVM's own objects: all use of inkwell and llvm-sys, and all of `load`'s
//! `unsafe`.
//!
//! A [`Value`] or a [`Ty`] lives as long as its module, and each getter first checks that its value
//! is of the class that it is for. That is the reason for every `unsafe` block that gives no other.
#![allow(unsafe_code)]

mod atomic;
mod attribute;
mod constant;
mod context;
mod global;
mod guard;
mod instruction;
mod metadata;
mod module;
mod passes;
mod strings;
mod target;
mod types;
mod value;

pub use attribute::Attribute;
pub use context::{Context, version};
pub use guard::{exit_on_failure, survives};
pub use inkwell::llvm_sys::LLVMOpcode as Opcode;
pub use module::Module;
pub use passes::{answer_queries, describe_library, fold_into_initialiser, forget_shown, promote};
pub use target::{default_triple, layout_in_bitcode, layout_of_target};
pub use types::{Shape, Ty};
pub use value::{Class, Value};
