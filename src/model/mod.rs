//! What a function means, as a transition system over formulas. `docs/proofs.md` states the model.
//!
//! ```text
//! module/ ─┐ places, and what each does            formulas for each
//!          ├──────────── run/ ──────────── walk ─────────────────────── System
//! term/ ───┘                                       stretch between loops
//! ```
//!
//! `module` reads IR and `term` reads the paper's CFG with the table of primitives. Neither uses
//! `read` or `select`, whose faults a proof is to find.

mod catalogue;
mod cuts;
mod integer;
mod lessons;
pub mod library;
mod module;
pub mod objects;
mod promise;
mod prune;
mod real;
mod run;
mod scene;
mod state;
mod system;
mod term;
mod unit;
mod value;
mod walk;
mod walked;

pub use catalogue::{Catalogue, Key, Kind, Symbol};
pub use module::PROGRAM;
pub use objects::Gap;
pub use promise::{NO_ALIAS, Progress};
pub use prune::{is_variable, variables_in};
pub use real::{Real, is_computed, may_be_given};
pub use run::overlap;
pub use scene::{AccessKind, Options, Purpose, Question, Scene, Trust, Unchecked};
pub use system::{Access, Cut, Event, RemarkKind, Segment, Site, System};
pub use term::{Counterpart, ROOT};
pub use unit::{Unit, systems, unchanged};
pub use value::{Lane, Memory, Word};
