//! What all of LLVM's values have: instructions, blocks, constants, globals and metadata.

use super::strings::{message, text};
use super::types::Ty;
use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::prelude::LLVMValueRef;
use inkwell::llvm_sys::{LLVMOpcode, LLVMValueKind};
use smallvec::SmallVec;
use std::borrow::Cow;
use std::marker::PhantomData;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Value<'m>(LLVMValueRef, PhantomData<&'m ()>);

/// The kinds of value that the loader tells apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Function,
    Variable,
    Alias,
    IFunc,
    Int,
    Float,
    Undef,
    Poison,
    /// A struct, an array or a vector whose members are written out.
    Aggregate,
    Expression,
    BlockAddress,
    Assembly,
    Metadata,
    Block,
    Other,
}

pub(super) type Getter<T = LLVMValueRef> = unsafe extern "C" fn(LLVMValueRef) -> T;

/// The classes of the instructions that access memory.
pub(super) const ACCESSES: [Getter; 4] = [
    LLVMIsALoadInst,
    LLVMIsAStoreInst,
    LLVMIsAAtomicRMWInst,
    LLVMIsAAtomicCmpXchgInst,
];

/// `first`, and those that follow it in one of LLVM's lists.
pub(super) fn chain<'m>(first: LLVMValueRef, next: Getter) -> impl Iterator<Item = Value<'m>> {
    std::iter::successors(Value::new(first), move |value| {
        Value::new(unsafe { next(value.0) })
    })
}

/// The class of `call`, `invoke` and `callbr`, which LLVM's C interface has no name for.
pub(super) unsafe extern "C" fn is_a_call(value: LLVMValueRef) -> LLVMValueRef {
    let classes: [Getter; 3] = [LLVMIsACallInst, LLVMIsAInvokeInst, LLVMIsACallBrInst];
    // SAFETY: each takes any live value.
    let is_one = classes
        .iter()
        .any(|class| !unsafe { class(value) }.is_null());
    if is_one { value } else { std::ptr::null_mut() }
}

impl<'m> Value<'m> {
    pub(super) fn new(raw: LLVMValueRef) -> Option<Value<'m>> {
        (!raw.is_null()).then_some(Value(raw, PhantomData))
    }

    pub(super) fn raw(self) -> LLVMValueRef {
        self.0
    }

    pub(super) fn is(self, class: Getter) -> bool {
        !unsafe { class(self.0) }.is_null()
    }

    /// What `get` says, if the value is of `class`.
    pub(super) fn ask<T>(self, class: Getter, get: Getter<T>) -> Option<T> {
        self.is(class).then(|| unsafe { get(self.0) })
    }

    /// Whether the value is of `class`, and `test` holds of it.
    pub(super) fn holds(self, class: Getter, test: Getter<i32>) -> bool {
        self.ask(class, test).is_some_and(|answer| answer != 0)
    }

    pub fn class(self) -> Class {
        use LLVMValueKind::*;
        match unsafe { LLVMGetValueKind(self.0) } {
            LLVMFunctionValueKind => Class::Function,
            LLVMGlobalVariableValueKind => Class::Variable,
            LLVMGlobalAliasValueKind => Class::Alias,
            LLVMGlobalIFuncValueKind => Class::IFunc,
            LLVMConstantIntValueKind => Class::Int,
            LLVMConstantFPValueKind => Class::Float,
            LLVMUndefValueValueKind => Class::Undef,
            LLVMPoisonValueKind => Class::Poison,
            LLVMConstantArrayValueKind
            | LLVMConstantStructValueKind
            | LLVMConstantVectorValueKind
            | LLVMConstantDataArrayValueKind
            | LLVMConstantDataVectorValueKind => Class::Aggregate,
            LLVMConstantExprValueKind => Class::Expression,
            LLVMBlockAddressValueKind => Class::BlockAddress,
            LLVMInlineAsmValueKind => Class::Assembly,
            LLVMMetadataAsValueValueKind => Class::Metadata,
            LLVMBasicBlockValueKind => Class::Block,
            _ => Class::Other,
        }
    }

    pub fn ty(self) -> Ty<'m> {
        Ty::new(unsafe { LLVMTypeOf(self.0) })
    }

    pub fn name(self) -> Cow<'m, str> {
        let mut length = 0;
        unsafe { text(LLVMGetValueName2(self.0, &mut length), length) }
    }

    /// For an instruction or a global, this takes time in proportion to the whole module.
    pub fn text(self) -> String {
        unsafe { message(LLVMPrintValueToString(self.0)) }
    }

    /// Of an instruction or a constant expression.
    pub fn opcode(self) -> Option<LLVMOpcode> {
        self.ask(LLVMIsAInstruction, LLVMGetInstructionOpcode)
            .or_else(|| self.ask(LLVMIsAConstantExpr, LLVMGetConstOpcode))
    }

    pub fn operands(self) -> SmallVec<[Value<'m>; 4]> {
        let count = self.ask(LLVMIsAUser, LLVMGetNumOperands).unwrap_or(0);
        (0..count as u32)
            .filter_map(|index| Value::new(unsafe { LLVMGetOperand(self.0, index) }))
            .collect()
    }

    /// What an alloca holds, a getelementptr steps over, a call calls or a global is.
    pub fn inner_type(self) -> Ty<'m> {
        if self.opcode() == Some(LLVMOpcode::LLVMGetElementPtr) {
            return Ty::new(unsafe { LLVMGetGEPSourceElementType(self.0) });
        }
        self.ask(is_a_call, LLVMGetCalledFunctionType)
            .or_else(|| self.ask(LLVMIsAAllocaInst, LLVMGetAllocatedType))
            .or_else(|| self.ask(LLVMIsAGlobalValue, LLVMGlobalGetValueType))
            .map_or(self.ty(), Ty::new)
    }

    /// Of an access, an alloca, a function or a variable, if it has one.
    pub fn alignment(self) -> Option<u64> {
        let others: [Getter; 3] = [LLVMIsAAllocaInst, LLVMIsAFunction, LLVMIsAGlobalVariable];
        let mut answers = ACCESSES
            .into_iter()
            .chain(others)
            .filter_map(|class| self.ask(class, LLVMGetAlignment));
        answers.next().filter(|&align| align != 0).map(u64::from)
    }

    /// Of a call or a function.
    pub fn convention(self) -> u32 {
        self.ask(is_a_call, LLVMGetInstructionCallConv)
            .or_else(|| self.ask(LLVMIsAFunction, LLVMGetFunctionCallConv))
            .unwrap_or(0)
    }
}
