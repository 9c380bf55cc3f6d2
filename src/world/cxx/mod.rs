//! The part of the C++ runtime that the interpreter knows, after the Itanium C++ ABI.

mod exceptions;
mod library;
mod types;

pub use exceptions::Exception;
pub use types::Imports;

use super::{Effect, Fault, World};
use exceptions::Exceptions;

#[derive(Default)]
pub struct Runtime {
    exceptions: Exceptions,
    /// The table of virtual functions that all standard exceptions share, once it is made.
    standard_table: Option<i64>,
    /// Whether the program allocates in a way of its own, once that is known.
    replaces_new: Option<bool>,
}

impl World<'_> {
    /// Calls the function `name`, if it is known.
    pub(super) fn cxx(&mut self, name: &str, x: &[i64]) -> Result<Option<Effect>, Fault> {
        if !name.starts_with('_') {
            return Ok(None);
        }
        if let Some(effect) = self.exception_function(name, x)? {
            return Ok(Some(effect));
        }
        Ok(self.library_function(name, x)?.map(Effect::Number))
    }
}
