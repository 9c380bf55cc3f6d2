//! alloca, load, store and getelementptr.

use super::body::Body;
use super::builder::ZERO;
use super::words::{Words, bits, lanes, leaves};
use super::{Read, outside};
use crate::llvm::{Opcode, Shape, Ty, Value};
use crate::prim::{CType, Op, Operation, Type};
use crate::ssa::{Action, Arg};
use smallvec::smallvec;
use std::sync::Arc;

/// Some words of a value, and the words of whole bytes that hold them in memory.
struct Piece {
    offset: u64,
    types: Vec<Type>,
    stored: Vec<Type>,
    /// Whether each stored word is a lane.
    is_vector: bool,
}

impl<'m> Body<'_, 'm> {
    fn pieces(&self, ty: Ty<'m>, offset: u64, out: &mut Vec<Piece>) -> Read<()> {
        let (layout, types) = (self.reader.layout, leaves(ty)?.to_vec());
        match ty.shape() {
            Shape::Struct(fields) => (0..fields.len() as u32)
                .filter_map(|index| layout.field(ty, index))
                .try_for_each(|(field, at)| {
                    crate::deep::deep(|| self.pieces(field, offset + at, out))
                })?,
            Shape::Array(length, element) => (0..length).try_for_each(|index| {
                self.pieces(
                    element,
                    offset + index * layout.size(element).map_or(0, |size| size.0),
                    out,
                )
            })?,
            _ if bits(ty).is_multiple_of(8) => out.push(Piece {
                offset,
                stored: types.clone(),
                is_vector: types.len() == lanes(ty).0,
                types,
            }),
            _ => out.push(Piece {
                offset,
                types,
                is_vector: false,
                stored: CType::integer((lanes(ty).0 as u32 * bits(ty)).next_multiple_of(8)).words(),
            }),
        }
        Ok(())
    }

    /// The address of each stored word of a piece.
    fn places(&mut self, base: Arg, piece: &Piece) -> Vec<(Arg, Type)> {
        let mut offset = piece.offset as i64;
        let mut place = |&ty: &Type| {
            offset += ty.bytes() as i64;
            (
                self.build
                    .word(Op::Offset, base, Arg::Int(offset - ty.bytes() as i64)),
                ty,
            )
        };
        piece.stored.iter().map(&mut place).collect()
    }

    /// The one type at which a volatile access takes a piece of several words.
    fn volatile_type(&self, access: Value<'m>, piece: &Piece) -> Read<Option<Arc<CType>>> {
        if !access.is_volatile() {
            return Ok(None);
        }
        // A term's access has any alignment, and such a target would take it byte by byte.
        if self
            .llvm
            .attribute_text("target-features")
            .contains("+strict-align")
            && piece.stored != [Type::Int(8)]
        {
            return outside("a volatile access under `+strict-align`");
        }
        let first = piece.stored[0];
        let ty = match piece.stored.len() {
            1 => return Ok(None),
            lanes if piece.is_vector => CType::Vector(lanes as u32, first),
            _ => CType::Wide(piece.stored.iter().map(|ty| ty.bits()).sum()),
        };
        Ok(Some(Arc::new(ty)))
    }

    fn load(&mut self, access: Value<'m>, base: Arg, piece: &Piece) -> Read<Words> {
        let Some(ty) = self.volatile_type(access, piece)? else {
            let op = if access.is_volatile() {
                Op::VolatileLoad
            } else {
                Op::Load
            };
            let places = self.places(base, piece);
            return Ok(places
                .into_iter()
                .map(|(place, ty)| self.build.emit(op, ty, &[place]))
                .collect());
        };
        let place = self
            .build
            .word(Op::Offset, base, Arg::Int(piece.offset as i64));
        let first = self
            .build
            .act(Action::Op(Operation::WideLoad(ty.clone())), &[place]);
        let loaded = self.build.given(first, ty.word_count());
        Ok(self.build.repack(&loaded, &ty.words(), &piece.stored))
    }

    fn store(&mut self, access: Value<'m>, base: Arg, piece: &Piece, words: &[Arg]) -> Read<()> {
        let Some(ty) = self.volatile_type(access, piece)? else {
            let op = if access.is_volatile() {
                Op::VolatileStore
            } else {
                Op::Store
            };
            for ((place, ty), &word) in self.places(base, piece).into_iter().zip(words) {
                self.build.emit(op, ty, &[place, word]);
            }
            return Ok(());
        };
        let mut args = self.build.repack(words, &piece.stored, &ty.words());
        args.insert(
            0,
            self.build
                .word(Op::Offset, base, Arg::Int(piece.offset as i64)),
        );
        self.build.act(Action::Op(Operation::WideStore(ty)), &args);
        Ok(())
    }

    pub fn memory(&mut self, opcode: Opcode, value: Value<'m>) -> Read<Words> {
        let (operands, mut pieces, mut words) = (value.operands(), Vec::new(), Words::new());
        if value.is_atomic() {
            return outside("an atomic operation");
        }
        match opcode {
            Opcode::LLVMAlloca => {
                leaves(value.ty())?;
                let (Some((size, natural)), ..=4096) = (
                    self.reader.layout.size(value.inner_type()),
                    value.alignment(),
                ) else {
                    return outside("a scalable vector, or an alignment above 4096,");
                };
                words.push(match self.slots.get(&value).copied() {
                    Some(slot) if slot.first != value => self.word(slot.first)?,
                    Some(slot) => self.alloca(Arg::Int(slot.size as i64), slot.align),
                    None => {
                        let count = self.size(operands[0])?;
                        let size = self.build.word(Op::Mul, count, Arg::Int(size as i64));
                        // With no layout in the text, LLVM's parser gives less than the target would.
                        self.alloca(size, value.alignment().max(natural.min(16)))
                    }
                });
            }
            Opcode::LLVMLoad => {
                let base = self.word(operands[0])?;
                self.pieces(value.ty(), 0, &mut pieces)?;
                for piece in pieces {
                    let loaded = self.load(value, base, &piece)?;
                    words.extend(self.build.repack(&loaded, &piece.stored, &piece.types));
                }
            }
            Opcode::LLVMStore => {
                let (all, base) = (self.words(operands[0])?, self.word(operands[1])?);
                let mut rest = &all[..];
                self.pieces(operands[0].ty(), 0, &mut pieces)?;
                for piece in pieces {
                    let own = rest.split_off(..piece.types.len()).unwrap_or_default();
                    let stored = self.build.repack(own, &piece.types, &piece.stored);
                    self.store(value, base, &piece, &stored)?;
                }
            }
            _ => {
                let count = leaves(value.ty())?.len();
                let (constant, variable) = self.reader.offset(value)?;
                let inputs: Vec<Value<'m>> = std::iter::once(operands[0])
                    .chain(variable.iter().map(|step| step.0))
                    .collect();
                words = self.lanewise(&inputs, |body, x| {
                    let offset = variable.iter().zip(&x[1..]).fold(
                        ZERO,
                        |sum, (&(index, stride), words)| {
                            let index = body.build.extend(words, bits(index.ty()), true, 1)[0];
                            let step = body.build.word(Op::Mul, index, Arg::Int(stride));
                            body.build.word(Op::Add, sum, step)
                        },
                    );
                    let moved = body.build.word(Op::Offset, x[0][0], offset);
                    Ok(smallvec![body.build.word(
                        Op::Offset,
                        moved,
                        Arg::Int(constant)
                    )])
                })?;
                words.resize(count, words[0]);
            }
        }
        Ok(words)
    }
}
