//! Input as people save it.

mod encoding;
mod language;
mod position;
mod warnings;

pub use encoding::{SIZE_LIMIT, check_size, decode};
pub use language::{Language, is_bitcode, is_module, is_object, recognise, wrong_language};
pub use position::{Offset, Source, excerpt};
pub use warnings::Warnings;
