//! The `va_arg` instruction, as the steps that its target's code generator makes of it.

use super::body::Body;
use crate::ir::{self, Format, VaList, Value};
use crate::prim::{Op, Type};
use crate::read::refusal::{Read, outside};
use crate::read::words::{Words, ZERO, bits, leaves};
use crate::ssa::Arg;

/// The least that an argument takes on the stack.
const SLOT: i64 = 8;

/// One kind of register, among those that an x86-64 function saves for its list.
struct Registers {
    /// Where the list has the offset of the next one.
    field: i64,
    size: i64,
    /// The offset after the last.
    end: i64,
}

const GENERAL: Registers = Registers {
    field: 0,
    size: 8,
    end: 48,
};
const FLOATING: Registers = Registers {
    field: 4,
    size: 16,
    end: 176,
};

impl Body<'_, '_> {
    /// Takes a value of type `ty` from the list at the address `list`.
    pub fn next_argument(&mut self, list: &Value, ty: &ir::Type) -> Read<Words> {
        if self.prototype.convention == ir::Convention::WIN64 {
            return outside("the `va_arg` instruction under Windows's convention");
        }
        self.reader.needs_origin = true;
        let list = self.word(list)?;
        let is_general = matches!(ty, ir::Type::Int(8 | 16 | 32 | 64) | ir::Type::Pointer(_));
        let is_double = *ty == ir::Type::Float(Format::Double);
        let is_long = matches!(ty, ir::Type::Int(128) | ir::Type::Vector(..))
            && matches!(bits(ty), 8 | 16 | 32 | 64 | 128)
            && matches!(bits(ty) as usize * ty.lanes(), 64 | 128);
        let mut place: Arg = match self.source.origin.va_list() {
            Some(VaList::Pointer) if is_general || is_double || is_long => {
                self.next_on_stack(list, self.source.layout.bytes(ty) as i64)
            }
            Some(VaList::SystemV) if is_general => self.next_saved(list, &GENERAL),
            Some(VaList::SystemV) if is_double => self.next_saved(list, &FLOATING),
            Some(VaList::Pointer | VaList::SystemV) => {
                return outside("the `va_arg` instruction at this type");
            }
            Some(VaList::Aapcs) | None => {
                return outside(
                    "the `va_arg` instruction on a target other than arm64 macOS, or x86-64 \
                     Linux or macOS,",
                );
            }
        };
        let mut words = Words::new();
        for word in leaves(ty)? {
            words.push(self.build.emit(Op::Load, word, &[place]));
            place = self.moved(place, word.bytes() as i64);
        }
        Ok(words)
    }

    fn moved(&mut self, address: Arg, bytes: i64) -> Arg {
        self.build.word(Op::Offset, address, Arg::Int(bytes))
    }

    /// The place of an argument of `size` bytes, which is aligned to its size.
    fn next_on_stack(&mut self, list: Arg, size: i64) -> Arg {
        let mut place = self.build.emit(Op::Load, Type::Ptr, &[list]);
        if size > SLOT {
            let negated = self.build.word(Op::Sub, ZERO, place);
            let padding = self.build.word(Op::And, negated, Arg::Int(size - 1));
            place = self.build.word(Op::Offset, place, padding);
        }
        let next = self.moved(place, size.max(SLOT));
        self.build.emit(Op::Store, Type::Ptr, &[list, next]);
        place
    }

    /// The place of the next saved register, or of the next slot once those are used up.
    fn next_saved(&mut self, list: Arg, registers: &Registers) -> Arg {
        const OFFSET: Type = Type::Int(32);
        let offset_field = self.moved(list, registers.field);
        let stack_field = self.moved(list, 8);
        let saved_field = self.moved(list, 16);
        let offset = self.build.emit(Op::Load, OFFSET, &[offset_field]);
        let on_stack = self.build.emit(Op::Load, Type::Ptr, &[stack_field]);
        let saved = self.build.emit(Op::Load, Type::Ptr, &[saved_field]);
        let is_saved = self.build.word(Op::Ult, offset, Arg::Int(registers.end));

        let step = self.build.select(is_saved, Arg::Int(registers.size), ZERO);
        let next = self.build.word(Op::Add, offset, step);
        self.build.emit(Op::Store, OFFSET, &[offset_field, next]);
        let step = self.build.select(is_saved, ZERO, Arg::Int(SLOT));
        let next = self.build.word(Op::Offset, on_stack, step);
        self.build.emit(Op::Store, Type::Ptr, &[stack_field, next]);

        let in_register = self.build.word(Op::Offset, saved, offset);
        self.build.select(is_saved, in_register, on_stack)
    }
}
