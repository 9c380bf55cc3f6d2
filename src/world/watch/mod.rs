//! Follows a run of a checked module, and stops it where it breaks a promise about memory.
//!
//! A pointer argument is *lent* to a frame: the number of the loan goes into its upper bits, and so
//! into every pointer that is based on it. Each access is then held against the loans that its
//! pointer came by, and against each frame in progress.

mod access;

pub use access::Access;

use super::history::History;
use crate::error::{Error, ErrorKind, Result};
use crate::prim::check::{ADDRESS_MASK, Label, pledge, right};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::ops::Range;

const LOAN_SHIFT: u32 = ADDRESS_MASK.count_ones();
const MOST_LOANS: usize = 1 << 22;
/// How many bytes, loans and frames one run may look at.
const WORK: usize = 30_000_000;

/// Where LLVM's `memory` attribute has the two bits for each kind of memory. They allow a read and
/// a write, as [`right::READ`] and [`right::WRITE`] do.
const ARGUMENT_MEMORY: u32 = 0;
const INACCESSIBLE_MEMORY: u32 = 2;
const OTHER_MEMORY: u32 = 6;

/// Blocks are numbered in the order of their allocation.
pub type Serial = u64;

/// Where two pointers that are compared lie.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Blocks {
    Same,
    Different,
}

#[derive(Default)]
struct Loan {
    /// The loan that the pointer had before, or 0.
    parent: usize,
    /// The depth of its frame, until that ends.
    depth: Option<usize>,
    rights: i64,
    captures: i64,
    block: Option<Serial>,
    /// Whether all access to its block must be based on it, as on a `noalias` result.
    is_owner: bool,
    unwritten: FxHashSet<i64>,
    sharing: FxHashMap<i64, u8>,
}

#[derive(Default)]
struct Frame {
    function: i64,
    /// The first block that is its own.
    first: Serial,
    memory: i64,
    pledges: i64,
    /// The depth of the innermost frame, this or one below, that may be in no cycle of calls.
    unrecurring: Option<usize>,
    label: Option<Label>,
    loans: Vec<usize>,
    /// The present instance of each alias scope that has been declared.
    instances: FxHashMap<i64, i64>,
    scoped: History,
}

#[derive(Default)]
pub struct Watch {
    loans: Vec<Loan>,
    frames: Vec<Frame>,
    /// The depths of each function's frames.
    depths: FxHashMap<i64, Vec<usize>>,
    owners: FxHashMap<Serial, usize>,
    labels: IndexSet<Label, FxBuildHasher>,
    typed: History,
    instances: i64,
    work: usize,
}

fn keeps(is_kept: bool, promise: &str) -> Result<()> {
    if is_kept {
        return Ok(());
    }
    let message = format!("breaks the promise of {promise}");
    Err(Error::new(ErrorKind::Stuck, message))
}

pub fn doubt() -> Error {
    Error::refused("the run cannot be shown to be defined")
}

/// What a pointer may still do after its frame, by four bits of a `captures` attribute.
fn captured(components: i64) -> i64 {
    let granted = [
        (2, right::COMPARE),
        (4, right::READ),
        (8, right::WRITE | right::FREE),
    ];
    let mut rights = right::SHARE;
    for (bit, more) in granted {
        if components & bit != 0 {
            rights |= more;
        }
    }
    rights
}

fn loan_of(pointer: i64) -> usize {
    (pointer as u64 >> LOAN_SHIFT) as usize
}

fn with_loan(pointer: i64, loan: usize) -> i64 {
    pointer & ADDRESS_MASK | (loan as i64) << LOAN_SHIFT
}

impl Watch {
    pub fn new() -> Watch {
        Watch {
            loans: vec![Loan::default()],
            ..Watch::default()
        }
    }

    /// The word without its loan, if its upper bits are one.
    pub fn address(&self, pointer: i64) -> i64 {
        if loan_of(pointer) < self.loans.len() {
            pointer & ADDRESS_MASK
        } else {
            pointer
        }
    }

    fn spend(&mut self, work: usize) -> Result<()> {
        self.work = self.work.saturating_add(work);
        if self.work > WORK || self.loans.len() > MOST_LOANS {
            Err(doubt())
        } else {
            Ok(())
        }
    }

    /// The loans by which a pointer came, the latest first.
    fn chain(&self, pointer: i64) -> SmallVec<[usize; 8]> {
        let loans = std::iter::successors(Some(loan_of(pointer)), |&own| {
            self.loans.get(own).map(|loan| loan.parent)
        });
        loans
            .take_while(|&own| own != 0 && own < self.loans.len())
            .collect()
    }

    fn issue(&mut self, pointer: i64, mut loan: Loan) -> Result<i64> {
        self.spend(16)?;
        // An ended loan that forbids nothing would only lengthen the chain.
        let is_idle = |own: &Loan| own.depth.is_none() && own.rights == right::ALL && !own.is_owner;
        while loan.parent != 0 && is_idle(&self.loans[loan.parent]) {
            loan.parent = self.loans[loan.parent].parent;
        }
        self.loans.push(loan);
        Ok(with_loan(pointer, self.loans.len() - 1))
    }

    fn top(&mut self) -> Result<(usize, &mut Frame)> {
        self.frames
            .iter_mut()
            .enumerate()
            .next_back()
            .ok_or_else(doubt)
    }

    pub fn enter(&mut self, function: i64, first: Serial) -> Result<()> {
        let unrecurring = self.frames.last().and_then(|frame| frame.unrecurring);
        let depths = self.depths.entry(function).or_default();
        let earlier = depths.last().filter(|_| function != 0);
        let is_allowed = earlier.is_none_or(|&depth| Some(depth) > unrecurring);
        keeps(is_allowed, "`norecurse`")?;
        depths.push(self.frames.len());
        self.frames.push(Frame {
            function,
            first,
            memory: -1,
            unrecurring,
            ..Frame::default()
        });
        Ok(())
    }

    pub fn restrict(&mut self, memory: i64, pledges: i64) -> Result<()> {
        let (depth, frame) = self.top()?;
        frame.memory = memory;
        frame.pledges = pledges;
        if pledges & pledge::DOES_NOT_RECUR != 0 {
            frame.unrecurring = Some(depth);
        }
        Ok(())
    }

    pub fn label_frame(&mut self, label: Label) -> Result<()> {
        let (_, frame) = self.top()?;
        frame.label = Some(label);
        Ok(())
    }

    pub fn rescope(&mut self, scope: i64) -> Result<()> {
        self.spend(1)?;
        self.instances += 1;
        // The module's own numbers count up from the other end.
        let instance = (scope | 0xFFFF_FFFF) - self.instances;
        let (_, frame) = self.top()?;
        frame.instances.insert(scope, instance);
        Ok(())
    }

    pub fn lend(
        &mut self,
        pointer: i64,
        block: Option<Serial>,
        rights: i64,
        captures: i64,
    ) -> Result<i64> {
        let number = self.loans.len();
        let (depth, frame) = self.top()?;
        frame.loans.push(number);
        let loan = Loan {
            parent: loan_of(pointer),
            depth: Some(depth),
            rights: rights & (captured(captures >> 4) | !right::COMPARE),
            captures,
            block,
            ..Loan::default()
        };
        self.issue(pointer, loan)
    }

    pub fn initialises(&mut self, pointer: i64, offsets: Range<i64>) -> Result<()> {
        self.spend(offsets.end.abs_diff(offsets.start) as usize)?;
        let address = self.address(pointer);
        let (depth, _) = self.top()?;
        let loan = self.loans.get_mut(loan_of(pointer)).ok_or_else(doubt)?;
        if loan.depth != Some(depth) {
            return Err(doubt());
        }
        let bytes = offsets.map(|offset| address.wrapping_add(offset));
        loan.unwritten.extend(bytes);
        Ok(())
    }

    /// A result, with the rights that `captures` gives to what is returned.
    pub fn returned(&mut self, pointer: i64) -> Result<i64> {
        let depth = self.top()?.0;
        let mut rights = right::ALL;
        for own in self.chain(pointer) {
            let loan = &self.loans[own];
            if loan.depth == Some(depth) {
                let returned = Loan {
                    parent: loan.parent,
                    rights: rights & captured(loan.captures),
                    ..Loan::default()
                };
                return self.issue(pointer, returned);
            }
            rights &= loan.rights;
        }
        Ok(pointer)
    }

    /// A `noalias` result, which lies in `block` if that is one from `malloc`.
    pub fn own(&mut self, pointer: i64, block: Option<Serial>) -> Result<i64> {
        let first = self.top()?.1.first;
        let block = block.filter(|&block| block >= first).ok_or_else(doubt)?;
        self.owners.insert(block, self.loans.len());
        let loan = Loan {
            parent: loan_of(pointer),
            rights: right::ALL,
            is_owner: true,
            ..Loan::default()
        };
        self.issue(pointer, loan)
    }

    pub fn leave(&mut self) -> Result<()> {
        let frame = self.frames.pop().ok_or_else(doubt)?;
        self.depths.entry(frame.function).or_default().pop();
        for own in frame.loans {
            let ended = std::mem::take(&mut self.loans[own]);
            keeps(ended.unwritten.is_empty(), "`initializes`")?;
            self.loans[own] = Loan {
                parent: ended.parent,
                rights: captured(ended.captures >> 4),
                ..Loan::default()
            };
        }
        Ok(())
    }

    /// The program ends with its frames in progress.
    pub fn exit(&mut self) -> Result<()> {
        self.depths.clear();
        let frames = std::mem::take(&mut self.frames);
        let may_stay = |frame: &Frame| frame.pledges & pledge::RETURNS == 0;
        keeps(frames.iter().all(may_stay), "`willreturn`")
    }

    /// The C library changes its own state.
    pub fn hidden_effect(&mut self) -> Result<()> {
        self.spend(self.frames.len())?;
        let allows = |frame: &Frame| frame.memory >> INACCESSIBLE_MEMORY & right::WRITE != 0;
        keeps(self.frames.iter().all(allows), "`memory`")
    }

    /// Two pointers into one block are compared. Gives `right` with the loan of `left`.
    pub fn compare(&mut self, left: i64, right: i64, blocks: Blocks) -> Result<i64> {
        let chains = [self.chain(left), self.chain(right)];
        self.spend(chains[0].len() * chains[1].len())?;
        let forbids = |&loan: &usize| self.loans[loan].rights & right::COMPARE == 0;
        for (own, other) in [(&chains[0], &chains[1]), (&chains[1], &chains[0])] {
            let mut alone = own.iter().filter(|loan| !other.contains(loan));
            if blocks == Blocks::Same && alone.any(forbids) {
                return Err(doubt());
            }
        }
        Ok(with_loan(right, loan_of(left)))
    }

    pub fn forget(&mut self, bytes: Range<i64>) -> Result<()> {
        self.spend((bytes.end - bytes.start) as usize / 4)?;
        self.typed.forget(bytes);
        Ok(())
    }
}
