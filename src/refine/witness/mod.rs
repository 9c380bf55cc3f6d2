//! Looks for a run that tells the two sides apart. Only one that was replayed on both is given.

mod bounded;
mod describe;
mod parting;
mod replay;
mod sampled;
mod worlds;

pub use bounded::Bounded;
pub use parting::{has_clash, parting};
pub use replay::Witness;
pub use sampled::sample;
