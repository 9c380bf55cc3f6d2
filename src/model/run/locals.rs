//! The memory of `alloca`. Each local is held as simply as its uses allow.

use super::path::{Class, Declared, Knowledge, Run};
use crate::logic::{Expr, Role};
use crate::model::objects::{Gap, MOST_LOCALS, object, pointer_to};
use crate::model::scene::{Scene, Trust, Unchecked};
use crate::model::state::{Content, Local, LocalId, Register, ends, split};
use crate::model::value::{Bytes, Lane, Memory};
use std::collections::BTreeSet;
use std::rc::Rc;

/// The largest local that is held in pieces.
const LARGEST_PIECES: u64 = 512;

impl Knowledge {
    pub fn declared(&self, local: LocalId) -> Declared {
        self.locals[usize::from(local)]
    }

    pub fn demote(&mut self, local: LocalId, class: Class) {
        let declared = &mut self.locals[usize::from(local)];
        self.has_grown |= declared.class < class;
        declared.class = declared.class.max(class);
        if class == Class::Shared {
            self.shared.insert(local);
        }
    }

    /// The number of a local's object.
    pub fn number(&mut self, scene: &mut Scene<'_>, role: Role, local: LocalId) -> u16 {
        let Declared { size, align, .. } = self.declared(local);
        let number = match self.shared.get_index_of(&local) {
            None => scene.objects.own_local(role, local, size, align),
            Some(place) => {
                let is_earlier = |(index, &other): (usize, &LocalId)| {
                    let is_before = if scene.options.pairs_by_escape {
                        index < place
                    } else {
                        other < local
                    };
                    is_before && self.declared(other).size == size
                };
                let rank = self
                    .shared
                    .iter()
                    .enumerate()
                    .filter(|&own| is_earlier(own))
                    .count();
                scene.objects.shared_local(role, rank, size, align)
            }
        };
        self.objects.insert(number, local);
        number
    }
}

fn unset(size: u64) -> Vec<Bytes> {
    let whole = (size > 0).then(|| Bytes::of(Lane::undefined(size as u32 * 8)));
    whole.into_iter().collect()
}

/// The pieces that make up these bytes.
pub fn pieces_at(pieces: &[Bytes], start: u32, size: u32) -> Vec<Bytes> {
    let finer = split(pieces, &BTreeSet::from([start, start + size]));
    let placed = finer.iter().zip(ends(&finer));
    placed
        .filter(|own| start < own.1 && own.1 <= start + size)
        .map(|own| *own.0)
        .collect()
}

/// The pieces, with `new` ones from `start` on.
pub fn overwritten(pieces: &[Bytes], start: u32, new: &[Bytes]) -> Vec<Bytes> {
    let end = start + ends(new).last().unwrap_or(0);
    let total = ends(pieces).last().unwrap_or(0);
    [
        &pieces_at(pieces, 0, start)[..],
        new,
        &pieces_at(pieces, end, total - end),
    ]
    .concat()
}

impl Run<'_, '_> {
    /// A new local. `index` tells it from the others of its frame.
    pub fn allocate(&mut self, frame: u32, index: u32, size: u64, align: u64) -> Result<Lane, Gap> {
        let class = if size > LARGEST_PIECES {
            Class::Array
        } else {
            Class::Pieces
        };
        let entry = self.knowledge.locals.entry((frame, index));
        let id = entry.index();
        let declared = *entry.or_insert(Declared { size, align, class });
        if id >= MOST_LOCALS.into() || size >= 1 << 48 {
            return Err(Gap("so much stack memory".into()));
        }
        let id = id as LocalId;
        if declared.size != size || self.state.locals.contains_key(&id) {
            return Err(Gap("an `alloca` in a loop".into()));
        }
        let number = self.knowledge.number(self.scene, self.role, id);
        self.renew(id, number);
        Ok(pointer_to(number))
    }

    fn renew(&mut self, id: LocalId, number: u16) {
        let declared = self.knowledge.declared(id);
        let content = match declared.class {
            Class::Pieces => Content::Pieces(unset(declared.size)),
            Class::Array => Content::Array(Memory::unset()),
            Class::Shared => {
                self.state.memory = self.state.memory.graft(object(number), Memory::unset());
                // It keeps its address from one lifetime to the next.
                let before = self.state.locals.get(&id).map(|own| own.content.clone());
                before
                    .filter(|own| matches!(own, Content::Shared(_)))
                    .unwrap_or(Content::Shared(Expr::truth(false)))
            }
        };
        let is_live = Expr::truth(true);
        self.state
            .locals
            .insert(id, Rc::new(Local { is_live, content }));
    }

    /// Forgets the registers and the locals of all frames but the `open` ones.
    pub fn keep_frames(&mut self, open: &[u32]) {
        self.release(|frame, _| !open.contains(&frame));
        self.state.registers.retain(|register, _| match register {
            Register::Own { frame, .. } | Register::Waiting { frame, .. } => open.contains(frame),
            _ => true,
        });
    }

    /// Frees the locals for which `is_freed` holds, given a frame and an id.
    pub fn release(&mut self, is_freed: impl Fn(u32, LocalId) -> bool) {
        let locals = &self.knowledge.locals;
        let frame = |id: LocalId| locals.get_index(id.into()).map_or(0, |own| own.0.0);
        self.state.locals.retain(|&id, _| !is_freed(frame(id), id));
    }

    /// The local that a pointer is known to point into.
    pub fn local_of(&self, object: Expr) -> Option<LocalId> {
        self.knowledge
            .objects
            .get(&(object.to_u64()? as u16))
            .copied()
    }

    /// Against an unoptimised source, only the target's own accesses to a local are held to its lifetime.
    fn checks_lifetimes(&self) -> bool {
        self.role == Role::Source || self.scene.trust == Trust::Nothing
    }

    /// Whether a callee, or a pointer of unknown object, may access it.
    pub fn is_open(&self, local: &Local) -> Expr {
        local.is_live | Expr::truth(!self.checks_lifetimes())
    }

    /// `llvm.lifetime.start` or `llvm.lifetime.end`.
    pub fn set_lifetime(&mut self, pointer: Lane, is_live: bool) -> Result<(), Gap> {
        let id = self
            .local_of(pointer.object)
            .filter(|id| self.state.locals.contains_key(id));
        let id = id.ok_or_else(|| Gap("a lifetime of what is not one `alloca`".into()))?;
        if self.checks_lifetimes() {
            self.scene.objects.has_lifetimes = true;
            self.renew(id, pointer.object.to_u64().unwrap_or(0) as u16);
        } else {
            self.scene.unchecked.insert(Unchecked::Lifetimes);
        }
        self.change_local(id, |local| local.is_live = Expr::truth(is_live));
        Ok(())
    }

    pub fn change_local(&mut self, id: LocalId, change: impl FnOnce(&mut Local)) {
        if let Some(local) = self.state.locals.get_mut(&id) {
            change(Rc::make_mut(local));
        }
    }

    /// Moves each local whose address may be in these bits to the main memory, and returns them.
    pub fn share(&mut self, bits: Expr) -> Rc<BTreeSet<LocalId>> {
        let locals = self.knowledge.addresses_in(bits);
        for &id in locals.iter() {
            self.knowledge.demote(id, Class::Shared);
        }
        locals
    }

    /// From now on the world outside may know each address in these bits.
    pub fn let_out(&mut self, bits: Expr) {
        for &id in self.share(bits).iter() {
            self.change_local(id, |local| {
                if let Content::Shared(has_escaped) = &mut local.content {
                    *has_escaped = Expr::truth(true);
                }
            });
        }
    }
}
