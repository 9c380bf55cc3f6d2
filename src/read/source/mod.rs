//! What is true of a module, whichever part of it is lifted. Nothing here changes once it is made.

mod assembly;
mod global;
mod hooks;
mod index;
mod marks;
mod origin;
mod survey;

pub use global::{Global, Globals};
pub use hooks::Listing;
pub use index::{Destination, Source};
pub use marks::{check_symbol, dissolved};
pub use survey::{FrameUse, Survey, accessed};
