//! The C functions that the interpreter knows. docs/language.md lists them.

mod darwin;
mod fortified;
mod heap;
mod numbers;
mod streams;
mod strings;

pub use streams::{Arguments, STDERR, stream_named};
pub use strings::terminated;

use super::{Fault, Layout, World, errno};
use crate::error::Result;
use crate::prim::Signature;

impl World<'_> {
    /// Calls the function `name`, if it is known.
    pub(super) fn libc(
        &mut self,
        name: &str,
        call: &Signature,
        x: &[i64],
    ) -> Option<Result<i64, Fault>> {
        if let Some(result) = self.exit_function(name, x) {
            return Some(result);
        }
        // C fixes only the sign of these results.
        let is_open = matches!(
            name,
            "memcmp" | "bcmp" | "strcmp" | "strncmp" | "puts" | "fputs"
        );
        let scale = if is_open && self.layout == Some(Layout::Watched) {
            1000
        } else {
            1
        };
        self.memory.enter_library();
        let result = self.function(name, call, x).transpose();
        self.memory.leave_library();
        Some(result?.map(|number| number * scale))
    }

    fn function(&mut self, name: &str, call: &Signature, x: &[i64]) -> Result<Option<i64>, Fault> {
        if errno::LOCATORS.contains(&name) {
            return Ok(self.process.errno);
        }
        let mut result = self.heap_function(name, x)?;
        if result.is_none() {
            result = self.string_function(name, x)?;
        }
        if result.is_none() {
            result = self.number_function(name, call, x)?;
        }
        if result.is_none() {
            result = self.stream_function(name, call, x)?;
        }
        if result.is_none() {
            result = self.checking_function(name, call, x)?;
        }
        if result.is_none() {
            result = self.darwin_function(name, x)?;
        }
        Ok(result)
    }
}
