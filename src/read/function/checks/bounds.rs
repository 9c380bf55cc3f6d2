//! LLVM's rules for memory: alignment, bounds and lifetimes.

use super::aliasing::Direction;
use crate::ir::{
    self, Access, Address, Call, Expression, Flag, Flags, Form, Instruction, Local, Notes, Value,
};
use crate::prim::check::Check;
use crate::prim::{Op, Operation, Signature, Type};
use crate::read::declare::{Step, steps};
use crate::read::function::body::Body;
use crate::read::function::slots::marker;
use crate::read::refusal::Read;
use crate::read::source::accessed;
use crate::read::words::{Sign, ZERO, bits, leaves};
use crate::ssa::{Action, Arg};
use std::sync::Arc;

/// No block has this many elements, and no index below it overflows an offset that matters.
const MOST_ELEMENTS: i64 = 1 << 32;

/// Whether some bits of the type's last byte have no fixed value.
fn is_odd(ty: &ir::Type) -> Read<bool> {
    Ok(match ty {
        ir::Type::Vector(lanes, _) => !(lanes * bits(ty)).is_multiple_of(8),
        _ => leaves(ty)?
            .iter()
            .any(|leaf| !leaf.bits().is_multiple_of(8)),
    })
}

impl<'m> Body<'_, 'm> {
    /// Calls the interpreter's watch.
    pub(super) fn ask(&mut self, check: Check, operands: &[Arg]) -> Arg {
        let types = vec![Type::WORD; operands.len()];
        let signature = Arc::new(Signature::plain(&types, Some(Type::WORD)));
        let symbol = self.reader.import(&check.symbol(), &signature);
        let args = [&[Arg::Address(symbol)], operands].concat();
        self.build
            .act(Action::Op(Operation::Call(signature)), &args)
    }

    /// A run that comes here may have no meaning.
    pub fn doubt(&mut self) {
        self.ask(Check::Doubt, &[]);
    }

    /// Finds how the function uses each of its allocas.
    pub(super) fn survey_allocas(&mut self) {
        for block in self.ir.blocks.values() {
            for instruction in &block.instructions {
                match marker(instruction) {
                    Some(marker) if marker.starts => _ = self.watch.started.insert(marker.alloca),
                    Some(_) => {}
                    None => self.note_exposed(instruction),
                }
            }
            self.watch
                .exposed
                .extend(block.terminator.operand().and_then(Value::local));
        }
    }

    fn note_exposed(&mut self, instruction: &Instruction) {
        let access = accessed(instruction);
        for operand in instruction.operation.operands() {
            let is_plain = access.as_ref().is_some_and(|(place, ty)| {
                std::ptr::eq(*place, operand) && self.allocated_type(operand) == Some(ty)
            });
            if !is_plain {
                self.watch.exposed.extend(operand.local());
            }
        }
    }

    fn allocated_type(&self, place: &Value) -> Option<&'m ir::Type> {
        match self.origin(place)? {
            ir::Operation::Alloca { ty, .. } => Some(ty),
            _ => None,
        }
    }

    /// Whether the place is a variable that is only ever loaded and stored, at this type.
    fn holds_only(&self, place: &Value, ty: &ir::Type) -> bool {
        if let Some(local) = place.local() {
            return self.allocated_type(place) == Some(ty) && !self.watch.exposed.contains(&local);
        }
        let global = self.source.global_in(place);
        global.is_some_and(|own| {
            own.is_variable() && own.ir.ty() == *ty && !self.plan.exposed.contains(&own)
        })
    }

    /// Makes the term stuck where an instruction, whose result is `words`, breaks one of the rules.
    pub(super) fn check_memory(&mut self, instruction: &Instruction, words: &[Arg]) -> Read<()> {
        let notes = &instruction.notes;
        let is_started = |local: Local| self.watch.started.contains(&local);
        match &instruction.operation {
            ir::Operation::Alloca { .. } if instruction.local().is_some_and(is_started) => {
                self.ask(Check::Lifetime, &[words[0], ZERO]);
                Ok(())
            }
            ir::Operation::Load { address, access } => {
                self.check_access(address, *access, instruction.ty(), notes, Direction::Reads)
            }
            ir::Operation::Store {
                value,
                address,
                access,
            } => self.check_access(address, *access, &value.ty(), notes, Direction::Writes),
            ir::Operation::Address(address) => {
                self.check_steps(address, instruction.flags, instruction.ty(), words)
            }
            ir::Operation::Call(call) => self.check_intrinsic(call, notes),
            _ => Ok(()),
        }
    }

    pub(super) fn check_alignment(&mut self, address: Arg, align: u64) {
        let excess = self
            .build
            .word(Op::And, address, Arg::Int(align.max(1) as i64 - 1));
        let is_aligned = self.build.word(Op::Eq, excess, ZERO);
        self.build.require(is_aligned);
    }

    fn check_access(
        &mut self,
        place: &Value,
        access: Access,
        ty: &ir::Type,
        notes: &Notes,
        way: Direction,
    ) -> Read<()> {
        let address = self.word(place)?;
        let size = self.source.layout.size(ty);
        self.check_alignment(
            address,
            access.align.or(size.map(|own| own.align)).unwrap_or(1),
        );
        if is_odd(ty)? && !self.holds_only(place, ty) {
            self.doubt();
        }
        let label = self.label_of(notes);
        self.check_label(&label, address, size.map_or(0, |own| own.stored), way);
        Ok(())
    }

    /// Nothing checks the range at which a constant address may be used.
    pub fn check_constant_steps(
        &mut self,
        address: &Address,
        constant: &Expression,
        moved: &[Arg],
    ) -> Read<()> {
        if let Form::Address { range: Some(_), .. } = constant.form {
            self.doubt();
            return Ok(());
        }
        self.check_steps(address, constant.flags, &constant.ty, moved)
    }

    /// Requires what the flags of a getelementptr promise, given that it has `moved` its pointer.
    fn check_steps(
        &mut self,
        address: &Address,
        flags: Flags,
        ty: &ir::Type,
        moved: &[Arg],
    ) -> Read<()> {
        if !flags.has(Flag::InBounds) {
            let bases = self.words(&address.base)?;
            for (&base, &moved) in bases.iter().cycle().zip(moved) {
                self.ask(Check::Stays, &[base, moved]);
            }
        }
        if flags == Flags::NONE {
            return Ok(());
        }
        if !ty.is_pointer() {
            self.doubt();
            return Ok(());
        }
        let least = if flags.has(Flag::Nuw) {
            0
        } else {
            -MOST_ELEMENTS
        };
        for index in &address.indices {
            let index = self.index(index, Sign::Signed)?;
            let above = self.build.word(Op::Sub, index, Arg::Int(least));
            let fits = self
                .build
                .word(Op::Ult, above, Arg::Int(MOST_ELEMENTS - least));
            self.build.require(fits);
        }
        if flags.has(Flag::InBounds) {
            self.check_in_bounds(address)?;
        }
        Ok(())
    }

    /// Each step must stay in the block, and not only their sum.
    fn check_in_bounds(&mut self, address: &Address) -> Read<()> {
        let mut place = self.word(&address.base)?;
        let mut low = place;
        let mut high = place;
        for step in steps(self.source.layout, address)? {
            let bytes = match step {
                Step::Bytes(0) => continue,
                Step::Bytes(bytes) => Arg::Int(bytes),
                Step::Scaled(index, stride) => {
                    let index = self.index(index, Sign::Signed)?;
                    self.build.word(Op::Mul, index, Arg::Int(stride))
                }
            };
            place = self.build.word(Op::Offset, place, bytes);
            low = self.build.word(Op::UMin, low, place);
            high = self.build.word(Op::UMax, high, place);
        }
        let length = self.build.word(Op::Sub, high, low);
        self.ask(Check::Covers, &[low, length, ZERO]);
        Ok(())
    }

    fn check_intrinsic(&mut self, call: &Call, notes: &Notes) -> Read<()> {
        let Some(intrinsic) = self.intrinsic_of(call) else {
            return Ok(());
        };
        match (intrinsic.name.as_str(), &call.arguments[..]) {
            (name @ ("lifetime.start" | "lifetime.end"), [.., alloca])
                if self.allocated_type(alloca).is_some() =>
            {
                let address = self.word(alloca)?;
                let is_alive = name == "lifetime.start";
                self.ask(Check::Lifetime, &[address, Arg::Int(is_alive.into())]);
            }
            ("experimental.noalias.scope.decl", [Value::Metadata(list)]) => {
                self.declare_scopes(list.node());
            }
            ("memcpy" | "memmove" | "memcpy.inline", _) => self.check_fields(call, notes)?,
            ("assume", _) if call.bundles.is_empty() => {}
            ("assume" | "invariant.start", _) => self.doubt(),
            _ => {}
        }
        Ok(())
    }

    /// What stands for the second operand of a comparison or a subtraction, if both may be
    /// addresses.
    pub fn meet(&mut self, op: Op, ty: &ir::Type, x: &[&[Arg]]) -> Option<[Arg; 1]> {
        if !self.is_watched() || x.iter().any(|words| words[0].int().is_some()) {
            return None;
        }
        let may_be_address = match ty.lane() {
            ir::Type::Pointer(_) => true,
            ir::Type::Int(64) => self.plan.exposes_addresses,
            _ => false,
        };
        let is_equality = matches!(op, Op::Eq | Op::Ne | Op::Sub);
        let operands = [x[0][0], x[1][0], Arg::Int(is_equality.into())];
        may_be_address.then(|| [self.ask(Check::Meet, &operands)])
    }
}
