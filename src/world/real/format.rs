//! From a format to its type of floats, and between words and bits.

use crate::prim::CType;
use crate::world::{World, joined};

/// Evaluates `$body` with `$name` as the type of floats in the format.
macro_rules! in_format {
    ($format:expr, $name:ident => $body:expr) => {
        match $format {
            $crate::ir::Format::Half => in_format!(@ Half, $name => $body),
            $crate::ir::Format::Brain => in_format!(@ BFloat, $name => $body),
            $crate::ir::Format::Single => in_format!(@ Single, $name => $body),
            $crate::ir::Format::Double => in_format!(@ Double, $name => $body),
            $crate::ir::Format::Extended => in_format!(@ X87DoubleExtended, $name => $body),
            $crate::ir::Format::Quad => in_format!(@ Quad, $name => $body),
        }
    };
    (@ $ty:ident, $name:ident => $body:expr) => {{
        type $name = rustc_apfloat::ieee::$ty;
        $body
    }};
}

pub(super) use in_format;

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
