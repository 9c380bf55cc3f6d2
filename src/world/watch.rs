//! Follows a run of a checked module, and stops it where it breaks a promise about memory.
//!
//! A pointer argument is *lent* to a frame: the number of the loan goes into its upper bits, and so
//! into every pointer that is based on it. Each access is then held against the loans that its
//! pointer came by, and against each frame in progress.

use super::history::{History, scopes_conflict, types_conflict};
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

/// What is known of a byte while a `noalias` argument is lent. All three together break the promise.
const THROUGH_LOAN: u8 = 1;
const OTHERWISE: u8 = 2;
const MODIFIED: u8 = 4;

/// Blocks are numbered in the order of their allocation.
pub type Serial = u64;

pub struct Access {
    pub pointer: i64,
    pub size: i64,
    /// The rights that it takes.
    pub needs: i64,
    pub block: Serial,
    pub is_stack: bool,
    pub is_constant: bool,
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
    Err(Error::new(
        ErrorKind::Stuck,
        format!("breaks the promise of {promise}"),
    ))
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
    let held = granted.into_iter().filter(|(bit, _)| components & bit != 0);
    held.fold(right::SHARE, |rights, (_, more)| rights | more)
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
        keeps(
            earlier.is_none_or(|&depth| Some(depth) > unrecurring),
            "`norecurse`",
        )?;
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
        (frame.memory, frame.pledges) = (memory, pledges);
        if pledges & pledge::DOES_NOT_RECUR != 0 {
            frame.unrecurring = Some(depth);
        }
        Ok(())
    }

    pub fn label_frame(&mut self, label: Label) -> Result<()> {
        self.top().map(|(_, frame)| frame.label = Some(label))
    }

    pub fn rescope(&mut self, scope: i64) -> Result<()> {
        self.spend(1)?;
        self.instances += 1;
        // The module's own numbers count up from the other end.
        let instance = (scope | 0xFFFF_FFFF) - self.instances;
        self.top()
            .map(|(_, frame)| _ = frame.instances.insert(scope, instance))
    }

    pub fn lend(
        &mut self,
        pointer: i64,
        block: Option<Serial>,
        [rights, captures]: [i64; 2],
    ) -> Result<i64> {
        let number = self.loans.len();
        let (depth, frame) = self.top()?;
        frame.loans.push(number);
        let rights = rights & (captured(captures >> 4) | !right::COMPARE);
        let (parent, depth) = (loan_of(pointer), Some(depth));
        self.issue(
            pointer,
            Loan {
                parent,
                depth,
                rights,
                captures,
                block,
                ..Loan::default()
            },
        )
    }

    pub fn initialises(&mut self, pointer: i64, offsets: Range<i64>) -> Result<()> {
        self.spend(offsets.end.abs_diff(offsets.start) as usize)?;
        let (address, depth) = (self.address(pointer), self.top()?.0);
        let loan = self
            .loans
            .get_mut(loan_of(pointer))
            .filter(|own| own.depth == Some(depth));
        let bytes = offsets.map(|offset| address.wrapping_add(offset));
        loan.map(|loan| loan.unwritten.extend(bytes))
            .ok_or_else(doubt)
    }

    /// A result, with the rights that `captures` gives to what is returned.
    pub fn returned(&mut self, pointer: i64) -> Result<i64> {
        let depth = self.top()?.0;
        let mut rights = right::ALL;
        for own in self.chain(pointer) {
            let Loan {
                parent, captures, ..
            } = self.loans[own];
            if self.loans[own].depth == Some(depth) {
                rights &= captured(captures);
                return self.issue(
                    pointer,
                    Loan {
                        parent,
                        rights,
                        ..Loan::default()
                    },
                );
            }
            rights &= self.loans[own].rights;
        }
        Ok(pointer)
    }

    /// A `noalias` result, which lies in `block` if that is one from `malloc`.
    pub fn own(&mut self, pointer: i64, block: Option<Serial>) -> Result<i64> {
        let first = self.top()?.1.first;
        let block = block.filter(|&block| block >= first).ok_or_else(doubt)?;
        self.owners.insert(block, self.loans.len());
        let parent = loan_of(pointer);
        self.issue(
            pointer,
            Loan {
                parent,
                rights: right::ALL,
                is_owner: true,
                ..Loan::default()
            },
        )
    }

    pub fn leave(&mut self) -> Result<()> {
        let frame = self.frames.pop().ok_or_else(doubt)?;
        self.depths.entry(frame.function).or_default().pop();
        for own in frame.loans {
            let Loan {
                parent,
                captures,
                unwritten,
                ..
            } = std::mem::take(&mut self.loans[own]);
            keeps(unwritten.is_empty(), "`initializes`")?;
            self.loans[own] = Loan {
                parent,
                rights: captured(captures >> 4),
                ..Loan::default()
            };
        }
        Ok(())
    }

    /// The program ends with its frames in progress.
    pub fn exit(&mut self) -> Result<()> {
        self.depths.clear();
        let mut frames = self.frames.drain(..);
        keeps(
            frames.all(|frame| frame.pledges & pledge::RETURNS == 0),
            "`willreturn`",
        )
    }

    /// The C library changes its own state.
    pub fn hidden_effect(&mut self) -> Result<()> {
        self.spend(self.frames.len())?;
        let allows = |frame: &Frame| frame.memory >> INACCESSIBLE_MEMORY & right::WRITE != 0;
        keeps(self.frames.iter().all(allows), "`memory`")
    }

    /// Two pointers into one block are compared. Gives `right` with the loan of `left`.
    pub fn compare(&mut self, left: i64, right: i64, share_block: bool) -> Result<i64> {
        let chains = [self.chain(left), self.chain(right)];
        self.spend(chains[0].len() * chains[1].len())?;
        for (own, other) in [(&chains[0], &chains[1]), (&chains[1], &chains[0])] {
            let mut alone = own.iter().filter(|loan| !other.contains(loan));
            if share_block && alone.any(|&loan| self.loans[loan].rights & right::COMPARE == 0) {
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

    /// An access by an instruction of the innermost function.
    pub fn labelled(&mut self, bytes: Range<i64>, writes: bool, label: Label) -> Result<()> {
        let depth = self.top()?.0;
        self.note(depth, bytes, writes, label)
    }

    fn note(&mut self, depth: usize, bytes: Range<i64>, writes: bool, label: Label) -> Result<()> {
        self.spend((bytes.end - bytes.start) as usize)?;
        let Watch {
            labels,
            frames,
            typed,
            work,
            ..
        } = self;
        let mut hold = |history: &mut History, label: Label, writes, conflict: fn(&_, &_) -> _| {
            let own = labels.insert_full(label).0;
            history.note(bytes.clone(), (own, writes), |other| {
                *work += 1;
                other != own && conflict(&labels[own], &labels[other])
            })
        };
        let Label {
            types,
            scopes,
            apart,
        } = label;
        if !types.is_empty() {
            // Here even two reads may not meet.
            keeps(
                hold(
                    typed,
                    Label {
                        types,
                        ..Label::default()
                    },
                    true,
                    types_conflict,
                ),
                "`!tbaa`",
            )?;
        }
        if !scopes.is_empty() || !apart.is_empty() {
            let Frame {
                instances, scoped, ..
            } = &mut frames[depth];
            let present = |scope: i64| instances.get(&scope).copied().unwrap_or(scope);
            let [scopes, apart] = [scopes, apart].map(|own| own.into_iter().map(present).collect());
            let label = Label {
                types: Vec::new(),
                scopes,
                apart,
            };
            keeps(hold(scoped, label, writes, scopes_conflict), "`!noalias`")?;
        }
        Ok(())
    }

    pub fn access(&mut self, access: &Access) -> Result<()> {
        let chain = self.chain(access.pointer);
        let start = self.address(access.pointer);
        let bytes = start..start + access.size;
        self.spend(chain.len())?;
        if self
            .owners
            .get(&access.block)
            .is_some_and(|owner| !chain.contains(owner))
        {
            return Err(doubt());
        }
        for &own in &chain {
            let loan = &mut self.loans[own];
            keeps(access.needs & !loan.rights == 0, "an argument's attributes")?;
            if access.needs == right::READ {
                keeps(
                    !loan.unwritten.iter().any(|own| bytes.contains(own)),
                    "`initializes`",
                )?;
            } else {
                loan.unwritten.retain(|own| !bytes.contains(own));
            }
            self.work += loan.unwritten.len();
        }
        for depth in (0..self.frames.len()).rev() {
            // No promise is about a frame's own allocas.
            if access.is_stack && access.block >= self.frames[depth].first {
                break;
            }
            self.spend(1 + chain.len())?;
            self.hold_frame(depth, access, &chain)?;
            self.hold_loans(depth, access, &chain)?;
            if let Some(label) = self.frames[depth].label.clone().filter(|_| depth > 0) {
                self.note(depth - 1, bytes.clone(), access.needs != right::READ, label)?;
            }
        }
        Ok(())
    }

    fn hold_frame(&self, depth: usize, access: &Access, chain: &[usize]) -> Result<()> {
        let frame = &self.frames[depth];
        let is_argument = chain
            .iter()
            .any(|&own| self.loans[own].depth == Some(depth));
        let allowed = frame.memory
            >> if is_argument {
                ARGUMENT_MEMORY
            } else {
                OTHER_MEMORY
            };
        let needs = access.needs & (right::READ | right::WRITE);
        keeps(access.is_constant || needs & !allowed == 0, "`memory`")?;
        let frees_older = access.needs & right::FREE != 0 && access.block < frame.first;
        keeps(
            !frees_older || frame.pledges & pledge::FREES_NOTHING == 0,
            "`nofree`",
        )?;
        let is_callers =
            access.is_stack && depth > 0 && access.block >= self.frames[depth - 1].first;
        keeps(
            !is_callers || frame.pledges & pledge::IS_TAIL == 0,
            "`tail`",
        )
    }

    fn hold_loans(&mut self, depth: usize, access: &Access, chain: &[usize]) -> Result<()> {
        let start = self.address(access.pointer);
        for &own in &self.frames[depth].loans {
            let loan = &mut self.loans[own];
            if loan.rights & right::SHARE != 0 || loan.block != Some(access.block) {
                continue;
            }
            let way = if chain.contains(&own) {
                THROUGH_LOAN
            } else {
                OTHERWISE
            };
            let news = way
                | if access.needs == right::READ {
                    0
                } else {
                    MODIFIED
                };
            self.work += access.size as usize;
            if self.work > WORK {
                return Err(doubt());
            }
            for address in start..start + access.size {
                let known = loan.sharing.entry(address).or_default();
                *known |= news;
                keeps(*known != THROUGH_LOAN | OTHERWISE | MODIFIED, "`noalias`")?;
            }
        }
        Ok(())
    }
}
