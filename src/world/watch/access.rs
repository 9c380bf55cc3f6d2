//! Holds one access against its labels, the loans that its pointer came by, and each frame.

use super::{ARGUMENT_MEMORY, OTHER_MEMORY, Serial, WORK, Watch, doubt, keeps};
use crate::error::Result;
use crate::prim::check::{Label, pledge, right};
use crate::world::history::{History, Mode, scopes_conflict, types_conflict};
use std::ops::Range;

/// What is known of a byte while a `noalias` argument is lent. All three at once break the promise.
const THROUGH_LOAN: u8 = 1;
const OTHERWISE: u8 = 2;
const MODIFIED: u8 = 4;

pub struct Access {
    pub pointer: i64,
    pub size: i64,
    /// The rights that it takes.
    pub needs: i64,
    pub block: Serial,
    pub is_stack: bool,
    pub is_constant: bool,
}

/// Whether two labels say that their accesses do not alias.
type Conflict = fn(&Label, &Label) -> bool;

/// Which history an access is held against.
enum Record {
    Types,
    /// That of the frame at this depth.
    Scopes(usize),
}

impl Access {
    fn mode(&self) -> Mode {
        if self.needs == right::READ {
            Mode::Read
        } else {
            Mode::Write
        }
    }
}

impl Watch {
    /// An access by an instruction of the innermost function.
    pub fn labelled(&mut self, bytes: Range<i64>, mode: Mode, label: Label) -> Result<()> {
        let (depth, _) = self.top()?;
        self.note(depth, bytes, mode, label)
    }

    fn note(&mut self, depth: usize, bytes: Range<i64>, mode: Mode, label: Label) -> Result<()> {
        self.spend((bytes.end - bytes.start) as usize)?;
        if !label.types.is_empty() {
            let typed = Label {
                types: label.types,
                ..Label::default()
            };
            // Here even two reads may not meet.
            let agrees = self.hold(Record::Types, bytes.clone(), Mode::Write, typed);
            keeps(agrees, "`!tbaa`")?;
        }
        if !label.scopes.is_empty() || !label.apart.is_empty() {
            let frame = &self.frames[depth];
            let present = |scope: i64| frame.instances.get(&scope).copied().unwrap_or(scope);
            let scoped = Label {
                types: Vec::new(),
                scopes: label.scopes.into_iter().map(present).collect(),
                apart: label.apart.into_iter().map(present).collect(),
            };
            let agrees = self.hold(Record::Scopes(depth), bytes, mode, scoped);
            keeps(agrees, "`!noalias`")?;
        }
        Ok(())
    }

    /// Adds an access to a history, and says whether it agrees with the earlier ones.
    fn hold(&mut self, record: Record, bytes: Range<i64>, mode: Mode, label: Label) -> bool {
        let (history, conflict): (&mut History, Conflict) = match record {
            Record::Types => (&mut self.typed, types_conflict),
            Record::Scopes(depth) => (&mut self.frames[depth].scoped, scopes_conflict),
        };
        let (own, _) = self.labels.insert_full(label);
        history.note(bytes, own, mode, |other| {
            self.work += 1;
            other != own && conflict(&self.labels[own], &self.labels[other])
        })
    }

    pub fn access(&mut self, access: &Access) -> Result<()> {
        let chain = self.chain(access.pointer);
        let start = self.address(access.pointer);
        let bytes = start..start + access.size;
        self.spend(chain.len())?;
        if let Some(owner) = self.owners.get(&access.block)
            && !chain.contains(owner)
        {
            return Err(doubt());
        }
        for &own in &chain {
            let loan = &mut self.loans[own];
            keeps(access.needs & !loan.rights == 0, "an argument's attributes")?;
            if access.mode() == Mode::Read {
                let is_early = loan.unwritten.iter().any(|own| bytes.contains(own));
                keeps(!is_early, "`initializes`")?;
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
            if depth > 0
                && let Some(label) = self.frames[depth].label.clone()
            {
                self.note(depth - 1, bytes.clone(), access.mode(), label)?;
            }
        }
        Ok(())
    }

    fn hold_frame(&self, depth: usize, access: &Access, chain: &[usize]) -> Result<()> {
        let frame = &self.frames[depth];
        let is_argument = chain
            .iter()
            .any(|&own| self.loans[own].depth == Some(depth));
        let allowed = if is_argument {
            frame.memory >> ARGUMENT_MEMORY
        } else {
            frame.memory >> OTHER_MEMORY
        };
        let needs = access.needs & (right::READ | right::WRITE);
        keeps(access.is_constant || needs & !allowed == 0, "`memory`")?;
        let frees_older = access.needs & right::FREE != 0 && access.block < frame.first;
        let may_free = frame.pledges & pledge::FREES_NOTHING == 0;
        keeps(!frees_older || may_free, "`nofree`")?;
        let is_callers =
            access.is_stack && depth > 0 && access.block >= self.frames[depth - 1].first;
        let is_tail = frame.pledges & pledge::IS_TAIL != 0;
        keeps(!(is_callers && is_tail), "`tail`")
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
            let news = match access.mode() {
                Mode::Read => way,
                Mode::Write => way | MODIFIED,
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
