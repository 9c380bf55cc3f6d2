//! The table of objects, and the numbers of locals.

use super::numbers::{FIRST_GLOBAL, FIRST_SHARED, MOST_LOCALS, NOTHING};
use crate::logic::{Expr, Role};
use crate::model::catalogue::{Catalogue, Key, Symbol};
use crate::model::value::Memory;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// What the model lacks.
pub struct Gap(pub String);

#[derive(Clone, Copy)]
pub struct Extent {
    pub size: u64,
    /// Whether it may be larger.
    pub is_open: bool,
    pub align: u64,
    /// With none, nothing is known.
    pub is_writable: Option<bool>,
}

pub struct Objects<'a> {
    pub(super) catalogues: [&'a Catalogue; 2],
    pub(super) globals: IndexSet<Key>,
    pub(super) extents: FxHashMap<u16, Extent>,
    /// By its size, and its place among those of that size.
    shared: IndexSet<(u64, usize)>,
    /// The alignment of each shared local on each side that has it.
    pub shared_aligns: FxHashMap<u16, [Option<u64>; 2]>,
    pub(super) images: FxHashMap<(Role, u16), Memory>,
    /// For each table of short distances, that they fit, as the linker makes sure.
    pub near: FxHashMap<u16, Vec<Expr>>,
    /// The functions that the module defines, and whose calls or addresses are taken to agree.
    pub assumed: BTreeSet<String>,
    /// Whether two locals may have one address, at different times.
    pub has_lifetimes: bool,
    /// Why no proof can hold, whatever the code does.
    pub conflict: Option<String>,
}

impl<'a> Objects<'a> {
    pub fn new(catalogues: [&'a Catalogue; 2]) -> Objects<'a> {
        Objects {
            catalogues,
            globals: IndexSet::new(),
            extents: FxHashMap::from_iter([(NOTHING, local_extent(0, 1))]),
            has_lifetimes: false,
            shared: IndexSet::new(),
            shared_aligns: FxHashMap::default(),
            images: FxHashMap::default(),
            near: FxHashMap::default(),
            assumed: BTreeSet::new(),
            conflict: None,
        }
    }

    pub fn globals(&self) -> impl Iterator<Item = u16> + use<> {
        FIRST_GLOBAL..FIRST_GLOBAL + self.globals.len() as u16
    }

    /// What one side has for a global.
    pub fn symbol(&self, role: Role, number: u16) -> Option<&'a Symbol> {
        let key = self
            .globals
            .get_index(number.checked_sub(FIRST_GLOBAL)?.into())?;
        let catalogue = self.catalogues[role as usize];
        Some(&catalogue.symbols[catalogue.with_key(key)?])
    }

    pub fn either_symbol(&self, number: u16) -> Option<&'a Symbol> {
        Role::BOTH
            .into_iter()
            .find_map(|role| self.symbol(role, number))
    }

    pub fn extent(&self, object: Expr) -> Option<Extent> {
        self.extents.get(&(object.to_u64()? as u16)).copied()
    }

    /// The number of a local that stays on one side.
    pub fn own_local(&mut self, role: Role, index: u16, size: u64, align: u64) -> u16 {
        let number = 1 + index + role as u16 * (MOST_LOCALS + 1);
        self.extents.insert(number, local_extent(size, align));
        number
    }

    /// The number of the local that is the `rank`th of its size to get out.
    pub fn shared_local(&mut self, role: Role, rank: usize, size: u64, align: u64) -> u16 {
        let number = FIRST_SHARED + self.shared.insert_full((size, rank)).0 as u16;
        let aligns = self.shared_aligns.entry(number).or_default();
        aligns[role as usize] = Some(align);
        // The source's may lie where the target's does, if that is aligned enough.
        let align = aligns[Role::Target as usize].unwrap_or(align);
        self.extents.insert(number, local_extent(size, align));
        number
    }

    /// Whether a shared local can only be the counterpart of one local on the other side.
    pub fn is_surely_paired(&self, number: u16) -> bool {
        let Some(&(size, _)) = self
            .shared
            .get_index(number.wrapping_sub(FIRST_SHARED).into())
        else {
            return false;
        };
        let is_on_both = self.shared_aligns[&number].iter().all(Option::is_some);
        is_on_both && !self.shared.contains(&(size, 1))
    }

    pub fn has_like_sized_locals(&self) -> bool {
        self.shared.iter().any(|own| own.1 > 0)
    }
}

fn local_extent(size: u64, align: u64) -> Extent {
    Extent {
        size,
        is_open: false,
        align: align.max(1),
        is_writable: Some(true),
    }
}
