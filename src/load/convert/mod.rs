//! From LLVM's objects to IR. Every word is held against the table on the way, so that what is not
//! known is refused and never passed over.

mod attribute;
mod body;
mod constant;
mod global;
mod loader;
mod metadata;
mod names;
mod operation;
mod types;
mod wide;

pub use global::convert;
