//! Gives each constructor that a family makes its shape, and so its tag.

use super::flow::Flow;
use crate::ssa::{Among, Shape, ShapeData, Shapes};
use crate::term::Constructor;
use cranelift_entity::EntityRef;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cmp::Reverse;

/// The shapes of one family.
#[derive(Clone, Default)]
pub struct Kin {
    pub shapes: FxHashMap<Constructor, Shape>,
    /// Those without fields, and those with.
    pub atoms: Among,
    pub blocks: Among,
}

/// All shapes, and those of each of the flow's `members`.
pub fn choose_shapes(flow: &Flow<'_>) -> (Shapes, Vec<Kin>) {
    let mut all: IndexSet<ShapeData, FxBuildHasher> = IndexSet::default();
    let mut kins = vec![Kin::default(); flow.members.len()];
    // The largest go first, so that their tags are dense and a `switch` on them is a table.
    let mut families: Vec<usize> = (0..kins.len()).collect();
    families.sort_by_key(|&family| Reverse(flow.members[family].constructors.len()));
    for family in families {
        let kin = &mut kins[family];
        for (constructor, slots) in flow.members[family].made() {
            let fields = slots.iter().map(|&slot| flow.rep(slot).held()).collect();
            let (index, _) = all.insert_full(ShapeData {
                constructor,
                fields,
            });
            let shape = Shape::new(index);
            kin.shapes.insert(constructor, shape);
            if slots.is_empty() {
                kin.atoms.add(shape);
            } else {
                kin.blocks.add(shape);
            }
        }
    }
    (all.into_iter().collect(), kins)
}
