//! The meaning of LLVM IR, as its Language Reference gives it.

mod attributes;
mod call;
mod constant;
mod control;
mod instruction;
mod intrinsic;
mod memory;
mod places;
mod step;
mod symbols;
mod types;

pub use attributes::trust;
pub use places::{ModuleFront, PROGRAM};
pub use symbols::catalogue;
