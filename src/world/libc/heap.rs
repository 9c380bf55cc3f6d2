//! `malloc` and its relatives.

use super::strings::terminated;
use crate::error::Result;
use crate::world::World;
use crate::world::memory::Kind;
use crate::world::watch::doubt;

/// The largest block of a run that is one of thousands, whose arguments may be sizes.
const LARGEST_TRIED: u64 = 1 << 26;

impl World<'_> {
    pub(super) fn heap_function(&mut self, name: &str, x: &[i64]) -> Result<Option<i64>> {
        Ok(Some(match (name, x) {
            ("malloc", &[size]) => self.malloc(Some(size as u64))?,
            ("calloc", &[count, size]) => {
                let block = self.malloc((count as u64).checked_mul(size as u64))?;
                if block != 0 {
                    self.memory.bytes_mut(block, count * size)?.fill(0);
                }
                block
            }
            // C leaves this open. glibc frees the block.
            ("realloc", &[old, 0]) if old != 0 => {
                self.memory.free(old)?;
                0
            }
            ("realloc", &[old, size]) => {
                let new = self.malloc(Some(size as u64))?;
                if new != 0 && old != 0 {
                    let kept = self.memory.heap_size(old)?.min(size);
                    self.memory.copy(new, old, kept)?;
                    self.memory.free(old)?;
                }
                new
            }
            ("free", [0]) => 0,
            ("free", &[block]) => {
                self.memory.free(block)?;
                0
            }
            ("strdup", &[text]) if !self.has_own_malloc() => {
                let text = terminated(&self.memory, text)?;
                self.copy_in(&text, Kind::Heap)?
            }
            _ => return Ok(None),
        }))
    }

    /// Whether an allocation fails is chance, so in an exacting world the run ends there.
    fn malloc(&mut self, size: Option<u64>) -> Result<i64> {
        if self.layout.is_some() && size > Some(LARGEST_TRIED) {
            return Err(doubt());
        }
        match self.allocate(size.unwrap_or(u64::MAX), 16, Kind::Heap) {
            Err(_) if self.layout.is_none() => Ok(0),
            block => block,
        }
    }

    /// Whether the program has a `malloc` of its own, which the real library would call.
    fn has_own_malloc(&self) -> bool {
        self.term
            .declarations
            .values()
            .any(|own| own.is_public() && own.name == "malloc")
    }
}
