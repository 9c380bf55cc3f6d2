//! Checks that a run keeps LLVM's rules for memory. They err on the same side as those for poison.

use super::body::Body;
use super::builder::ZERO;
use super::data::Step;
use super::survey::is_variable;
use super::words::{bits, leaves};
use super::{Poison, Read};
use crate::llvm::{Opcode, Shape, Ty, Value};
use crate::prim::check::Check;
use crate::prim::{Op, Operation, Signature, Type};
use crate::ssa::{Action, Arg};
use crate::term::{Binding, Declaration, Declared};
use std::sync::Arc;

/// No block has this many elements, and no index below it overflows an offset that matters.
const MOST_ELEMENTS: i64 = 1 << 32;

fn starts_lifetime(user: Value<'_>) -> bool {
    user.callee()
        .is_some_and(|callee| callee.name().starts_with("llvm.lifetime.start"))
}

/// Whether the place is a variable that is only ever loaded and stored, at this type.
fn holds_only<'m>(place: Value<'m>, ty: Ty<'m>) -> bool {
    let is_variable = is_variable(place) || place.opcode() == Some(Opcode::LLVMAlloca);
    let keeps_type = |user: Value<'m>| match user.opcode() {
        Some(Opcode::LLVMLoad) => user.ty() == ty,
        Some(Opcode::LLVMStore) => user.operands()[0].ty() == ty,
        _ => user
            .callee()
            .is_some_and(|callee| callee.name().starts_with("llvm.lifetime.")),
    };
    is_variable && place.inner_type() == ty && place.users().all(keeps_type)
}

impl<'m> Body<'_, 'm> {
    /// Whether the term tells the interpreter of the module's promises. Closures of ours make none.
    pub fn is_watched(&self) -> bool {
        self.reader.poison == Poison::Marked && !self.reader.has_closures
    }

    pub fn ask(&mut self, check: Check, operands: &[Arg]) -> Arg {
        let types = vec![Type::WORD; operands.len()];
        let signature = Arc::new(Signature::plain(&types, Some(Type::WORD)));
        let symbol = *self.reader.linked.entry(check.symbol()).or_insert_with(|| {
            let declared = Declared::ExternFunction(signature.clone());
            let declaration = Declaration::new(check.symbol(), Binding::Public, declared);
            self.reader.term.declarations.push(declaration)
        });
        let args = [&[Arg::Address(symbol)], operands].concat();
        self.build
            .act(Action::Op(Operation::Call(signature)), &args)
    }

    /// Makes the term stuck where `instruction`, which has been read, breaks one of the rules.
    pub fn check_memory(&mut self, instruction: Value<'m>) -> Read<()> {
        if !self.is_watched() {
            return Ok(());
        }
        let operands = instruction.operands();
        match instruction.opcode() {
            Some(Opcode::LLVMAlloca) if instruction.users().any(starts_lifetime) => {
                self.set_alive(instruction, false)
            }
            Some(Opcode::LLVMLoad) => self.check_access(instruction, operands[0], instruction),
            Some(Opcode::LLVMStore) => self.check_access(instruction, operands[1], operands[0]),
            Some(Opcode::LLVMGetElementPtr) => {
                let moved = self.words(instruction)?;
                self.check_steps(instruction, &moved)
            }
            _ => match instruction
                .callee()
                .filter(|own| own.name().starts_with("llvm."))
            {
                Some(callee) => self.check_intrinsic(instruction, callee),
                None => Ok(()),
            },
        }
    }

    pub fn check_alignment(&mut self, address: Arg, align: u64) {
        let excess = self
            .build
            .word(Op::And, address, Arg::Int(align.max(1) as i64 - 1));
        let is_aligned = self.build.word(Op::Eq, excess, ZERO);
        self.build.require(is_aligned);
    }

    fn check_access(&mut self, access: Value<'m>, place: Value<'m>, value: Value<'m>) -> Read<()> {
        let address = self.word(place)?;
        self.check_alignment(address, access.alignment().into());
        // The bits that fill an odd type's last byte have no fixed value.
        let ty = value.ty();
        let is_odd = match ty.shape() {
            Shape::Vector(lanes, _) => !(lanes * bits(ty)).is_multiple_of(8),
            _ => leaves(ty)?
                .iter()
                .any(|leaf| !leaf.bits().is_multiple_of(8)),
        };
        if is_odd && !holds_only(place, ty) {
            self.ask(Check::Doubt, &[]);
        }
        let label = self.label(access);
        let size = self.reader.layout.stored_size(ty);
        self.check_label(&label, address, size, access != value);
        Ok(())
    }

    /// Requires what the flags of a getelementptr promise, given that it has `moved` its pointer.
    pub fn check_steps(&mut self, gep: Value<'m>, moved: &[Arg]) -> Read<()> {
        let flags = gep.step_flags();
        if !flags.contains(&"inbounds") {
            let bases = self.words(gep.operands()[0])?;
            for (&base, &moved) in bases.iter().cycle().zip(moved) {
                self.ask(Check::Stays, &[base, moved]);
            }
        }
        if flags.is_empty() {
            return Ok(());
        }
        if !matches!(gep.ty().shape(), Shape::Pointer) || flags.contains(&"inrange") {
            self.ask(Check::Doubt, &[]);
            return Ok(());
        }
        let least = if flags.contains(&"nuw") {
            0
        } else {
            -MOST_ELEMENTS
        };
        for &index in &gep.operands()[1..] {
            let words = self.words(index)?;
            let index = self.build.extend(&words, bits(index.ty()), true, 1)[0];
            let above = self.build.word(Op::Sub, index, Arg::Int(least));
            let fits = self
                .build
                .word(Op::Ult, above, Arg::Int(MOST_ELEMENTS - least));
            self.build.require(fits);
        }
        if flags.contains(&"inbounds") {
            self.check_in_bounds(gep)?;
        }
        Ok(())
    }

    /// Each step must stay in the block, and not only their sum.
    fn check_in_bounds(&mut self, gep: Value<'m>) -> Read<()> {
        let mut place = self.word(gep.operands()[0])?;
        let (mut low, mut high) = (place, place);
        for step in self.reader.steps(gep)? {
            let bytes = match step {
                Step::Bytes(0) => continue,
                Step::Bytes(bytes) => Arg::Int(bytes),
                Step::Scaled(index, stride) => {
                    let words = self.words(index)?;
                    let index = self.build.extend(&words, bits(index.ty()), true, 1)[0];
                    self.build.word(Op::Mul, index, Arg::Int(stride))
                }
            };
            place = self.build.word(Op::Offset, place, bytes);
            low = self.build.op(Op::UMin, Type::WORD, &[low, place]);
            high = self.build.op(Op::UMax, Type::WORD, &[high, place]);
        }
        let length = self.build.word(Op::Sub, high, low);
        self.ask(Check::Covers, &[low, length, ZERO]);
        Ok(())
    }

    fn check_intrinsic(&mut self, call: Value<'m>, callee: Value<'m>) -> Read<()> {
        let arguments = call.arguments();
        match &*self.intrinsic_name(callee)? {
            "lifetime.start" => self.set_alive(arguments[arguments.len() - 1], true)?,
            "lifetime.end" => self.set_alive(arguments[arguments.len() - 1], false)?,
            "experimental.noalias.scope.decl" => self.declare_scopes(arguments[0]),
            "memcpy" | "memmove" | "memcpy.inline" => self.check_fields(call)?,
            "assume" if call.bundles().is_empty() => {}
            "assume" | "invariant.start" => _ = self.ask(Check::Doubt, &[]),
            _ => {}
        }
        Ok(())
    }

    /// LLVM's reader leaves a marker only on an alloca, or on poison.
    fn set_alive(&mut self, alloca: Value<'m>, is_alive: bool) -> Read<()> {
        if alloca.opcode() == Some(Opcode::LLVMAlloca) {
            let address = self.word(alloca)?;
            self.ask(Check::Lifetime, &[address, Arg::Int(is_alive.into())]);
        }
        Ok(())
    }

    /// What stands for the second operand of a comparison or a subtraction, if both may be addresses.
    pub fn meet(&mut self, ty: Ty<'m>, x: &[&[Arg]], is_equality: bool) -> Option<[Arg; 1]> {
        if !self.is_watched() || x.iter().any(|words| words[0].int().is_some()) {
            return None;
        }
        let lane = if let Shape::Vector(_, lane) = ty.shape() {
            lane
        } else {
            ty
        };
        let may_be_address = match lane.shape() {
            Shape::Pointer => true,
            Shape::Int(64) => self.reader.exposes_addresses,
            _ => false,
        };
        let operands = [x[0][0], x[1][0], Arg::Int(is_equality.into())];
        may_be_address.then(|| [self.ask(Check::Meet, &operands)])
    }
}
