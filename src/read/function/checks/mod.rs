//! Checks that a run has a meaning in LLVM, for the commands that compare runs. A plain lift has
//! none.
//!
//! They err on one side: a run that passes them is defined, but a defined one may fail them.

mod aliasing;
mod bounds;
mod flags;
mod frames;
mod poison;
mod promises;
