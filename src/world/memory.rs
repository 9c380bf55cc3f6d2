//! Bounds-checked memory. Blocks lie apart, and an address is never used twice.

use crate::error::{Error, ErrorKind, Result, count};
use crate::limit::Limit;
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

struct Block {
    bytes: Vec<u8>,
    kind: Kind,
    /// Which bytes were never set. It is empty where that is not followed.
    unset: Vec<bool>,
}

pub struct Memory {
    blocks: BTreeMap<i64, Block>,
    allocas: Vec<i64>,
    next: i64,
    gap: i64,
    used: [usize; 2],
    follows_unset: bool,
}

fn stuck(message: String) -> Error {
    Error::new(ErrorKind::Stuck, message)
}

impl Memory {
    pub fn new() -> Memory {
        Memory {
            blocks: BTreeMap::new(),
            allocas: Vec::new(),
            next: 1 << 20,
            gap: GAP,
            used: [0; 2],
            follows_unset: false,
        }
    }

    /// See [`World::exacting`](super::World::exacting).
    pub fn exacting(layout: u8) -> Memory {
        let skew = i64::from(layout) * 0x0001_2345_6790;
        Memory {
            next: (1 << 20) + skew,
            gap: GAP + skew % GAP,
            follows_unset: true,
            ..Memory::new()
        }
    }

    pub fn used(&self, limit: Limit) -> usize {
        self.used[limit as usize]
    }

    pub fn allocate(&mut self, size: usize, align: i64, kind: Kind) -> i64 {
        let address = (self.next as u64).next_multiple_of(align.max(16) as u64) as i64;
        self.next = address + size as i64 + self.gap;
        self.used[kind.limit() as usize] += size + OVERHEAD;
        let followed = self.follows_unset && matches!(kind, Kind::Heap | Kind::Stack);
        let unset = vec![true; if followed { size } else { 0 }];
        self.blocks.insert(address, Block { bytes: vec![0; size], kind, unset });
        if kind == Kind::Stack {
            self.allocas.push(address);
        }
        address
    }

    pub fn protect(&mut self, address: i64) {
        self.blocks.entry(address).and_modify(|block| block.kind = Kind::Constant);
    }

    fn remove(&mut self, address: i64) {
        if let Some(block) = self.blocks.remove(&address) {
            self.used[block.kind.limit() as usize] -= block.bytes.len() + OVERHEAD;
        }
    }

    /// The size of a block from `malloc` that is about to be freed.
    pub fn heap_size(&self, address: i64) -> Result<i64> {
        match self.blocks.get(&address) {
            Some(block) if block.kind == Kind::Heap => Ok(block.bytes.len() as i64),
            _ => Err(stuck(format!("frees {address:#x}, which is not a live block from malloc"))),
        }
    }

    pub fn free(&mut self, address: i64) -> Result<()> {
        self.heap_size(address).map(|_| self.remove(address))
    }

    /// Frees an `@alloca` and all later ones. C's loops release to one place more than once.
    pub fn release(&mut self, address: i64) -> Result<()> {
        if address == 0 || self.blocks.get(&address).is_some_and(|block| block.kind != Kind::Stack)
        {
            return Err(stuck(format!("releases {address:#x}, which is not from @alloca")));
        }
        let index = self.allocas.partition_point(|&live| live < address);
        for address in self.allocas.split_off(index) {
            self.remove(address);
        }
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
        match self.blocks.range(..=address).next_back().map(|(&start, block)| {
            (start, (address - start) as usize, block.bytes.len(), block.kind)
        }) {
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
        let block = &self.blocks[&start];
        if block.unset.get(range.clone()).is_some_and(|unset| unset.contains(&true)) {
            return Err(stuck("reads memory that was never set".into()));
        }
        Ok(&block.bytes[range])
    }

    pub fn bytes_mut(&mut self, address: i64, length: i64) -> Result<&mut [u8]> {
        if length == 0 {
            return Ok(&mut []);
        }
        let (start, range) = self.find(address, length, true)?;
        let block = self.blocks.get_mut(&start).expect("`find` gives a live block");
        if let Some(unset) = block.unset.get_mut(range.clone()) {
            unset.fill(false);
        }
        Ok(&mut block.bytes[range])
    }

    pub fn write(&mut self, address: i64, bytes: &[u8]) -> Result<()> {
        self.bytes_mut(address, bytes.len() as i64).map(|target| target.copy_from_slice(bytes))
    }

    /// As `memcpy`. Only an exacting memory minds an overlap.
    pub fn copy_apart(&mut self, to: i64, from: i64, length: i64) -> Result<()> {
        if self.follows_unset && (1..length as u64).contains(&to.abs_diff(from)) {
            return Err(stuck("copies between blocks that overlap".into()));
        }
        self.copy(to, from, length)
    }

    /// Bytes that were never set may be copied, and stay so.
    pub fn copy(&mut self, to: i64, from: i64, length: i64) -> Result<()> {
        if length == 0 {
            return Ok(());
        }
        let (start, range) = self.find(from, length, false)?;
        if to == from {
            return Ok(());
        }
        let source = &self.blocks[&start];
        let unset = source.unset.get(range.clone()).unwrap_or_default().to_vec();
        let bytes = source.bytes[range].to_vec();
        self.write(to, &bytes)?;
        if unset.contains(&true) {
            let (start, range) = self.find(to, length, true)?;
            let target = self.blocks.get_mut(&start).expect("`find` gives a live block");
            target.unset.resize(target.bytes.len(), false);
            target.unset[range].copy_from_slice(&unset);
        }
        Ok(())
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
        let rest = &self.blocks[&start].bytes[range.start..];
        match rest.iter().take(most).position(|&byte| byte == end) {
            Some(length) => self.bytes(address, length as i64 + 1).map(|bytes| &bytes[..length]),
            None => self.bytes(address, most.min(rest.len() + 1) as i64),
        }
    }

    pub fn string(&self, address: i64) -> Result<&[u8]> {
        self.until(address, 0, usize::MAX)
    }
}
