//! The meaning of LLVM IR, as its Language Reference gives it.

mod attributes;
mod call;
mod constant;
mod control;
mod exported;
mod instruction;
mod intrinsic;
mod memory;
mod places;
mod same;
mod step;
mod symbols;
mod types;

pub use attributes::trust;
pub use exported::{PROGRAM, check_words};
pub use places::ModuleFront;
pub use same::is_same;
pub use symbols::catalogue;
