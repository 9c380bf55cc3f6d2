//! Stack memory, loads, stores and addresses.

use super::body::Body;
use super::slots::alignment;
use crate::deep::deep;
use crate::ir::{self, Access, Address, Instruction, Value};
use crate::prim::{CType, Op, Operation, Type};
use crate::read::declare::Offset;
use crate::read::refusal::{Read, outside};
use crate::read::words::{Sign, Words, ZERO, bits, leaves};
use crate::ssa::{Action, Arg};
use std::sync::Arc;

/// The most that Rust allows.
const LARGEST_ALIGNMENT: u64 = 1 << 29;

/// Some words of a value, and the words of whole bytes that hold them in memory.
struct Piece {
    offset: u64,
    types: Vec<Type>,
    stored: Vec<Type>,
    /// Whether each stored word is a lane.
    is_vector: bool,
}

/// Adds the pieces of a value of type `ty` that starts at `offset`.
fn add_pieces(layout: &ir::Layout, ty: &ir::Type, offset: u64, out: &mut Vec<Piece>) -> Read<()> {
    let types = leaves(ty)?.to_vec();
    match ty {
        ir::Type::Struct(own) => {
            for (field, start) in own.fields.iter().zip(layout.offsets(ty)) {
                deep(|| add_pieces(layout, field, offset + start, out))?;
            }
        }
        ir::Type::Array(length, element) => {
            for index in 0..*length {
                add_pieces(layout, element, offset + index * layout.bytes(element), out)?;
            }
        }
        _ if bits(ty).is_multiple_of(8) => out.push(Piece {
            offset,
            stored: types.clone(),
            is_vector: types.len() == ty.lanes(),
            types,
        }),
        _ => {
            let whole = (ty.lanes() as u32 * bits(ty)).next_multiple_of(8);
            out.push(Piece {
                offset,
                types,
                stored: CType::integer(whole).words(),
                is_vector: false,
            });
        }
    }
    Ok(())
}

impl Body<'_, '_> {
    /// An alloca of `count` values of the type `ty`.
    pub fn stack_memory(
        &mut self,
        alloca: &Instruction,
        ty: &ir::Type,
        count: &Value,
        align: Option<u64>,
    ) -> Read<Arg> {
        leaves(alloca.ty())?;
        let size = self.source.layout.size(ty);
        let Some(size) = size.filter(|_| align <= Some(LARGEST_ALIGNMENT)) else {
            return outside("a scalable vector, or an alignment above 512 MiB,");
        };
        let Some(slot) = alloca.local().and_then(|own| self.slots.get(&own).copied()) else {
            let count = self.index(count, Sign::Unsigned)?;
            let bytes = self.build.word(Op::Mul, count, Arg::Int(size.bytes as i64));
            return Ok(self.alloca(bytes, alignment(size, align)));
        };
        match &self.values[slot.first] {
            Some(taken) => Ok(taken[0]),
            None => Ok(self.alloca(Arg::Int(slot.size as i64), slot.align)),
        }
    }

    pub fn load(&mut self, address: &Value, access: Access, ty: &ir::Type) -> Read<Words> {
        let base = self.word(address)?;
        self.load_at(base, access, ty)
    }

    pub fn load_at(&mut self, base: Arg, access: Access, ty: &ir::Type) -> Read<Words> {
        let mut words = Words::new();
        for piece in self.pieces(ty)? {
            let loaded = self.load_piece(access, base, &piece)?;
            words.extend(self.build.repack(&loaded, &piece.stored, &piece.types));
        }
        Ok(words)
    }

    pub fn store(&mut self, value: &Value, address: &Value, access: Access) -> Read<Words> {
        let words = self.words(value)?;
        let base = self.word(address)?;
        self.store_at(base, access, &value.ty(), &words)
    }

    pub fn store_at(
        &mut self,
        base: Arg,
        access: Access,
        ty: &ir::Type,
        words: &[Arg],
    ) -> Read<Words> {
        let mut start = 0;
        for piece in self.pieces(ty)? {
            let own = &words[start..start + piece.types.len()];
            start += own.len();
            let stored = self.build.repack(own, &piece.types, &piece.stored);
            self.store_piece(access, base, &piece, &stored)?;
        }
        Ok(Words::new())
    }

    /// A getelementptr that gives `count` pointers.
    pub fn address(&mut self, address: &Address, count: usize) -> Read<Words> {
        let offset = Offset::of(self.source.layout, address)?;
        let indices = offset.scaled.iter().map(|&(index, _)| index);
        let operands = std::iter::once(&address.base).chain(indices);
        let mut words = self.each_lane(operands, |build, x| {
            let mut sum = ZERO;
            for (&(index, stride), words) in offset.scaled.iter().zip(&x[1..]) {
                let index = build.extend(words, bits(&index.ty()), Sign::Signed, 1)[0];
                let step = build.word(Op::Mul, index, Arg::Int(stride));
                sum = build.word(Op::Add, sum, step);
            }
            let moved = build.word(Op::Offset, x[0][0], sum);
            build.word(Op::Offset, moved, Arg::Int(offset.bytes))
        })?;
        words.resize(count, words[0]);
        Ok(words)
    }

    fn pieces(&self, ty: &ir::Type) -> Read<Vec<Piece>> {
        let mut pieces: Vec<Piece> = Vec::new();
        add_pieces(self.source.layout, ty, 0, &mut pieces)?;
        Ok(pieces)
    }

    /// The address of each stored word of a piece.
    fn places(&mut self, base: Arg, piece: &Piece) -> Vec<(Arg, Type)> {
        let mut places: Vec<(Arg, Type)> = Vec::new();
        let mut offset = piece.offset as i64;
        for &ty in &piece.stored {
            places.push((self.build.word(Op::Offset, base, Arg::Int(offset)), ty));
            offset += ty.bytes() as i64;
        }
        places
    }

    /// The one type at which a volatile access takes a piece of several words.
    fn volatile_type(&self, access: Access, piece: &Piece) -> Read<Option<Arc<CType>>> {
        if !access.is_volatile {
            return Ok(None);
        }
        // A term's access has any alignment, and such a target would take it byte by byte.
        let features = self.prototype.function.text("target-features");
        let needs_alignment = features.is_some_and(|own| own.contains("+strict-align"));
        if needs_alignment && piece.stored != [Type::Int(8)] {
            return outside("a volatile access under `+strict-align`");
        }
        let ty = match piece.stored.len() {
            1 => return Ok(None),
            lanes if piece.is_vector => {
                CType::Vector(lanes as u32, Box::new(CType::Scalar(piece.stored[0])))
            }
            _ => CType::Wide(piece.stored.iter().map(|ty| ty.bits()).sum()),
        };
        Ok(Some(Arc::new(ty)))
    }

    fn load_piece(&mut self, access: Access, base: Arg, piece: &Piece) -> Read<Words> {
        if let Some(ty) = self.volatile_type(access, piece)? {
            let place = self
                .build
                .word(Op::Offset, base, Arg::Int(piece.offset as i64));
            let first = self
                .build
                .act(Action::Op(Operation::WideLoad(ty.clone())), &[place]);
            let loaded = self.build.given(first, ty.word_count());
            return Ok(self.build.repack(&loaded, &ty.words(), &piece.stored));
        }
        let op = if access.is_volatile {
            Op::VolatileLoad
        } else {
            Op::Load
        };
        let mut words = Words::new();
        for (place, ty) in self.places(base, piece) {
            words.push(self.build.emit(op, ty, &[place]));
        }
        Ok(words)
    }

    fn store_piece(&mut self, access: Access, base: Arg, piece: &Piece, words: &[Arg]) -> Read<()> {
        if let Some(ty) = self.volatile_type(access, piece)? {
            let mut args = self.build.repack(words, &piece.stored, &ty.words());
            let place = self
                .build
                .word(Op::Offset, base, Arg::Int(piece.offset as i64));
            args.insert(0, place);
            self.build.act(Action::Op(Operation::WideStore(ty)), &args);
            return Ok(());
        }
        let op = if access.is_volatile {
            Op::VolatileStore
        } else {
            Op::Store
        };
        for ((place, ty), &word) in self.places(base, piece).into_iter().zip(words) {
            self.build.emit(op, ty, &[place, word]);
        }
        Ok(())
    }
}
