//! Masked loads and stores, as a branch for each lane. So they run on every machine, and compile
//! with every clang, though LLVM 22 has changed their operands.

use super::body::Body;
use crate::ir::{Access, Value};
use crate::prim::Op;
use crate::read::refusal::{Read, outside};
use crate::read::words::{Words, bits};
use crate::ssa::{Arg, Exit};

/// Where the lanes lie.
#[derive(Clone, Copy, PartialEq)]
enum Places {
    /// One after another.
    InRow,
    /// One after another, with no room for those that are masked off.
    Packed,
    /// Each at an address of its own.
    Scattered,
}

/// A call of one of those intrinsics.
pub struct Masked<'a> {
    places: Places,
    address: &'a Value,
    mask: &'a Value,
    /// What is stored, or what a load gives for the lanes that are masked off.
    lanes: &'a Value,
    is_store: bool,
}

impl<'a> Masked<'a> {
    pub fn of(name: &str, x: &'a [Value]) -> Option<Masked<'a>> {
        let (places, is_store) = match name.strip_prefix("masked.")? {
            "load" => (Places::InRow, false),
            "store" => (Places::InRow, true),
            "expandload" => (Places::Packed, false),
            "compressstore" => (Places::Packed, true),
            "gather" => (Places::Scattered, false),
            "scatter" => (Places::Scattered, true),
            _ => return None,
        };
        let [address, mask, lanes] = if is_store { [1, 2, 0] } else { [0, 1, 2] }.map(|at| &x[at]);
        Some(Masked {
            places,
            address,
            mask,
            lanes,
            is_store,
        })
    }
}

impl Body<'_, '_> {
    pub fn masked(&mut self, masked: &Masked<'_>) -> Read<Words> {
        let ty = masked.lanes.ty();
        let stride = i64::from(bits(&ty) / 8);
        if self.source.layout.bytes(ty.lane()) * 8 != u64::from(bits(&ty)) {
            return outside("a masked access to lanes of an odd size");
        }
        // The watch is not told of these accesses.
        if self.is_watched() {
            self.doubt();
        }
        let addresses = self.words(masked.address)?;
        let mask = self.words(masked.mask)?;
        let words = self.words(masked.lanes)?;
        let mut next = addresses[0];
        let mut loaded = Words::new();
        for (index, lane) in words.chunks(words.len() / ty.lanes()).enumerate() {
            let address = match masked.places {
                Places::InRow => self
                    .build
                    .word(Op::Offset, next, Arg::Int(index as i64 * stride)),
                Places::Packed => next,
                Places::Scattered => addresses[index],
            };
            loaded.extend(self.masked_lane(masked, mask[index], address, lane)?);
            if masked.places == Places::Packed {
                let step = self.build.word(Op::Mul, mask[index], Arg::Int(stride));
                next = self.build.word(Op::Offset, next, step);
            }
        }
        Ok(loaded)
    }

    fn masked_lane(
        &mut self,
        masked: &Masked<'_>,
        is_on: Arg,
        address: Arg,
        lane: &[Arg],
    ) -> Read<Vec<Arg>> {
        let ty = masked.lanes.ty();
        let kept: &[Arg] = if masked.is_store { &[] } else { lane };
        let (join, results) = self.build.join(kept.len());
        let [off, on] = self.build.branch(is_on);
        self.build.block = off;
        self.build.exit(Exit::Jump(join, kept.into()));
        self.build.block = on;
        let loaded = if masked.is_store {
            self.store_at(address, Access::default(), ty.lane(), lane)?
        } else {
            self.load_at(address, Access::default(), ty.lane())?
        };
        self.build.exit(Exit::Jump(join, loaded.into_vec()));
        self.build.block = join;
        Ok(results)
    }
}
