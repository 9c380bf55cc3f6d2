//! Reading and writing: each access is held against its block, and told to the watch.

use super::{Block, GAP, Kind, Memory, stuck};
use crate::error::{Error, Result, count};
use crate::prim::Type;
use crate::prim::check::right;
use crate::world::history::Mode;
use crate::world::watch::Access;
use std::hash::BuildHasher;
use std::ops::Range;

impl Memory {
    /// Records an access to the block at `start`, if the memory is exacting.
    pub(super) fn note(&self, pointer: i64, size: i64, needs: i64, start: i64) -> Result<()> {
        if !self.is_exacting {
            return Ok(());
        }
        let block = &self.blocks[&start];
        let serial = block.serial;
        if block.is_dead {
            return Err(stuck("uses an alloca outside its lifetime".into()));
        }
        let address = self.address(pointer);
        if self.library_blocks.is_some() && needs == right::READ {
            self.library_reads
                .borrow_mut()
                .push(address..address + size);
        }
        let step = (self.trail.get(), serial, address - start, size, needs);
        self.trail.set(rustc_hash::FxBuildHasher.hash_one(step));
        if self.library_blocks.is_some_and(|first| serial >= first) {
            return Ok(());
        }
        let access = Access {
            pointer,
            size,
            needs,
            block: serial,
            is_stack: block.kind == Kind::Stack,
            is_constant: block.kind == Kind::Constant,
        };
        self.tell(|watch| watch.access(&access))
    }

    /// As [`Memory::locate`], for an access.
    fn find(&self, pointer: i64, length: i64, mode: Mode) -> Result<(i64, Range<usize>)> {
        let (start, range) = self.locate(self.address(pointer), length, mode)?;
        let needs = match mode {
            Mode::Read => right::READ,
            Mode::Write => right::WRITE,
        };
        self.note(pointer, length, needs, start)?;
        Ok((start, range))
    }

    /// The block that [`Memory::locate`] found at `start`.
    fn located(&mut self, start: i64) -> &mut Block {
        let block = self.blocks.get_mut(&start);
        block.expect("`locate` gives a live block")
    }

    pub fn covers(&self, pointer: i64, length: i64, mode: Mode) -> Result<()> {
        if length != 0 {
            self.locate(self.address(pointer), length, mode)?;
        }
        Ok(())
    }

    /// Makes the bytes as if they were never set.
    pub fn forget(&mut self, pointer: i64, length: i64) -> Result<()> {
        let address = self.address(pointer);
        let (start, range) = self.locate(address, length, Mode::Write)?;
        let block = self.located(start);
        block.set.resize(block.bytes.len(), true);
        block.set[range].fill(false);
        self.tell(|watch| watch.forget(address..address + length))
    }

    /// The block that holds all of the bytes, and where they lie in it.
    fn locate(&self, address: i64, length: i64, mode: Mode) -> Result<(i64, Range<usize>)> {
        let fault = |place: &str| {
            let verb = match mode {
                Mode::Read => "reads",
                Mode::Write => "writes",
            };
            stuck(format!("{verb} {} {place}", count(length as usize, "byte")))
        };
        if let Some((&start, block)) = self.blocks.range(..=address).next_back() {
            let offset = (address - start) as usize;
            let size = block.bytes.len();
            if block.kind == Kind::Foreign && offset < GAP as usize {
                let error = Error::refused("the interpreter cannot reach external data or code");
                return Err(error.hint("run it with `cbpv run --machine llvm`"));
            }
            if block.kind == Kind::Constant && mode == Mode::Write && offset < size {
                return Err(fault("of a constant"));
            }
            if offset.saturating_add(length as usize) <= size {
                return Ok((start, offset..offset + length as usize));
            }
            if offset < size + GAP as usize / 2 {
                let place = format!("at offset {offset} of a block of {}", count(size, "byte"));
                return Err(fault(&place));
            }
        }
        Err(fault(&format!("at {address:#x}, outside any live block")))
    }

    pub fn bytes(&self, address: i64, length: i64) -> Result<&[u8]> {
        if length == 0 {
            return Ok(&[]);
        }
        let (start, range) = self.find(address, length, Mode::Read)?;
        let block = &self.blocks[&start];
        if let Some(set) = block.set.get(range.clone())
            && set.contains(&false)
        {
            return Err(stuck("reads memory that was never set".into()));
        }
        Ok(&block.bytes[range])
    }

    pub fn bytes_mut(&mut self, address: i64, length: i64) -> Result<&mut [u8]> {
        if length == 0 {
            return Ok(&mut []);
        }
        let (start, range) = self.find(address, length, Mode::Write)?;
        let block = self.located(start);
        if let Some(set) = block.set.get_mut(range.clone()) {
            set.fill(true);
        }
        Ok(&mut block.bytes[range])
    }

    pub fn write(&mut self, address: i64, bytes: &[u8]) -> Result<()> {
        let target = self.bytes_mut(address, bytes.len() as i64)?;
        target.copy_from_slice(bytes);
        Ok(())
    }

    /// A string function's result. Only an exacting memory minds if the call has read those bytes.
    pub fn write_apart(&mut self, pointer: i64, bytes: &[u8]) -> Result<()> {
        let start = self.address(pointer);
        let end = start.saturating_add(bytes.len() as i64);
        let overlaps = |read: &Range<i64>| read.start < end && start < read.end;
        if self.library_reads.get_mut().iter().any(overlaps) {
            return Err(stuck("copies between blocks that overlap".into()));
        }
        self.write(pointer, bytes)
    }

    /// As `memcpy`. Only an exacting memory minds an overlap.
    pub fn copy_apart(&mut self, to: i64, from: i64, length: i64) -> Result<()> {
        let distance = self.address(to).abs_diff(self.address(from));
        if self.is_exacting && (1..length as u64).contains(&distance) {
            return Err(stuck("copies between blocks that overlap".into()));
        }
        self.copy(to, from, length)
    }

    /// Bytes that were never set may be copied, and stay so.
    pub fn copy(&mut self, to: i64, from: i64, length: i64) -> Result<()> {
        if length == 0 {
            return Ok(());
        }
        let (start, range) = self.find(from, length, Mode::Read)?;
        if self.address(to) == self.address(from) {
            if self.is_exacting {
                self.find(to, length, Mode::Write)?;
            }
            return Ok(());
        }
        let source = &self.blocks[&start];
        let set = source.set.get(range.clone()).unwrap_or_default().to_vec();
        let bytes = source.bytes[range].to_vec();
        self.write(to, &bytes)?;
        if set.contains(&false) {
            let (start, range) = self.find(to, length, Mode::Write)?;
            let target = self.located(start);
            target.set.resize(target.bytes.len(), true);
            target.set[range].copy_from_slice(&set);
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
        let (start, range) = self.find(address, 1, Mode::Read)?;
        let rest = &self.blocks[&start].bytes[range.start..];
        match rest.iter().take(most).position(|&byte| byte == end) {
            Some(length) => Ok(&self.bytes(address, length as i64 + 1)?[..length]),
            None => self.bytes(address, most.min(rest.len() + 1) as i64),
        }
    }

    pub fn string(&self, address: i64) -> Result<&[u8]> {
        self.until(address, 0, usize::MAX)
    }
}
