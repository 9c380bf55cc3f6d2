//! The `va_list` that a variadic function gets. Its registers are used up, so every argument is
//! on its stack.

use super::World;
use super::memory::Kind;
use crate::error::Result;
use crate::prim::{CType, Passing, Signature};

impl World<'_> {
    /// A list of the arguments after the first `fixed`, whose words are `words`.
    pub(super) fn va_list(
        &mut self,
        signature: &Signature,
        fixed: usize,
        mut words: &[i64],
    ) -> Result<i64> {
        let mut area: Vec<u8> = Vec::new();
        for param in signature.arguments().skip(fixed) {
            let own = words.split_off(..param.ty.word_count()).unwrap_or_default();
            if let Passing::ByVal { size, align } = param.passing {
                area.resize(area.len().next_multiple_of(align as usize), 0);
                area.extend(self.memory.bytes(own[0], size.into())?);
            } else {
                area.resize(area.len().next_multiple_of(alignment(&param.ty)), 0);
                lay_out(&param.ty, own, &mut area);
            }
            area.resize(area.len().next_multiple_of(8), 0);
        }
        // `va_arg` rounds its pointer up to a type's alignment, which is at most a page.
        let bytes = area;
        let area = self.allocate(bytes.len() as u64, 4096, Kind::Stack)?;
        self.memory.write(area, &bytes)?;
        let list = if self.is_aarch64() {
            [area, 0, 0, 0]
        } else {
            [48 | 176 << 32, area, 0, 0]
        };
        self.copy_in(&list.map(i64::to_le_bytes).concat(), Kind::Stack)
    }
}

fn alignment(ty: &CType) -> usize {
    match ty {
        CType::Array(_, element) => alignment(element),
        _ if ty.words().iter().map(|word| word.bytes()).sum::<usize>() > 8 => 16,
        _ => 8,
    }
}

/// The elements of a vector or an array lie side by side. Other words take eight bytes each.
fn lay_out(ty: &CType, words: &[i64], area: &mut Vec<u8>) {
    let packed = matches!(ty, CType::Vector(..) | CType::Array(..));
    for (word, lane) in words.iter().zip(ty.words()) {
        let size = if packed { lane.bytes() } else { 8 };
        area.extend(&word.to_le_bytes()[..size]);
    }
}
