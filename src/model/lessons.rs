//! What the paths that arrive at a cut have taught of it.

use super::state::{Content, LocalId, Register, Slot, State, ends, split};
use crate::logic::Expr;
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

#[derive(Default)]
pub struct Lessons {
    varying: FxHashSet<Slot>,
    /// Where a plane has a cell for each byte.
    wide: FxHashSet<Slot>,
    piece_ends: BTreeMap<LocalId, BTreeSet<u32>>,
    lost_registers: FxHashSet<Register>,
    lost_locals: FxHashSet<LocalId>,
}

impl Lessons {
    /// Notes where a state that arrives is unlike the cut's own. Returns whether that is news.
    pub fn learn(
        &mut self,
        state: &State,
        variables: &BTreeMap<Slot, Expr>,
        arrived: &State,
    ) -> bool {
        let mut is_news = false;
        let common = state.zip(arrived, &mut |slot, own, theirs| {
            is_news |= match variables.get(&slot) {
                Some(&variable) if variable == own => false,
                Some(variable) if variable.width() < own.width() => self.wide.insert(slot),
                _ => own != theirs && self.varying.insert(slot),
            };
            own
        });
        for &register in state.registers.keys() {
            is_news |=
                !common.registers.contains_key(&register) && self.lost_registers.insert(register);
        }
        for (&id, local) in &state.locals {
            match (
                common.locals.get(&id).map(|own| &own.content),
                &local.content,
            ) {
                (None, _) => is_news |= self.lost_locals.insert(id),
                (Some(Content::Pieces(finer)), Content::Pieces(pieces))
                    if finer.len() > pieces.len() =>
                {
                    self.piece_ends.entry(id).or_default().extend(ends(finer));
                    is_news = true;
                }
                _ => {}
            }
        }
        is_news
    }

    pub fn varies(&self, slot: Slot) -> bool {
        self.varying.contains(&slot)
    }

    /// A state that arrives, with just the slots that all the others have.
    pub fn reshaped(&self, first: &State) -> State {
        let mut state = first.clone();
        state
            .registers
            .retain(|own, _| !self.lost_registers.contains(own));
        state.locals.retain(|id, _| !self.lost_locals.contains(id));
        for (id, local) in &mut state.locals {
            if let Some(wanted) = self.piece_ends.get(id)
                && let Content::Pieces(pieces) = &mut Rc::make_mut(local).content
            {
                *pieces = split(pieces, wanted);
            }
        }
        for &slot in &self.wide {
            state.widen(slot);
        }
        state
    }
}
