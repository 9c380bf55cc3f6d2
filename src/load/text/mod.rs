//! Work on a module's text, for what LLVM's parser and its C interface cannot do.

mod assembly;
mod expansion;
mod head;
mod paste;
mod scan;
mod upgrade;

pub use assembly::{without_label_arguments, without_mmx};
pub use head::{Head, Key, heads};
pub use paste::{Mended, mend, mend_groups};
pub use scan::brackets;
pub use upgrade::{INITIALISER, expand_constants, without_old_ranges};
