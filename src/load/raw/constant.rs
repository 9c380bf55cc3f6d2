//! Constants.

use super::strings::{bytes, text};
use super::types::{Shape, Ty};
use super::value::Value;
use crate::ir::Assembly;
use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::prelude::LLVMValueRef;
use inkwell::llvm_sys::{LLVMInlineAsmDialect, LLVMOpcode};

impl<'m> Value<'m> {
    pub fn is_constant(self) -> bool {
        self.is(LLVMIsAConstant)
    }

    pub fn is_zero(self) -> bool {
        self.holds(LLVMIsAConstant, LLVMIsNull)
    }

    /// A constant integer of at most 64 bits, sign-extended.
    pub fn int(self) -> Option<i64> {
        let is_word = self.is(LLVMIsAConstantInt) && matches!(self.ty().shape(), Shape::Int(..=64));
        is_word.then(|| unsafe { LLVMConstIntGetSExtValue(self.raw()) })
    }

    /// A constant float of any type, as the integer that has its bits.
    pub fn as_integer(self) -> Option<Value<'m>> {
        let ty = self.ask(LLVMIsAConstantFP, LLVMTypeOf)?;
        let bits = Ty::new(ty).float_bits()?;
        unsafe {
            let integer = LLVMIntTypeInContext(LLVMGetTypeContext(ty), bits);
            Value::new(LLVMConstBitCast(self.raw(), integer))
        }
    }

    /// The members of a constant struct, array or vector.
    pub fn members(self) -> impl Iterator<Item = Value<'m>> {
        let count = if self.is_constant() { u32::MAX } else { 0 };
        (0..count).map_while(move |index| {
            Value::new(unsafe { LLVMGetAggregateElement(self.raw(), index) })
        })
    }

    /// A constant array of `i8`.
    pub fn string(self) -> Option<&'m [u8]> {
        if !self.holds(LLVMIsAConstantDataArray, LLVMIsConstantString) {
            return None;
        }
        let mut length = 0;
        Some(unsafe { bytes(LLVMGetAsString(self.raw(), &mut length), length) })
    }

    pub fn assembly(self) -> Option<Assembly> {
        let dialect = self.ask(LLVMIsAInlineAsm, LLVMGetInlineAsmDialect)?;
        let holds = [
            self.holds(LLVMIsAInlineAsm, LLVMGetInlineAsmHasSideEffects),
            self.holds(LLVMIsAInlineAsm, LLVMGetInlineAsmNeedsAlignedStack),
            dialect == LLVMInlineAsmDialect::LLVMInlineAsmDialectIntel,
            self.holds(LLVMIsAInlineAsm, LLVMGetInlineAsmCanUnwind),
        ];
        let flags = Assembly::FLAGS.into_iter().zip(holds);
        let mut length = 0;
        unsafe {
            Some(Assembly {
                text: bytes(LLVMGetInlineAsmAsmString(self.raw(), &mut length), length).into(),
                constraints: text(
                    LLVMGetInlineAsmConstraintString(self.raw(), &mut length),
                    length,
                )
                .into(),
                flags: flags.filter(|flag| flag.1).map(|flag| flag.0).collect(),
            })
        }
    }

    /// The function and the block of a block address.
    pub fn addressed_block(self) -> Option<(Value<'m>, Value<'m>)> {
        let function = self.ask(LLVMIsABlockAddress, LLVMGetBlockAddressFunction)?;
        let block = unsafe { LLVMBasicBlockAsValue(LLVMGetBlockAddressBasicBlock(self.raw())) };
        Value::new(function).zip(Value::new(block))
    }

    /// Whether a constant getelementptr says `inrange`. The C interface has no getter for that, but
    /// equal constants are one object, so the same without it is then another.
    pub fn has_range(self) -> bool {
        let opcode = self.ask(LLVMIsAConstantExpr, LLVMGetConstOpcode);
        if opcode != Some(LLVMOpcode::LLVMGetElementPtr) {
            return false;
        }
        let mut operands: Vec<LLVMValueRef> = self.operands().into_iter().map(Value::raw).collect();
        let base = operands.remove(0);
        // SAFETY: they are the operands of a valid constant.
        let plain = unsafe {
            LLVMConstGEPWithNoWrapFlags(
                self.inner_type().raw(),
                base,
                operands.as_mut_ptr(),
                operands.len() as u32,
                LLVMGEPGetNoWrapFlags(self.raw()),
            )
        };
        plain != self.raw()
    }
}
