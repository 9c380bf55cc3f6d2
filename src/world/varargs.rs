//! The `va_list` that a variadic function gets. Its registers are used up, so every argument is
//! on its stack.

use super::memory::Kind;
use super::{World, needs_native};
use crate::error::Result;
use crate::ir::VaList;
use crate::prim::{CType, Passing, Signature, Type};

/// The two offsets of an x86-64 list whose registers are used up.
const SPENT: i64 = 48 | 176 << 32;

impl World<'_> {
    fn list_form(&self) -> VaList {
        let triple = self.term.target().map(|(triple, _)| triple);
        triple.and_then(VaList::of).unwrap_or(VaList::SystemV)
    }

    /// The address of the next argument, given the word that C passes for a `va_list`.
    pub(super) fn next_argument(&self, list: i64) -> Result<i64> {
        let word = |offset: i64| self.memory.load(list.wrapping_add(offset), Type::WORD);
        match self.list_form() {
            VaList::Pointer => Ok(list),
            VaList::SystemV if word(0)? == SPENT => word(8),
            VaList::Aapcs if word(24)? == 0 => word(0),
            _ => Err(needs_native("read a `va_list` that it did not make")),
        }
    }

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
        let list = match self.list_form() {
            VaList::SystemV => [SPENT, area, 0, 0],
            VaList::Aapcs | VaList::Pointer => [area, 0, 0, 0],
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
