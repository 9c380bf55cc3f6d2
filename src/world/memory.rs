//! Bounds-checked memory. Blocks lie apart, and an address is never used twice.

use super::Limit;
use crate::error::{Error, ErrorKind, Result, count};
use crate::prim::Type;
use std::collections::BTreeMap;
use std::ops::Range;

/// The gap after each block, so that a small overrun lands in no other.
const GAP: i64 = 4096;
/// What a block costs beyond its bytes.
const OVERHEAD: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Static,
    Constant,
    Heap,
    Stack,
    /// A function, or data that only the linker could supply.
    Foreign,
}

impl Kind {
    pub fn limit(self) -> Limit {
        if self == Kind::Stack { Limit::Stack } else { Limit::Heap }
    }
}

pub struct Memory {
    blocks: BTreeMap<i64, (Vec<u8>, Kind)>,
    allocas: Vec<i64>,
    next: i64,
    used: [usize; 2],
}

fn stuck(message: String) -> Error {
    Error::new(ErrorKind::Stuck, message)
}

impl Memory {
    pub fn new() -> Memory {
        Memory { blocks: BTreeMap::new(), allocas: Vec::new(), next: 1 << 20, used: [0; 2] }
    }

    pub fn used(&self, limit: Limit) -> usize {
        self.used[limit as usize]
    }

    pub fn allocate(&mut self, size: usize, align: i64, kind: Kind) -> i64 {
        let address = (self.next as u64).next_multiple_of(align.max(16) as u64) as i64;
        self.next = address + size as i64 + GAP;
        self.used[kind.limit() as usize] += size + OVERHEAD;
        self.blocks.insert(address, (vec![0; size], kind));
        if kind == Kind::Stack {
            self.allocas.push(address);
        }
        address
    }

    pub fn protect(&mut self, address: i64) {
        self.blocks.entry(address).and_modify(|block| block.1 = Kind::Constant);
    }

    fn remove(&mut self, address: i64, kind: Kind) -> Option<Vec<u8>> {
        self.blocks.get(&address).filter(|block| block.1 == kind)?;
        let (bytes, _) = self.blocks.remove(&address)?;
        self.used[kind.limit() as usize] -= bytes.len() + OVERHEAD;
        Some(bytes)
    }

    /// Frees a block from `malloc`, and returns what it held.
    pub fn free(&mut self, address: i64) -> Result<Vec<u8>> {
        self.remove(address, Kind::Heap).ok_or_else(|| {
            stuck(format!("frees {address:#x}, which is not a live block from malloc"))
        })
    }

    /// Frees an `@alloca` and all later ones. C's loops release to one place more than once.
    pub fn release(&mut self, address: i64) -> Result<()> {
        if address == 0 || self.blocks.get(&address).is_some_and(|block| block.1 != Kind::Stack) {
            return Err(stuck(format!("releases {address:#x}, which is not from @alloca")));
        }
        let index = self.allocas.partition_point(|&live| live < address);
        self.allocas
            .split_off(index)
            .into_iter()
            .for_each(|address| drop(self.remove(address, Kind::Stack)));
        Ok(())
    }

    /// The block that holds all of the bytes, and where they lie in it.
    fn find(&self, address: i64, length: i64, writing: bool) -> Result<(i64, Range<usize>)> {
        let fault = |place: &str| {
            stuck(format!(
                "{} {} {place}",
                if writing { "writes" } else { "reads" },
                count(length as usize, "byte")
            ))
        };
        match self
            .blocks
            .range(..=address)
            .next_back()
            .map(|(&start, (bytes, kind))| (start, (address - start) as usize, bytes.len(), *kind))
        {
            Some((_, offset, _, Kind::Foreign)) if offset < GAP as usize => {
                Err(Error::refused("the interpreter cannot reach external data or code")
                    .hint("run it with `cbpv run --machine llvm`"))
            }
            Some((_, offset, size, Kind::Constant)) if writing && offset < size => {
                Err(fault("of a constant"))
            }
            Some((start, offset, size, _)) if offset.saturating_add(length as usize) <= size => {
                Ok((start, offset..offset + length as usize))
            }
            Some((_, offset, size, _)) if offset < size + GAP as usize / 2 => {
                Err(fault(&format!("at offset {offset} of a block of {}", count(size, "byte"))))
            }
            _ => Err(fault(&format!("at {address:#x}, outside any live block"))),
        }
    }

    pub fn bytes(&self, address: i64, length: i64) -> Result<&[u8]> {
        if length == 0 {
            return Ok(&[]);
        }
        let (start, range) = self.find(address, length, false)?;
        Ok(&self.blocks[&start].0[range])
    }

    pub fn bytes_mut(&mut self, address: i64, length: i64) -> Result<&mut [u8]> {
        if length == 0 {
            return Ok(&mut []);
        }
        let (start, range) = self.find(address, length, true)?;
        Ok(self.blocks.get_mut(&start).map_or(&mut [], |block| &mut block.0[range]))
    }

    pub fn write(&mut self, address: i64, bytes: &[u8]) -> Result<()> {
        self.bytes_mut(address, bytes.len() as i64).map(|target| target.copy_from_slice(bytes))
    }

    pub fn copy(&mut self, to: i64, from: i64, length: i64) -> Result<()> {
        let bytes = self.bytes(from, length)?.to_vec();
        self.write(to, &bytes)
    }

    pub fn load(&self, address: i64, ty: Type) -> Result<i64> {
        let mut word = [0; 8];
        word[..ty.bytes()].copy_from_slice(self.bytes(address, ty.bytes() as i64)?);
        Ok(ty.wrap(i64::from_le_bytes(word)))
    }

    pub fn store(&mut self, address: i64, ty: Type, word: i64) -> Result<()> {
        self.write(address, &word.to_le_bytes()[..ty.bytes()])
    }

    /// The bytes before the first `end`, or the first `most` bytes.
    pub fn until(&self, address: i64, end: u8, most: usize) -> Result<&[u8]> {
        if most == 0 {
            return Ok(&[]);
        }
        let (start, range) = self.find(address, 1, false)?;
        let rest = &self.blocks[&start].0[range.start..];
        match rest.iter().take(most).position(|&byte| byte == end) {
            Some(length) => Ok(&rest[..length]),
            None => self.bytes(address, most.min(rest.len() + 1) as i64),
        }
    }

    pub fn string(&self, address: i64) -> Result<&[u8]> {
        self.until(address, 0, usize::MAX)
    }
}
