//! alloca, load, store and getelementptr.

use super::body::Body;
use super::builder::ZERO;
use super::words::{Words, bits, lanes, leaves};
use super::{Read, outside};
use crate::llvm::{Opcode, Shape, Ty, Value};
use crate::prim::{CType, Op, Type};
use crate::ssa::Arg;
use smallvec::smallvec;

/// Some words of a value, and the words of whole bytes that hold them in memory.
struct Piece {
    offset: u64,
    types: Vec<Type>,
    stored: Vec<Type>,
}

impl<'m> Body<'_, 'm> {
    fn pieces(&self, ty: Ty<'m>, offset: u64, out: &mut Vec<Piece>) -> Read<()> {
        let (layout, types) = (self.reader.layout, leaves(ty)?.to_vec());
        match ty.shape() {
            Shape::Struct(fields) => {
                (0..fields.len() as u32).filter_map(|index| layout.field(ty, index)).try_for_each(
                    |(field, at)| crate::deep::deep(|| self.pieces(field, offset + at, out)),
                )?
            }
            Shape::Array(length, element) => (0..length).try_for_each(|index| {
                self.pieces(
                    element,
                    offset + index * layout.size(element).map_or(0, |size| size.0),
                    out,
                )
            })?,
            _ if bits(ty).is_multiple_of(8) => {
                out.push(Piece { offset, stored: types.clone(), types })
            }
            _ => out.push(Piece {
                offset,
                types,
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
            (self.build.word(Op::Offset, base, Arg::Int(offset - ty.bytes() as i64)), ty)
        };
        piece.stored.iter().map(&mut place).collect()
    }

    pub fn memory(&mut self, opcode: Opcode, value: Value<'m>) -> Read<Words> {
        let (operands, mut pieces, mut words) = (value.operands(), Vec::new(), Words::new());
        if value.is_atomic() {
            return outside("an atomic operation");
        }
        match opcode {
            Opcode::LLVMAlloca => {
                leaves(value.ty())?;
                let (Some((size, _)), ..=4096) =
                    (self.reader.layout.size(value.inner_type()), value.alignment())
                else {
                    return outside("a scalable vector, or an alignment above 4096,");
                };
                let count = self.size(operands[0])?;
                let size = self.build.word(Op::Mul, count, Arg::Int(size as i64));
                words.push(self.alloca(size, value.alignment()));
            }
            Opcode::LLVMLoad => {
                let (base, op) = (
                    self.word(operands[0])?,
                    if value.is_volatile() { Op::VolatileLoad } else { Op::Load },
                );
                self.pieces(value.ty(), 0, &mut pieces)?;
                for piece in pieces {
                    let loaded: Words = self
                        .places(base, &piece)
                        .into_iter()
                        .map(|(place, ty)| self.build.emit(op, ty, &[place]))
                        .collect();
                    words.extend(self.build.repack(&loaded, &piece.stored, &piece.types));
                }
            }
            Opcode::LLVMStore => {
                let (all, base) = (self.words(operands[0])?, self.word(operands[1])?);
                let (mut rest, op) =
                    (&all[..], if value.is_volatile() { Op::VolatileStore } else { Op::Store });
                self.pieces(operands[0].ty(), 0, &mut pieces)?;
                for piece in pieces {
                    let stored = self.build.repack(
                        rest.split_off(..piece.types.len()).unwrap_or_default(),
                        &piece.types,
                        &piece.stored,
                    );
                    self.places(base, &piece).into_iter().zip(stored).for_each(
                        |((place, ty), word)| _ = self.build.emit(op, ty, &[place, word]),
                    );
                }
            }
            _ => {
                let count = leaves(value.ty())?.len();
                let (constant, variable) = self.reader.steps(value)?;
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
                    Ok(smallvec![body.build.word(Op::Offset, moved, Arg::Int(constant))])
                })?;
                words.resize(count, words[0]);
            }
        }
        Ok(words)
    }
}
