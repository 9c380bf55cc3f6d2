//! Checks that a run keeps LLVM's rules for memory. They err on the same side as those for poison.

use super::body::Body;
use super::builder::ZERO;
use super::survey::is_mutable;
use super::{Poison, Read};
use crate::llvm::{Opcode, Position, Shape, Value};
use crate::prim::{Op, Type};
use crate::ssa::Arg;

/// In the `memory` attribute, the bits that allow each access to what is not an argument.
const READS: u64 = 0x5554;
const WRITES: u64 = 0xAAA8;

/// Less than the gap between two blocks of the interpreter.
const APART: i64 = 4096;

impl<'m> Body<'_, 'm> {
    /// Makes the term stuck where `instruction`, which has been read, breaks one of them.
    pub fn check_memory(&mut self, instruction: Value<'m>) -> Read<()> {
        if self.reader.poison != Poison::Marked {
            return Ok(());
        }
        let operands = instruction.operands();
        let is_one_address = matches!(instruction.ty().shape(), Shape::Pointer);
        match instruction.opcode() {
            Some(Opcode::LLVMLoad) => self.check_access(instruction, operands[0], READS),
            Some(Opcode::LLVMStore) => self.check_access(instruction, operands[1], WRITES),
            Some(Opcode::LLVMGetElementPtr) if is_one_address && instruction.is_in_bounds() => {
                self.check_bounds(instruction, operands[0])
            }
            _ if instruction
                .callee()
                .is_some_and(|own| own.name().starts_with("llvm.lifetime.")) =>
            {
                instruction.arguments().last().map_or(Ok(()), |&slot| self.unset(slot))
            }
            _ => Ok(()),
        }
    }

    /// Requires a `noalias` parameter to lie apart from the other pointers that the function names.
    pub fn check_unshared(&mut self, index: usize) -> Read<()> {
        let is_unshared = self.llvm.has(Position::Param(index), "noalias");
        if self.reader.poison != Poison::Marked || !is_unshared {
            return Ok(());
        }
        let mut others = self.llvm.params();
        let own = self.word(others.remove(index))?;
        others.retain(|other| matches!(other.ty().shape(), Shape::Pointer));
        let survey = self.reader.survey(self.llvm);
        others.extend(survey.mentions.iter().copied().filter(|&global| is_mutable(global)));
        for other in others {
            let other = self.word(other)?;
            let difference = self.build.word(Op::Sub, own, other);
            let distance = self.build.op(Op::Abs, Type::WORD, &[difference]);
            let is_apart = self.build.word(Op::Sge, distance, Arg::Int(APART));
            self.build.require(is_apart);
        }
        Ok(())
    }

    fn check_access(&mut self, access: Value<'m>, address: Value<'m>, bits: u64) -> Read<()> {
        let mut base = address;
        while base.opcode() == Some(Opcode::LLVMGetElementPtr) {
            base = base.operands()[0];
        }
        let allowed = self.llvm.attribute_number(Position::Function, "memory");
        if is_mutable(base) && allowed.is_some_and(|allowed| allowed & bits == 0) {
            self.build.require(ZERO);
        }
        let address = self.word(address)?;
        let mask = Arg::Int(i64::from(access.alignment().max(1)) - 1);
        let excess = self.build.word(Op::And, address, mask);
        let is_aligned = self.build.word(Op::Eq, excess, ZERO);
        self.build.require(is_aligned);
        Ok(())
    }

    /// A copy of some bytes on to themselves checks only that they lie in one block.
    fn check_bounds(&mut self, moved: Value<'m>, base: Value<'m>) -> Read<()> {
        let ends = [self.word(base)?, self.word(moved)?];
        let low = self.build.op(Op::UMin, Type::WORD, &ends);
        let high = self.build.op(Op::UMax, Type::WORD, &ends);
        let length = self.build.word(Op::Sub, high, low);
        self.build.emit(Op::Memmove, Type::WORD, &[low, low, length]);
        Ok(())
    }

    /// Fills an alloca with bytes that were never set, as each end of its lifetime does.
    fn unset(&mut self, slot: Value<'m>) -> Read<()> {
        let mut alloca = slot;
        while alloca.opcode() == Some(Opcode::LLVMBitCast) {
            alloca = alloca.operands()[0];
        }
        if alloca.opcode() == Some(Opcode::LLVMAlloca)
            && let Some((size, _)) = self.reader.layout.size(alloca.inner_type())
        {
            let (address, size) = (self.word(alloca)?, Arg::Int(size as i64));
            let fresh = self.build.emit(Op::Alloca, Type::WORD, &[size, Arg::Int(1)]);
            self.build.emit(Op::Memmove, Type::WORD, &[address, fresh, size]);
            self.build.emit(Op::Release, Type::WORD, &[fresh]);
        }
        Ok(())
    }
}
