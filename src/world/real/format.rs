//! Between the words of a float and its bits.

use crate::prim::CType;
use crate::world::{World, joined};

/// The bits of each operand. They are all of the type `ty`, which has at most 128.
pub fn operands(ty: &CType, words: &[i64]) -> Vec<u128> {
    let unused = 128 - ty.bits();
    let each = words.chunks(ty.word_count());
    each.map(|own| joined(own) << unused >> unused).collect()
}

impl World<'_> {
    pub(super) fn produce_bits(&mut self, ty: &CType, bits: u128) -> i64 {
        let mut words: Vec<i64> = Vec::new();
        for (word, places) in ty.words().into_iter().zip([0, 64]) {
            words.push(word.wrap((bits >> places) as i64));
        }
        self.produce(&words)
    }
}
