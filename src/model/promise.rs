//! What attributes and metadata promise, apart from how they are written.

use crate::logic::Bits;
use std::ops::Range;

/// What a function is not to do. Each constant is one bit.
pub type Conduct = u32;

pub const NO_UNWIND: Conduct = 1;
pub const WILL_RETURN: Conduct = 1 << 1;
pub const NO_RETURN: Conduct = 1 << 2;
pub const NO_FREE: Conduct = 1 << 3;
pub const NO_SYNC: Conduct = 1 << 4;
pub const NO_RECURSE: Conduct = 1 << 5;
pub const NO_CALLBACK: Conduct = 1 << 6;
/// Its result is a new object.
pub const FRESH: Conduct = 1 << 7;

/// It makes progress, though it calls itself.
pub const PROGRESSES: Conduct = 1 << 30;

/// From here up, `memory` has two bits for each of its places: no read, and no write.
pub const MEMORY_SHIFT: u32 = 8;
pub const NO_ARGUMENT_READ: Conduct = 1 << MEMORY_SHIFT;
pub const NO_ARGUMENT_WRITE: Conduct = 2 << MEMORY_SHIFT;
/// Neither of these, on what no module can reach.
pub const NO_INACCESSIBLE: Conduct = 3 << (MEMORY_SHIFT + 2);
pub const NO_ERRNO_WRITE: Conduct = 2 << (MEMORY_SHIFT + 4);
pub const NO_OTHER_READ: Conduct = 1 << (MEMORY_SHIFT + 6);
pub const NO_OTHER_WRITE: Conduct = 2 << (MEMORY_SHIFT + 6);
pub const NO_READ_AT_ALL: Conduct = 0x555 << MEMORY_SHIFT;
pub const NO_WRITE_AT_ALL: Conduct = 0xaaa << MEMORY_SHIFT;

/// What is not to be done with a pointer. Each constant is one bit.
pub type Usage = u8;

pub const NO_READ: Usage = 1;
pub const NO_WRITE: Usage = 1 << 1;
/// It is not kept, other than in the result.
pub const NO_CAPTURE: Usage = 1 << 2;
pub const NO_ADDRESS: Usage = 1 << 3;
pub const NOT_RETURNED: Usage = 1 << 4;
pub const NO_ALIAS: Usage = 1 << 5;
/// What it points to is of no use to the caller afterwards.
pub const DEAD_AFTER: Usage = 1 << 6;
pub const DEAD_ON_UNWIND: Usage = 1 << 7;

/// What stops an exception from a call. Where nothing does, it may end the program before any clean-up.
#[derive(Clone, Copy)]
pub enum Catcher {
    Nothing,
    Catch,
    Filter,
}

/// How long a loop may go on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Progress {
    #[default]
    Free,
    /// For ever only if it keeps making events.
    Must,
    Ends,
}

/// Those about one value.
#[derive(Clone, Default)]
pub struct Promise {
    pub is_defined: bool,
    pub is_nonnull: bool,
    pub align: u64,
    pub dereferenceable: u64,
    pub dereferenceable_or_null: u64,
    pub is_writable: bool,
    /// The value lies in one of each list. A range may wrap.
    pub ranges: Vec<Vec<[Bits; 2]>>,
    /// As in `llvm.is.fpclass`.
    pub excluded_classes: u64,
    pub usage: Usage,
    /// The bytes that are written before they are read, and before a return.
    pub initialises: Vec<Range<i64>>,
    pub is_returned: bool,
    pub is_never_freed: bool,
}

/// Those of a function or of a call.
#[derive(Clone, Default)]
pub struct Promises {
    pub conduct: Conduct,
    pub progress: Progress,
    /// The words whose product is the size of its result.
    pub allocated_size: Vec<usize>,
    pub is_speculatable: bool,
    /// Whether it may be other than the C library's function of that name.
    pub is_nobuiltin: bool,
    /// For each word of the arguments.
    pub params: Vec<Promise>,
    pub result: Promise,
}

impl Promise {
    pub fn add(&mut self, other: &Promise) {
        self.is_defined |= other.is_defined;
        self.is_nonnull |= other.is_nonnull;
        self.align = self.align.max(other.align);
        self.dereferenceable = self.dereferenceable.max(other.dereferenceable);
        self.dereferenceable_or_null = self
            .dereferenceable_or_null
            .max(other.dereferenceable_or_null);
        self.is_writable |= other.is_writable;
        self.ranges.extend(other.ranges.iter().cloned());
        self.excluded_classes |= other.excluded_classes;
        self.usage |= other.usage;
        self.initialises.extend(other.initialises.iter().cloned());
        self.is_returned |= other.is_returned;
        self.is_never_freed |= other.is_never_freed;
    }
}

impl Promises {
    pub fn param(&self, index: usize) -> Promise {
        self.params.get(index).cloned().unwrap_or_default()
    }

    pub fn has(&self, conduct: Conduct) -> bool {
        self.conduct & conduct == conduct
    }

    /// What is not to be done with an argument, by its own attributes or by `memory`.
    pub fn usage(&self, index: usize) -> Usage {
        let by_memory = (self.conduct >> MEMORY_SHIFT) as Usage & (NO_READ | NO_WRITE);
        self.params.get(index).map_or(0, |own| own.usage) | by_memory
    }

    /// Adds what rustc says of the arguments when it optimises.
    pub fn take_over(&mut self, optimised: &Promises) {
        for (own, other) in self.params.iter_mut().zip(&optimised.params) {
            own.add(&Promise {
                usage: other.usage & NO_ALIAS,
                initialises: Vec::new(),
                is_returned: false,
                ..other.clone()
            });
        }
    }

    /// Whether it says something that `known` does not, and that no bit of an event stands for.
    pub fn goes_beyond(&self, known: &Promises) -> bool {
        let is_new = |(index, own): (usize, &Promise)| {
            let other = known.param(index);
            (own.is_returned && !other.is_returned)
                || own
                    .initialises
                    .iter()
                    .any(|span| !other.initialises.contains(span))
        };
        let has_size =
            !self.allocated_size.is_empty() && self.allocated_size != known.allocated_size;
        has_size
            || (self.is_speculatable && !known.is_speculatable)
            || self.params.iter().enumerate().any(is_new)
    }

    /// Whether a call of it is no event: it changes nothing, and comes back.
    pub fn is_pure(&self) -> bool {
        self.has(NO_WRITE_AT_ALL | NO_UNWIND | WILL_RETURN)
    }
}
