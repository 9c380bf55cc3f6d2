//! Which labels each byte has been accessed under, and which labels may not meet.

use crate::prim::check::Label;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::ops::Range;

/// What an access does to its bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Read,
    Write,
}

/// For each address, the number of each label, and how it was used.
#[derive(Default)]
pub struct History(FxHashMap<i64, SmallVec<[(usize, Mode); 2]>>);

/// Whether `!tbaa` says that the two do not alias.
pub fn types_conflict(left: &Label, right: &Label) -> bool {
    let reaches = |from: &Label, to: &Label| from.types.contains(&to.types[0]);
    left.types.last() == right.types.last() && !reaches(left, right) && !reaches(right, left)
}

/// Whether `!alias.scope` and `!noalias` say so.
pub fn scopes_conflict(left: &Label, right: &Label) -> bool {
    let excludes = |one: &Label, other: &Label| {
        one.scopes.iter().any(|scope| {
            let mut of_domain = one.scopes.iter().filter(|own| *own >> 32 == scope >> 32);
            of_domain.all(|own| other.apart.contains(own))
        })
    };
    excludes(left, right) || excludes(right, left)
}

impl History {
    /// Notes an access. Returns whether it agrees with each earlier one, or both only read.
    pub fn note(
        &mut self,
        bytes: Range<i64>,
        label: usize,
        mode: Mode,
        mut conflicts: impl FnMut(usize) -> bool,
    ) -> bool {
        for address in bytes {
            let earlier = self.0.entry(address).or_default();
            for &(other, before) in earlier.iter() {
                if conflicts(other) && (mode == Mode::Write || before == Mode::Write) {
                    return false;
                }
            }
            if !earlier.contains(&(label, mode)) {
                earlier.push((label, mode));
            }
        }
        true
    }

    pub fn forget(&mut self, bytes: Range<i64>) {
        if !self.0.is_empty() {
            for address in bytes {
                self.0.remove(&address);
            }
        }
    }
}
