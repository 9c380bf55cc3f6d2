//! Checks that a run keeps LLVM's rules for memory. They err on the same side as those for poison.

use super::body::Body;
use super::builder::ZERO;
use super::words::bits;
use super::{Poison, Read};
use crate::llvm::{Opcode, Shape, Ty, Value};
use crate::prim::check::Check;
use crate::prim::{Op, Operation, Signature, Type};
use crate::ssa::{Action, Arg};
use crate::term::{Binding, Declaration, Declared};
use std::sync::Arc;

/// No block has this many elements, and no index below it overflows an offset that matters.
const MOST_ELEMENTS: i64 = 1 << 32;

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
        self.build.act(Action::Op(Operation::Call(signature)), &args)
    }

    /// Makes the term stuck where `instruction`, which has been read, breaks one of the rules.
    pub fn check_memory(&mut self, instruction: Value<'m>) -> Read<()> {
        if !self.is_watched() {
            return Ok(());
        }
        let operands = instruction.operands();
        match instruction.opcode() {
            Some(Opcode::LLVMLoad) => self.check_access(instruction, operands[0], instruction),
            Some(Opcode::LLVMStore) => self.check_access(instruction, operands[1], operands[0]),
            Some(Opcode::LLVMGetElementPtr) => {
                let moved = self.word(instruction)?;
                self.check_steps(instruction, moved)
            }
            _ => match instruction.callee().filter(|own| own.name().starts_with("llvm.")) {
                Some(callee) => self.check_intrinsic(instruction, callee),
                None => Ok(()),
            },
        }
    }

    pub fn check_alignment(&mut self, address: Arg, align: u64) {
        let excess = self.build.word(Op::And, address, Arg::Int(align.max(1) as i64 - 1));
        let is_aligned = self.build.word(Op::Eq, excess, ZERO);
        self.build.require(is_aligned);
    }

    fn check_access(&mut self, access: Value<'m>, place: Value<'m>, value: Value<'m>) -> Read<()> {
        let address = self.word(place)?;
        self.check_alignment(address, access.alignment().into());
        let label = self.label(access);
        let size = self.reader.layout.stored_size(value.ty());
        self.check_label(&label, address, size, access != value);
        Ok(())
    }

    /// Requires what the flags of a getelementptr promise, given that it has `moved` its pointer.
    pub fn check_steps(&mut self, gep: Value<'m>, moved: Arg) -> Read<()> {
        let flags = gep.step_flags();
        if flags.is_empty() {
            return Ok(());
        }
        if !matches!(gep.ty().shape(), Shape::Pointer) || flags.contains(&"inrange") {
            self.ask(Check::Doubt, &[]);
            return Ok(());
        }
        let least = if flags.contains(&"nuw") { 0 } else { -MOST_ELEMENTS };
        for &index in &gep.operands()[1..] {
            let words = self.words(index)?;
            let index = self.build.extend(&words, bits(index.ty()), true, 1)[0];
            let above = self.build.word(Op::Sub, index, Arg::Int(least));
            let fits = self.build.word(Op::Ult, above, Arg::Int(MOST_ELEMENTS - least));
            self.build.require(fits);
        }
        if flags.contains(&"inbounds") {
            let ends = [self.word(gep.operands()[0])?, moved];
            let low = self.build.op(Op::UMin, Type::WORD, &ends);
            let high = self.build.op(Op::UMax, Type::WORD, &ends);
            let length = self.build.word(Op::Sub, high, low);
            self.ask(Check::Covers, &[low, length, ZERO]);
        }
        Ok(())
    }

    fn check_intrinsic(&mut self, call: Value<'m>, callee: Value<'m>) -> Read<()> {
        let arguments = call.arguments();
        match &*self.intrinsic_name(callee)? {
            "lifetime.start" | "lifetime.end" => self.unset(arguments[arguments.len() - 1])?,
            "experimental.noalias.scope.decl" => self.declare_scopes(arguments[0]),
            "memcpy" | "memmove" | "memcpy.inline" => self.check_fields(call)?,
            "assume" if call.bundles().is_empty() => {}
            "assume" | "invariant.start" => _ = self.ask(Check::Doubt, &[]),
            _ => {}
        }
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
            let address = self.word(alloca)?;
            self.ask(Check::Forget, &[address, Arg::Int(size as i64)]);
        }
        Ok(())
    }

    /// What stands for the second operand of a comparison or a subtraction, if both may be addresses.
    pub fn meet(&mut self, ty: Ty<'m>, x: &[&[Arg]], is_equality: bool) -> Option<[Arg; 1]> {
        if !self.is_watched() || x.iter().any(|words| words[0].int().is_some()) {
            return None;
        }
        let lane = if let Shape::Vector(_, lane) = ty.shape() { lane } else { ty };
        let may_be_address = match lane.shape() {
            Shape::Pointer => true,
            Shape::Int(64) => self.reader.exposes_addresses,
            _ => false,
        };
        let operands = [x[0][0], x[1][0], Arg::Int(is_equality.into())];
        may_be_address.then(|| [self.ask(Check::Meet, &operands)])
    }
}
