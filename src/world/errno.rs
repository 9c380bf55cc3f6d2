//! `errno`. Only a term that asks where it is has one.

use super::World;
use super::host::Maths;
use super::memory::Kind;
use crate::error::Result;
use crate::prim::Type;
use crate::term::Declaration;

/// Linux and macOS agree on these numbers.
pub const ENOMEM: i32 = 12;
pub const EINVAL: i32 = 22;
pub const EDOM: i32 = 33;
pub const ERANGE: i32 = 34;

/// glibc's name for the function that gives its address, and that of macOS.
pub const LOCATORS: [&str; 2] = ["__errno_location", "__error"];

impl World<'_> {
    pub(super) fn place_errno(&mut self) -> Result<()> {
        let is_locator = |own: &Declaration| LOCATORS.contains(&own.name.as_str());
        if self.term.declarations.values().any(is_locator) {
            self.process.errno = Some(self.allocate(4, 4, Kind::Static)?);
        }
        Ok(())
    }

    pub(super) fn set_errno(&mut self, number: i32) -> Result<()> {
        match self.process.errno {
            Some(address) => self.memory.store(address, Type::Int(32), number.into()),
            None => Ok(()),
        }
    }

    /// Calls the host's libm, and passes on the error that it reports.
    pub(super) fn maths(&mut self, maths: Maths, x: &[i64]) -> Result<Option<i64>> {
        let (result, errno) = maths.apply(x);
        if errno != 0 {
            self.set_errno(errno)?;
        }
        Ok(result)
    }
}
