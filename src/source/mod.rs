//! Input as people save it.

mod encoding;
mod language;
mod position;

pub use encoding::{SIZE_LIMIT, check_size, decode};
pub use language::{Language, is_bitcode, is_module, recognise, wrong_language};
pub use position::{Offset, Source, excerpt};
