//! The instructions and intrinsics that move lanes, or that sum them.

use super::body::Body;
use super::table;
use crate::ir::Value;
use crate::prim::Op;
use crate::read::refusal::{Read, outside};
use crate::read::words::{Extreme, Sign, Words, bits, leaves, real};
use crate::ssa::Arg;
use smallvec::smallvec;

impl Body<'_, '_> {
    /// A lane of `size` words.
    pub fn extract(&mut self, vector: &Value, index: &Value, size: usize) -> Read<Words> {
        let words = self.words(vector)?;
        let index = self.index(index, Sign::Unsigned)?;
        let mut chosen: Words = words[..size].into();
        for (number, lane) in (0..).zip(words.chunks(size)) {
            let is_here = self.build.word(Op::Eq, index, Arg::Int(number));
            chosen = self.build.choose(is_here, lane, &chosen);
        }
        Ok(chosen)
    }

    pub fn insert(&mut self, vector: &Value, element: &Value, index: &Value) -> Read<Words> {
        let old = self.words(vector)?;
        let new = self.words(element)?;
        let index = self.index(index, Sign::Unsigned)?;
        let mut words = Words::new();
        for (number, lane) in (0..).zip(old.chunks(new.len())) {
            let is_here = self.build.word(Op::Eq, index, Arg::Int(number));
            words.extend(self.build.choose(is_here, &new, lane));
        }
        Ok(words)
    }

    pub fn shuffle(&mut self, left: &Value, right: &Value, mask: &[Option<u32>]) -> Read<Words> {
        let both: Vec<Arg> = [self.words(left)?, self.words(right)?].concat();
        let size = both.len() / (2 * left.ty().lanes());
        let undefined = self.undefined();
        let mut words = Words::new();
        for lane in mask {
            match lane {
                Some(lane) => words.extend_from_slice(&both[*lane as usize * size..][..size]),
                None => words.resize(words.len() + size, undefined),
            }
        }
        Ok(words)
    }

    pub fn reverse(&mut self, vector: &Value) -> Read<Words> {
        let words = self.words(vector)?;
        let lanes = words.chunks(words.len() / vector.ty().lanes());
        Ok(lanes.rev().flatten().copied().collect())
    }

    /// `llvm.vector.reduce.NAME`: from the first lane to the last, after any starting value.
    pub fn reduce(&mut self, name: &str, operands: &[Value]) -> Read<Words> {
        let mut words = Words::new();
        for operand in operands {
            words.extend(self.words(operand)?);
        }
        let ty = &operands[operands.len() - 1].ty();
        let size = leaves(ty)?.len() / ty.lanes();
        let op = match name {
            "fmin" => Some(Op::MinNum),
            "fmax" => Some(Op::MaxNum),
            _ => table::named(name),
        };
        let mut sum: Words = words[..size].into();
        for lane in words[size..].chunks(size) {
            let build = &mut self.build;
            sum = match (name, op) {
                ("fminimum", _) => {
                    smallvec![build.extremum(Extreme::Least, real(ty), sum[0], lane[0])]
                }
                ("fmaximum", _) => {
                    smallvec![build.extremum(Extreme::Most, real(ty), sum[0], lane[0])]
                }
                (_, Some(op)) if name.starts_with('f') => {
                    smallvec![build.emit(op, real(ty), &[sum[0], lane[0]])]
                }
                (_, Some(op @ (Op::Add | Op::Mul | Op::And | Op::Or | Op::Xor))) => {
                    build.binary(op, bits(ty), &sum, lane)
                }
                (_, Some(op)) if let Some(next) = build.intrinsic(op, bits(ty), &[&sum, lane]) => {
                    next
                }
                _ => return outside(&format!("the intrinsic `llvm.vector.reduce.{name}`")),
            };
        }
        Ok(sum)
    }
}
