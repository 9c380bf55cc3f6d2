//! What the runtime offers, for `select` to call and for `link` to supply.
//!
//! Its fixed part is the text in llvm/. The type of each function and variable is read from its
//! head there, so it is written once. The part that varies by size or by type is a [`Helper`].

mod head;
mod helper;
mod items;
mod reserved;
mod target;

pub use helper::{Helper, call_by_name};
pub use items::{Item, Sort, address, call, item, items, result_word, word_of};
pub use reserved::is_reserved;
pub use target::Target;

/// The one C function that is called from outside llvm/. The frame that it saves must be that of
/// the exported function, so no function of the runtime can make the call.
pub const SETJMP: &str = "_setjmp";
