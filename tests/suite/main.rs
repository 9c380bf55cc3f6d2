//! The commands and the library, tested as users meet them.
//!
//! `scripts/long` raises the counts of random inputs through the environment.

#![cfg(feature = "llvm")]

mod c_programs;
mod cases;
mod commands;
mod data;
mod docs;
mod equations;
mod exceptions_random;
mod faults;
mod flags;
mod functions;
mod inputs;
mod instructions;
mod layers;
mod library;
mod origins;
mod primitives;
mod promises;
#[path = "../../src/random.rs"]
mod random;
mod refinement;
mod released;
mod runtime;
mod shapes;
mod snapshots;
mod subset;
mod support;
mod terms;
mod toolchain;
mod verdicts;
