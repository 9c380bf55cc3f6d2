//! Bounds-checked memory. Blocks lie apart, and an address is never used twice.

use super::watch::{Access, Serial, Watch};
use crate::error::{Error, ErrorKind, Result, count};
use crate::limit::Limit;
use crate::prim::Type;
use crate::prim::check::right;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::ops::Range;

/// The gap after each block, so that a small overrun lands in no other.
const GAP: i64 = 4096;
/// What a block costs beyond its bytes.
const OVERHEAD: usize = 64;
/// Where the first block lies. Under a watch, blocks go downwards from the second.
const BOTTOM: i64 = 1 << 20;
const TOP: i64 = 0x00F1_2345_6790;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Static,
    Constant,
    Heap,
    Stack,
    /// A function, or data that only the linker could supply.
    Foreign,
}

/// Which way an exacting world goes wherever C or LLVM leaves a choice open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Plain,
    /// The other way each time, and with a watch on the promises of a checked module.
    Watched,
}

impl Kind {
    pub fn limit(self) -> Limit {
        if self == Kind::Stack {
            Limit::Stack
        } else {
            Limit::Heap
        }
    }
}

struct Block {
    bytes: Vec<u8>,
    kind: Kind,
    serial: Serial,
    /// Whether it has `unnamed_addr`.
    is_unnamed: bool,
    /// Whether it is an alloca outside its lifetime.
    is_dead: bool,
    /// Which bytes have been set. It is empty where that is not followed.
    set: Vec<bool>,
}

/// The block in which an address lies, or at whose end.
#[derive(Clone, Copy)]
pub struct Site {
    pub serial: Serial,
    pub kind: Kind,
    pub is_unnamed: bool,
    pub is_at_end: bool,
    pub is_dead: bool,
}

pub struct Memory {
    blocks: BTreeMap<i64, Block>,
    allocas: Vec<i64>,
    next: i64,
    next_serial: Serial,
    used: [usize; 2],
    is_exacting: bool,
    /// In an exacting memory, a hash of all accesses that does not depend on addresses.
    trail: Cell<u64>,
    pub(super) watch: Option<RefCell<Watch>>,
    /// During a call of the C library, the first block that it made. Filling those is no access.
    library_blocks: Option<Serial>,
    /// In an exacting memory, the addresses that this call has read.
    library_reads: RefCell<Vec<Range<i64>>>,
}

fn stuck(message: String) -> Error {
    Error::new(ErrorKind::Stuck, message)
}

impl Memory {
    pub fn new() -> Memory {
        Memory {
            blocks: BTreeMap::new(),
            allocas: Vec::new(),
            next: BOTTOM,
            next_serial: 0,
            used: [0; 2],
            is_exacting: false,
            trail: Cell::new(0),
            watch: None,
            library_blocks: None,
            library_reads: RefCell::default(),
        }
    }

    /// See [`World::exacting`](super::World::exacting).
    pub fn exacting(layout: Layout) -> Memory {
        let plain = Memory {
            is_exacting: true,
            ..Memory::new()
        };
        match layout {
            Layout::Plain => plain,
            Layout::Watched => Memory {
                next: TOP,
                watch: Some(Watch::new().into()),
                ..plain
            },
        }
    }

    pub fn trail(&self) -> u64 {
        self.trail.get()
    }

    pub fn next_serial(&self) -> Serial {
        self.next_serial
    }

    /// Tells the watch, if there is one.
    pub fn tell(&self, news: impl FnOnce(&mut Watch) -> Result<()>) -> Result<()> {
        self.watch
            .as_ref()
            .map_or(Ok(()), |watch| news(&mut watch.borrow_mut()))
    }

    pub fn set_in_library(&mut self, is_in_library: bool) {
        self.library_blocks = is_in_library.then_some(self.next_serial);
        self.library_reads.get_mut().clear();
    }

    fn address(&self, pointer: i64) -> i64 {
        self.watch
            .as_ref()
            .map_or(pointer, |watch| watch.borrow().address(pointer))
    }

    /// Under a watch, whether a word lies among the addresses that have been given out.
    pub fn is_address(&self, word: i64) -> bool {
        (self.next..TOP + GAP).contains(&word)
    }

    pub fn site(&self, address: i64) -> Option<Site> {
        let (start, block) = self.blocks.range(..=address).next_back()?;
        let (offset, size) = ((address - start) as usize, block.bytes.len());
        let &Block {
            serial,
            kind,
            is_unnamed,
            is_dead,
            ..
        } = block;
        let is_at_end = offset == size && kind != Kind::Foreign;
        (offset <= size).then_some(Site {
            serial,
            kind,
            is_unnamed,
            is_at_end,
            is_dead,
        })
    }

    /// The block that holds an address, or is less than half a gap from it.
    pub fn nearest(&self, address: i64) -> Option<Serial> {
        let (start, block) = self
            .blocks
            .range(..address.checked_add(GAP / 2)?)
            .next_back()?;
        (address < start + block.bytes.len() as i64 + GAP / 2).then_some(block.serial)
    }

    pub fn used(&self, limit: Limit) -> usize {
        self.used[limit as usize]
    }

    /// Whether a block fits. Under a watch, the addresses can run out.
    pub fn has_room(&self, size: u64) -> bool {
        self.watch.is_none() || size.saturating_add(1 << 34) < self.next as u64
    }

    fn place(&mut self, size: i64, align: i64) -> i64 {
        if self.watch.is_none() {
            let address = (self.next as u64).next_multiple_of(align.max(16) as u64) as i64;
            self.next = address + size + GAP;
            return address;
        }
        // An odd multiple, so that nothing is more aligned than it asked to be.
        let align = align.clamp(1, 1 << 32);
        let address = (((self.next - size) / align - 1) | 1) * align;
        self.next = address - GAP;
        address
    }

    pub fn allocate(&mut self, size: usize, align: i64, kind: Kind) -> i64 {
        let address = self.place(size as i64, align);
        self.used[kind.limit() as usize] += size + OVERHEAD;
        let followed = self.is_exacting && matches!(kind, Kind::Heap | Kind::Stack);
        // Pages of zeros cost nothing until they are touched.
        let set = vec![false; if followed { size } else { 0 }];
        let (bytes, serial) = (vec![0; size], self.next_serial);
        self.next_serial += 1;
        self.blocks.insert(
            address,
            Block {
                bytes,
                kind,
                serial,
                is_unnamed: false,
                is_dead: false,
                set,
            },
        );
        if kind == Kind::Stack {
            self.allocas.push(address);
        }
        address
    }

    pub fn protect(&mut self, address: i64) {
        self.blocks
            .entry(address)
            .and_modify(|block| block.kind = Kind::Constant);
    }

    pub fn mark_unnamed(&mut self, address: i64) {
        self.blocks
            .entry(address)
            .and_modify(|block| block.is_unnamed = true);
    }

    /// Each end of an alloca's lifetime leaves its bytes as if they were never set.
    pub fn set_alive(&mut self, address: i64, is_alive: bool) -> Result<()> {
        let Some(block) = self.blocks.get_mut(&address) else {
            return Ok(());
        };
        block.is_dead = !is_alive;
        let size = block.bytes.len() as i64;
        self.forget(address, size)
    }

    fn remove(&mut self, address: i64) {
        if let Some(block) = self.blocks.remove(&address) {
            self.used[block.kind.limit() as usize] -= block.bytes.len() + OVERHEAD;
        }
    }

    /// The size of a block from `malloc` that is about to be freed.
    pub fn heap_size(&self, pointer: i64) -> Result<i64> {
        let address = self.address(pointer);
        match self.blocks.get(&address) {
            Some(block) if block.kind == Kind::Heap => Ok(block.bytes.len() as i64),
            _ => Err(stuck(format!(
                "frees {address:#x}, which is not a live block from malloc"
            ))),
        }
    }

    pub fn free(&mut self, pointer: i64) -> Result<()> {
        let (size, address) = (self.heap_size(pointer)?, self.address(pointer));
        self.note(pointer, size, right::WRITE | right::FREE, address)?;
        self.remove(address);
        self.tell(Watch::hidden_effect)
    }

    /// Frees an `@alloca` and all later ones. C's loops release to one place more than once.
    pub fn release(&mut self, address: i64) -> Result<()> {
        if address == 0
            || self
                .blocks
                .get(&address)
                .is_some_and(|block| block.kind != Kind::Stack)
        {
            return Err(stuck(format!(
                "releases {address:#x}, which is not from @alloca"
            )));
        }
        let is_earlier = |&live: &i64| {
            if self.watch.is_some() {
                live > address
            } else {
                live < address
            }
        };
        let index = self.allocas.partition_point(is_earlier);
        for address in self.allocas.split_off(index) {
            self.remove(address);
        }
        Ok(())
    }

    /// Records an access to the block at `start`, if the memory is exacting.
    fn note(&self, pointer: i64, size: i64, needs: i64, start: i64) -> Result<()> {
        if !self.is_exacting {
            return Ok(());
        }
        let Block {
            serial: block,
            kind,
            is_dead,
            ..
        } = self.blocks[&start];
        if is_dead {
            return Err(stuck("uses an alloca outside its lifetime".into()));
        }
        let address = self.address(pointer);
        if self.library_blocks.is_some() && needs == right::READ {
            self.library_reads
                .borrow_mut()
                .push(address..address + size);
        }
        let step = (self.trail.get(), block, address - start, size, needs);
        self.trail.set(rustc_hash::FxBuildHasher.hash_one(step));
        if self.library_blocks.is_some_and(|first| block >= first) {
            return Ok(());
        }
        let (is_stack, is_constant) = (kind == Kind::Stack, kind == Kind::Constant);
        let access = Access {
            pointer,
            size,
            needs,
            block,
            is_stack,
            is_constant,
        };
        self.tell(|watch| watch.access(&access))
    }

    /// As [`Memory::locate`], for an access.
    fn find(&self, pointer: i64, length: i64, writing: bool) -> Result<(i64, Range<usize>)> {
        let (start, range) = self.locate(self.address(pointer), length, writing)?;
        self.note(
            pointer,
            length,
            if writing { right::WRITE } else { right::READ },
            start,
        )?;
        Ok((start, range))
    }

    pub fn covers(&self, pointer: i64, length: i64, writing: bool) -> Result<()> {
        if length == 0 {
            return Ok(());
        }
        self.locate(self.address(pointer), length, writing)
            .map(drop)
    }

    /// Makes the bytes as if they were never set.
    pub fn forget(&mut self, pointer: i64, length: i64) -> Result<()> {
        let address = self.address(pointer);
        let (start, range) = self.locate(address, length, true)?;
        let block = self
            .blocks
            .get_mut(&start)
            .expect("`locate` gives a live block");
        block.set.resize(block.bytes.len(), true);
        block.set[range].fill(false);
        self.tell(|watch| watch.forget(address..address + length))
    }

    /// The block that holds all of the bytes, and where they lie in it.
    fn locate(&self, address: i64, length: i64, writing: bool) -> Result<(i64, Range<usize>)> {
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
            .map(|(&start, block)| {
                (
                    start,
                    (address - start) as usize,
                    block.bytes.len(),
                    block.kind,
                )
            }) {
            Some((_, offset, _, Kind::Foreign)) if offset < GAP as usize => Err(Error::refused(
                "the interpreter cannot reach external data or code",
            )
            .hint("run it with `cbpv run --machine llvm`")),
            Some((_, offset, size, Kind::Constant)) if writing && offset < size => {
                Err(fault("of a constant"))
            }
            Some((start, offset, size, _)) if offset.saturating_add(length as usize) <= size => {
                Ok((start, offset..offset + length as usize))
            }
            Some((_, offset, size, _)) if offset < size + GAP as usize / 2 => Err(fault(&format!(
                "at offset {offset} of a block of {}",
                count(size, "byte")
            ))),
            _ => Err(fault(&format!("at {address:#x}, outside any live block"))),
        }
    }

    pub fn bytes(&self, address: i64, length: i64) -> Result<&[u8]> {
        if length == 0 {
            return Ok(&[]);
        }
        let (start, range) = self.find(address, length, false)?;
        let block = &self.blocks[&start];
        if block
            .set
            .get(range.clone())
            .is_some_and(|set| set.contains(&false))
        {
            return Err(stuck("reads memory that was never set".into()));
        }
        Ok(&block.bytes[range])
    }

    pub fn bytes_mut(&mut self, address: i64, length: i64) -> Result<&mut [u8]> {
        if length == 0 {
            return Ok(&mut []);
        }
        let (start, range) = self.find(address, length, true)?;
        let block = self
            .blocks
            .get_mut(&start)
            .expect("`find` gives a live block");
        if let Some(set) = block.set.get_mut(range.clone()) {
            set.fill(true);
        }
        Ok(&mut block.bytes[range])
    }

    pub fn write(&mut self, address: i64, bytes: &[u8]) -> Result<()> {
        self.bytes_mut(address, bytes.len() as i64)
            .map(|target| target.copy_from_slice(bytes))
    }

    /// A string function's result. Only an exacting memory minds if the call has read those bytes.
    pub fn write_apart(&mut self, pointer: i64, bytes: &[u8]) -> Result<()> {
        let start = self.address(pointer);
        let end = start.saturating_add(bytes.len() as i64);
        if self
            .library_reads
            .get_mut()
            .iter()
            .any(|read| read.start < end && start < read.end)
        {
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
        let (start, range) = self.find(from, length, false)?;
        if self.address(to) == self.address(from) {
            return if self.is_exacting {
                self.find(to, length, true).map(drop)
            } else {
                Ok(())
            };
        }
        let source = &self.blocks[&start];
        let set = source.set.get(range.clone()).unwrap_or_default().to_vec();
        let bytes = source.bytes[range].to_vec();
        self.write(to, &bytes)?;
        if set.contains(&false) {
            let (start, range) = self.find(to, length, true)?;
            let target = self
                .blocks
                .get_mut(&start)
                .expect("`find` gives a live block");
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
        let (start, range) = self.find(address, 1, false)?;
        let rest = &self.blocks[&start].bytes[range.start..];
        match rest.iter().take(most).position(|&byte| byte == end) {
            Some(length) => self
                .bytes(address, length as i64 + 1)
                .map(|bytes| &bytes[..length]),
            None => self.bytes(address, most.min(rest.len() + 1) as i64),
        }
    }

    pub fn string(&self, address: i64) -> Result<&[u8]> {
        self.until(address, 0, usize::MAX)
    }
}
