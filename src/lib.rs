//! A bridge between call-by-push-value terms and LLVM IR.
//!
//! Parse a [`Term`] or make one with a [`Builder`], then run it or export it. With the `llvm`
//! feature, `Term::lift` recovers a term from a module.
//!
//! ```
//! use cbpv::{ExportOptions, Outcome, RunOptions, Term};
//!
//! let term = Term::parse("square.cbpv", "λx. x * x")?;
//! assert_eq!(term.run(&[7], &RunOptions::default())?, Outcome::Number(49));
//! assert!(term.export(&ExportOptions::default())?.contains("mul i64 %x, %x"));
//! # Ok::<(), cbpv::Error>(())
//! ```
// Without LLVM there is no `load`, but the layers that follow it are still built.
#![cfg_attr(not(feature = "llvm"), allow(dead_code, unused_imports))]

mod api;
mod builder;
mod cfg;
#[doc(hidden)]
pub mod cli;
mod deep;
mod equation;
mod equiv;
mod error;
mod export;
mod graph;
#[cfg(feature = "llvm")]
mod import;
mod ir;
mod lift;
mod limit;
mod link;
#[cfg(feature = "llvm")]
mod load;
mod logic;
mod lower;
mod machine;
mod model;
mod names;
mod native;
mod passes;
mod prim;
#[cfg(test)]
mod random;
mod read;
mod recovered;
mod refine;
#[cfg(feature = "llvm")]
mod roundtrip;
mod runtime;
mod samples;
mod select;
mod solver;
mod source;
mod ssa;
mod subset;
mod term;
mod translate;
mod world;

pub use api::{ExportOptions, Outcome, RunOptions, Term};
pub use builder::{Arm, Builder, Computation, Operator, Value};
pub use error::{Error, ErrorKind};
pub use machine::MachineKind;
#[cfg(feature = "llvm")]
pub use read::Selection;
