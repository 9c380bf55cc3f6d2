//! The passes on SSA between `lower` and `select`. `export` runs them in order.
//!
//! A pass changes the code, or finds a fact, or both. It states what it finds in the code or in
//! the value that it gives, and no later pass works that out again.
//! docs/architecture.md walks through adding one.

mod arguments;
mod calls;
mod convention;
mod findings;
mod frames;
mod fuse;
mod given;
mod habits;
mod hosting;
mod layout;
mod nodes;
mod passing;
mod query;
mod roots;
mod second_returns;
mod selects;
mod stack_use;
mod statics;
mod threading;
mod twice;
mod types;
mod widths;

pub use arguments::{Entry, take_arguments};
pub use convention::{Convention, Hidden, choose_convention};
pub use findings::Findings;
pub use frames::keep_frames;
pub use fuse::fuse_entries;
pub use given::{Given, place_given_words};
pub use habits::{Habits, find_habits};
pub use hosting::{Hosting, choose_hosting};
pub use layout::{Frame, Frames, lay_out_frames};
pub use passing::{PASSED, pass_data};
pub use query::{c_call, lends};
pub use roots::{RUN, save_roots};
pub use second_returns::check_second_returns;
pub use selects::use_selects;
pub use stack_use::{StackUses, find_stack_use};
pub use statics::{Static, Statics, Word, find_statics};
pub use threading::mark_jumps;
pub use twice::{mark_second_returns, returns_twice};
pub use types::{Types, infer_types};
