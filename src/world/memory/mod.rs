//! Bounds-checked memory. Blocks lie apart, and an address is never used twice.

mod access;

use super::watch::{Serial, Watch};
use crate::error::{Error, ErrorKind, Result};
use crate::limit::Limit;
use crate::prim::check::right;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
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

/// What happens to the lifetime of an alloca.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lifetime {
    Starts,
    Ends,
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
        match &self.watch {
            Some(watch) => news(&mut watch.borrow_mut()),
            None => Ok(()),
        }
    }

    pub fn enter_library(&mut self) {
        self.library_blocks = Some(self.next_serial);
        self.library_reads.get_mut().clear();
    }

    pub fn leave_library(&mut self) {
        self.library_blocks = None;
        self.library_reads.get_mut().clear();
    }

    fn address(&self, pointer: i64) -> i64 {
        match &self.watch {
            Some(watch) => watch.borrow().address(pointer),
            None => pointer,
        }
    }

    /// Under a watch, whether a word lies among the addresses that have been given out.
    pub fn is_address(&self, word: i64) -> bool {
        (self.next..TOP + GAP).contains(&word)
    }

    pub fn site(&self, address: i64) -> Option<Site> {
        let (start, block) = self.blocks.range(..=address).next_back()?;
        let offset = (address - start) as usize;
        let size = block.bytes.len();
        (offset <= size).then_some(Site {
            serial: block.serial,
            kind: block.kind,
            is_unnamed: block.is_unnamed,
            is_at_end: offset == size && block.kind != Kind::Foreign,
            is_dead: block.is_dead,
        })
    }

    /// The block that holds an address, or is less than half a gap from it.
    pub fn nearest(&self, address: i64) -> Option<Serial> {
        let end = address.checked_add(GAP / 2)?;
        let (start, block) = self.blocks.range(..end).next_back()?;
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
        // Pages of zeros cost nothing until they are touched.
        self.insert(address, vec![0; size], kind);
        address
    }

    fn insert(&mut self, address: i64, bytes: Vec<u8>, kind: Kind) {
        let followed = self.is_exacting && matches!(kind, Kind::Heap | Kind::Stack);
        let set = vec![false; if followed { bytes.len() } else { 0 }];
        let block = Block {
            bytes,
            kind,
            serial: self.next_serial,
            is_unnamed: false,
            is_dead: false,
            set,
        };
        self.next_serial += 1;
        self.blocks.insert(address, block);
        if kind == Kind::Stack {
            self.allocas.push(address);
        }
    }

    /// Makes a block of bytes that exist already. Their owner counts them against the limit.
    pub fn adopt(&mut self, bytes: Vec<u8>) -> i64 {
        let address = self.place(bytes.len() as i64, 8);
        self.insert(address, bytes, Kind::Static);
        address
    }

    pub fn adopted(&mut self, address: i64) -> &mut Vec<u8> {
        let block = self.blocks.get_mut(&address);
        &mut block.expect("nothing frees a static block").bytes
    }

    pub fn surrender(&mut self, address: i64) -> Vec<u8> {
        let bytes = std::mem::take(self.adopted(address));
        self.blocks.remove(&address);
        bytes
    }

    pub fn protect(&mut self, address: i64) {
        if let Some(block) = self.blocks.get_mut(&address) {
            block.kind = Kind::Constant;
        }
    }

    pub fn mark_unnamed(&mut self, address: i64) {
        if let Some(block) = self.blocks.get_mut(&address) {
            block.is_unnamed = true;
        }
    }

    /// Each end of an alloca's lifetime leaves its bytes as if they were never set.
    pub fn mark_lifetime(&mut self, address: i64, lifetime: Lifetime) -> Result<()> {
        let Some(block) = self.blocks.get_mut(&address) else {
            return Ok(());
        };
        block.is_dead = lifetime == Lifetime::Ends;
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
        let size = self.heap_size(pointer)?;
        let address = self.address(pointer);
        self.note(pointer, size, right::WRITE | right::FREE, address)?;
        self.remove(address);
        self.tell(Watch::hidden_effect)
    }

    /// Frees an `@alloca` and all later ones. C's loops release to one place more than once.
    pub fn release(&mut self, address: i64) -> Result<()> {
        let block = self.blocks.get(&address);
        if address == 0 || block.is_some_and(|block| block.kind != Kind::Stack) {
            let message = format!("releases {address:#x}, which is not from @alloca");
            return Err(stuck(message));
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
}
