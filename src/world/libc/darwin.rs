//! The functions that only macOS has, and that clang calls there in place of ordinary C.

use crate::error::Result;
use crate::world::World;
use crate::world::host::Maths;

impl World<'_> {
    pub(super) fn darwin_function(&mut self, name: &str, x: &[i64]) -> Result<Option<i64>> {
        match (name, x) {
            ("memset_pattern4", &[to, pattern, length]) => self.repeat(to, pattern, 4, length),
            ("memset_pattern8", &[to, pattern, length]) => self.repeat(to, pattern, 8, length),
            ("memset_pattern16", &[to, pattern, length]) => self.repeat(to, pattern, 16, length),
            ("__exp10", _) => self.host_maths("exp10", x),
            ("__exp10f", _) => self.host_maths("exp10f", x),
            ("__sincos_stret", _) => self.both(["sin", "cos"], x),
            ("__sincosf_stret", _) => self.both(["sinf", "cosf"], x),
            _ => Ok(None),
        }
    }

    /// The last copy of the pattern may be cut short.
    fn repeat(&mut self, to: i64, pattern: i64, size: i64, length: i64) -> Result<Option<i64>> {
        let pattern: Vec<u8> = self.memory.bytes(pattern, size)?.to_vec();
        for copy in self.memory.bytes_mut(to, length)?.chunks_mut(pattern.len()) {
            copy.copy_from_slice(&pattern[..copy.len()]);
        }
        Ok(Some(0))
    }

    fn host_maths(&mut self, name: &str, x: &[i64]) -> Result<Option<i64>> {
        match Maths::named(name) {
            Some(maths) => self.maths(maths, x),
            None => Ok(None),
        }
    }

    /// The results of two functions, as the two words of one.
    fn both(&mut self, names: [&str; 2], x: &[i64]) -> Result<Option<i64>> {
        if let Some(second) = self.host_maths(names[1], x)? {
            self.give(1, second);
        }
        self.host_maths(names[0], x)
    }
}
