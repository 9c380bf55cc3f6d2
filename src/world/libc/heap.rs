//! `malloc` and its relatives.

use super::strings::terminated;
use crate::error::Result;
use crate::prim::Type;
use crate::world::World;
use crate::world::errno::{EINVAL, ENOMEM};
use crate::world::memory::Kind;
use crate::world::watch::doubt;

/// The largest block of a run that is one of thousands, whose arguments may be sizes.
const LARGEST_TRIED: u64 = 1 << 26;
/// A block that is aligned further would use up the addresses.
const LARGEST_ALIGNMENT: u64 = 1 << 30;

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
            ("aligned_alloc", &[align, _]) if !(align as u64).is_power_of_two() => {
                // Only since version 2.38 does glibc fail here, as C17 asks.
                self.check_defined(false)?;
                self.set_errno(EINVAL)?;
                0
            }
            ("aligned_alloc", &[align, size]) => self.aligned(Some(size as u64), align as u64)?,
            ("posix_memalign", &[place, align, size]) => self
                .posix_memalign(place, align as u64, size as u64)?
                .into(),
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

    fn malloc(&mut self, size: Option<u64>) -> Result<i64> {
        self.aligned(size, 16)
    }

    /// Gives the number of an error, or 0.
    fn posix_memalign(&mut self, place: i64, align: u64, size: u64) -> Result<i32> {
        if align < 8 || !align.is_power_of_two() {
            return Ok(EINVAL);
        }
        let block = self.aligned(Some(size), align)?;
        if block == 0 {
            return Ok(ENOMEM);
        }
        self.memory.store(place, Type::Ptr, block)?;
        Ok(0)
    }

    /// Whether an allocation fails is chance, so in an exacting world the run ends there.
    pub(in crate::world) fn aligned(&mut self, size: Option<u64>, align: u64) -> Result<i64> {
        if self.layout.is_some() && size > Some(LARGEST_TRIED) {
            return Err(doubt());
        }
        let size = size.filter(|_| align <= LARGEST_ALIGNMENT);
        match self.allocate(size.unwrap_or(u64::MAX), align.max(16), Kind::Heap) {
            Err(_) if self.layout.is_none() => {
                self.set_errno(ENOMEM)?;
                Ok(0)
            }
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
