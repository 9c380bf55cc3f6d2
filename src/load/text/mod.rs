//! Work on a module's text, for what LLVM's parser and its C interface cannot do.

mod expansion;
mod head;
mod scan;
mod upgrade;

pub use head::{Head, Key, heads};
pub use scan::brackets;
pub use upgrade::{INITIALISER, expand_constants};
