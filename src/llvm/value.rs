//! LLVM's values: instructions, blocks, constants and globals.
//!
//! SAFETY, for the whole file: a `Value` lives as long as its module, and each getter first checks
//! that the value is of the class that it is for.

use super::{IntPredicate, Linkage, Opcode, RealPredicate, Shape, Ty, ValueKind};
use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::prelude::{LLVMAttributeRef, LLVMValueRef};
use inkwell::llvm_sys::{
    LLVMAtomicOrdering, LLVMTailCallKind, LLVMThreadLocalMode, LLVMUnnamedAddr, LLVMVisibility,
    analysis,
};
use std::borrow::Cow;
use std::ffi::{CStr, c_char};
use std::marker::PhantomData;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Value<'m>(LLVMValueRef, PhantomData<&'m ()>);

/// Where an attribute stands on a function or a call.
#[derive(Clone, Copy)]
pub enum Position {
    Function,
    Result,
    Param(usize),
}

impl Position {
    pub(super) fn index(self) -> u32 {
        match self {
            Position::Function => u32::MAX,
            Position::Result => 0,
            Position::Param(index) => index as u32 + 1,
        }
    }
}

type Getter = unsafe extern "C" fn(LLVMValueRef) -> LLVMValueRef;

pub(super) fn chain<'m>(first: Option<LLVMValueRef>, next: Getter) -> Vec<Value<'m>> {
    std::iter::successors(first.and_then(Value::new), |value| {
        Value::new(unsafe { next(value.0) })
    })
    .collect()
}

/// Takes a string that LLVM allocated.
pub(super) unsafe fn message(raw: *mut c_char) -> String {
    let text = unsafe { CStr::from_ptr(raw) }
        .to_string_lossy()
        .into_owned();
    unsafe { LLVMDisposeMessage(raw) };
    text
}

pub(super) unsafe fn bytes<'m>(start: *const c_char, length: usize) -> &'m [u8] {
    if start.is_null() {
        &[]
    } else {
        unsafe { std::slice::from_raw_parts(start.cast(), length) }
    }
}

pub(super) unsafe extern "C" fn call_or_invoke(value: LLVMValueRef) -> LLVMValueRef {
    // SAFETY: both take any live value.
    unsafe {
        if LLVMIsACallInst(value).is_null() {
            LLVMIsAInvokeInst(value)
        } else {
            value
        }
    }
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
    pub(super) fn ask<T>(
        self,
        class: Getter,
        get: unsafe extern "C" fn(LLVMValueRef) -> T,
    ) -> Option<T> {
        self.is(class).then(|| unsafe { get(self.0) })
    }

    pub fn kind(self) -> ValueKind {
        unsafe { LLVMGetValueKind(self.0) }
    }

    pub fn ty(self) -> Ty<'m> {
        Ty::new(unsafe { LLVMTypeOf(self.0) })
    }

    pub fn name(self) -> Cow<'m, str> {
        let mut length = 0;
        let name = unsafe { bytes(LLVMGetValueName2(self.0, &mut length), length) };
        // The strict check is the quicker one.
        std::str::from_utf8(name).map_or_else(|_| String::from_utf8_lossy(name), Cow::Borrowed)
    }

    pub fn text(self) -> String {
        unsafe { message(LLVMPrintValueToString(self.0)) }
    }

    /// Of an instruction or a constant expression.
    pub fn opcode(self) -> Option<Opcode> {
        self.ask(LLVMIsAInstruction, LLVMGetInstructionOpcode)
            .or_else(|| self.ask(LLVMIsAConstantExpr, LLVMGetConstOpcode))
    }

    pub fn operands(self) -> smallvec::SmallVec<[Value<'m>; 4]> {
        let count = self.ask(LLVMIsAUser, LLVMGetNumOperands).unwrap_or(0);
        (0..count as u32)
            .filter_map(|index| Value::new(unsafe { LLVMGetOperand(self.0, index) }))
            .collect()
    }

    /// Of a parameter or an instruction.
    pub fn has_uses(self) -> bool {
        !unsafe { LLVMGetFirstUse(self.0) }.is_null()
    }

    /// Of a parameter, an instruction or a global.
    pub fn users(self) -> impl Iterator<Item = Value<'m>> {
        let next = |used: &_| Some(unsafe { LLVMGetNextUse(*used) }).filter(|next| !next.is_null());
        let first = Some(unsafe { LLVMGetFirstUse(self.0) }).filter(|first| !first.is_null());
        std::iter::successors(first, next)
            .filter_map(|used| Value::new(unsafe { LLVMGetUser(used) }))
    }

    pub fn has_one_use(self) -> bool {
        let first = unsafe { LLVMGetFirstUse(self.0) };
        !first.is_null() && unsafe { LLVMGetNextUse(first) }.is_null()
    }

    // Functions and blocks.

    pub(super) fn is_valid(self) -> bool {
        self.is_declaration()
            || unsafe {
                analysis::LLVMVerifyFunction(
                    self.0,
                    analysis::LLVMVerifierFailureAction::LLVMReturnStatusAction,
                )
            } == 0
    }

    /// Whether anything but a call of its own type uses the function.
    pub fn is_address_taken(self) -> bool {
        self.users().any(|user| {
            user.callee() != Some(self)
                || user.inner_type() != self.inner_type()
                || user.arguments().contains(&self)
        })
    }

    pub fn params(self) -> Vec<Value<'m>> {
        chain(
            self.ask(LLVMIsAFunction, LLVMGetFirstParam),
            LLVMGetNextParam,
        )
    }

    pub fn blocks(self) -> Vec<Value<'m>> {
        let first = self
            .ask(LLVMIsAFunction, LLVMGetFirstBasicBlock)
            .filter(|block| !block.is_null());
        let blocks = std::iter::successors(first, |&block| {
            Some(unsafe { LLVMGetNextBasicBlock(block) }).filter(|next| !next.is_null())
        });
        blocks
            .filter_map(|block| Value::new(unsafe { LLVMBasicBlockAsValue(block) }))
            .collect()
    }

    pub fn instructions(self) -> impl Iterator<Item = Value<'m>> {
        let first = self
            .ask(LLVMIsABasicBlock, LLVMValueAsBasicBlock)
            .and_then(|block| Value::new(unsafe { LLVMGetFirstInstruction(block) }));
        std::iter::successors(first, |instruction| instruction.next())
    }

    /// Of a block.
    pub fn successors(self) -> Vec<Value<'m>> {
        let Some(last) = self
            .ask(LLVMIsABasicBlock, LLVMValueAsBasicBlock)
            .and_then(|block| Value::new(unsafe { LLVMGetBasicBlockTerminator(block) }))
        else {
            return Vec::new();
        };
        (0..unsafe { LLVMGetNumSuccessors(last.0) })
            .filter_map(|index| {
                Value::new(unsafe { LLVMBasicBlockAsValue(LLVMGetSuccessor(last.0, index)) })
            })
            .collect()
    }

    // Instructions.

    pub fn next(self) -> Option<Value<'m>> {
        Value::new(self.ask(LLVMIsAInstruction, LLVMGetNextInstruction)?)
    }

    /// Of a phi: each block, and its value.
    pub fn incoming(self) -> impl Iterator<Item = (Value<'m>, Value<'m>)> {
        let count = self.ask(LLVMIsAPHINode, LLVMCountIncoming).unwrap_or(0);
        (0..count).filter_map(move |index| unsafe {
            Value::new(LLVMBasicBlockAsValue(LLVMGetIncomingBlock(self.0, index)))
                .zip(Value::new(LLVMGetIncomingValue(self.0, index)))
        })
    }

    /// Of a switch: the value for each successor after the default.
    pub fn cases(self) -> Vec<Value<'m>> {
        (1..self
            .ask(LLVMIsASwitchInst, LLVMGetNumSuccessors)
            .unwrap_or(0))
            .filter_map(|index| Value::new(unsafe { LLVMGetSwitchCaseValue(self.0, index) }))
            .collect()
    }

    pub fn int_predicate(self) -> Option<IntPredicate> {
        self.ask(LLVMIsAICmpInst, LLVMGetICmpPredicate)
    }

    pub fn real_predicate(self) -> Option<RealPredicate> {
        self.ask(LLVMIsAFCmpInst, LLVMGetFCmpPredicate)
    }

    /// What an alloca holds, a getelementptr steps over, a call calls or a global is.
    pub fn inner_type(self) -> Ty<'m> {
        let stepped = (self.opcode() == Some(Opcode::LLVMGetElementPtr))
            .then(|| unsafe { LLVMGetGEPSourceElementType(self.0) });
        let other = || {
            self.ask(LLVMIsAAllocaInst, LLVMGetAllocatedType)
                .or(self.ask(call_or_invoke, LLVMGetCalledFunctionType))
                .or(self.ask(LLVMIsAGlobalValue, LLVMGlobalGetValueType))
        };
        stepped.or_else(other).map_or(self.ty(), Ty::new)
    }

    /// Of an alloca, a function or a variable; 0 if it has none.
    pub fn alignment(self) -> u32 {
        self.ask(LLVMIsAAllocaInst, LLVMGetAlignment)
            .or(self.ask(LLVMIsAGlobalObject, LLVMGetAlignment))
            .or(self.ask(LLVMIsALoadInst, LLVMGetAlignment))
            .or(self.ask(LLVMIsAStoreInst, LLVMGetAlignment))
            .unwrap_or(0)
    }

    pub fn is_volatile(self) -> bool {
        self.ask(LLVMIsALoadInst, LLVMGetVolatile)
            .or(self.ask(LLVMIsAStoreInst, LLVMGetVolatile))
            .is_some_and(|volatile| volatile != 0)
    }

    pub fn is_atomic(self) -> bool {
        self.ask(LLVMIsALoadInst, LLVMGetOrdering)
            .or(self.ask(LLVMIsAStoreInst, LLVMGetOrdering))
            .is_some_and(|order| order != LLVMAtomicOrdering::LLVMAtomicOrderingNotAtomic)
    }

    /// Of extractvalue and insertvalue.
    pub fn indices(self) -> &'m [u32] {
        let count = self
            .ask(LLVMIsAExtractValueInst, LLVMGetNumIndices)
            .or(self.ask(LLVMIsAInsertValueInst, LLVMGetNumIndices));
        count.map_or(&[], |count| unsafe {
            std::slice::from_raw_parts(LLVMGetIndices(self.0), count as usize)
        })
    }

    /// Of shufflevector; a poison lane is `None`.
    pub fn mask(self) -> Vec<Option<usize>> {
        (0..self
            .ask(LLVMIsAShuffleVectorInst, LLVMGetNumMaskElements)
            .unwrap_or(0))
            .map(|lane| usize::try_from(unsafe { LLVMGetMaskValue(self.0, lane) }).ok())
            .collect()
    }

    pub fn callee(self) -> Option<Value<'m>> {
        Value::new(self.ask(call_or_invoke, LLVMGetCalledValue)?)
    }

    pub fn arguments(self) -> smallvec::SmallVec<[Value<'m>; 4]> {
        let mut operands = self.operands();
        operands.truncate(self.ask(call_or_invoke, LLVMGetNumArgOperands).unwrap_or(0) as usize);
        operands
    }

    /// Whether a call is marked `tail` or `musttail`, and so uses none of the caller's allocas.
    pub fn is_tail(self) -> bool {
        matches!(
            self.ask(LLVMIsACallInst, LLVMGetTailCallKind),
            Some(
                LLVMTailCallKind::LLVMTailCallKindTail | LLVMTailCallKind::LLVMTailCallKindMustTail
            )
        )
    }

    pub fn is_must_tail(self) -> bool {
        self.ask(LLVMIsACallInst, LLVMGetTailCallKind)
            == Some(LLVMTailCallKind::LLVMTailCallKindMustTail)
    }

    /// Of a call or a function; 0 is C's.
    pub fn convention(self) -> u32 {
        self.ask(call_or_invoke, LLVMGetInstructionCallConv)
            .or(self.ask(LLVMIsAFunction, LLVMGetFunctionCallConv))
            .unwrap_or(0)
    }

    /// The file and line of an instruction's source, if there is debug info.
    pub fn source_line(self) -> Option<(Cow<'m, str>, u32)> {
        let (line, mut length) = (
            self.ask(LLVMIsAInstruction, LLVMGetDebugLocLine)
                .filter(|&line| line > 0)?,
            0,
        );
        Some((
            String::from_utf8_lossy(unsafe {
                bytes(
                    LLVMGetDebugLocFilename(self.0, &mut length),
                    length as usize,
                )
            }),
            line,
        ))
    }

    // Attributes of functions and calls.

    /// It is 0 for any other value.
    pub(super) fn attribute_count(self, position: Position) -> usize {
        let count = if self.is(LLVMIsAFunction) {
            unsafe { LLVMGetAttributeCountAtIndex(self.0, position.index()) }
        } else if self.is(call_or_invoke) {
            unsafe { LLVMGetCallSiteAttributeCount(self.0, position.index()) }
        } else {
            0
        };
        count as usize
    }

    fn attribute(self, position: Position, name: &str) -> Option<LLVMAttributeRef> {
        let index = position.index();
        let (start, length) = (name.as_ptr().cast(), name.len());
        if self.attribute_count(position) == 0 {
            return None;
        }
        let found = unsafe {
            match (
                LLVMGetEnumAttributeKindForName(start, length),
                self.is(LLVMIsAFunction),
            ) {
                (0, true) => LLVMGetStringAttributeAtIndex(self.0, index, start, length as u32),
                (kind, true) => LLVMGetEnumAttributeAtIndex(self.0, index, kind),
                (0, false) => LLVMGetCallSiteStringAttribute(self.0, index, start, length as u32),
                (kind, false) => LLVMGetCallSiteEnumAttribute(self.0, index, kind),
            }
        };
        (!found.is_null()).then_some(found)
    }

    pub fn has(self, position: Position, name: &str) -> bool {
        self.attribute(position, name).is_some()
    }

    pub fn attribute_number(self, position: Position, name: &str) -> Option<u64> {
        self.attribute(position, name)
            .filter(|&found| unsafe { LLVMIsEnumAttribute(found) } != 0)
            .map(|found| unsafe { LLVMGetEnumAttributeValue(found) })
    }

    pub fn attribute_type(self, position: Position, name: &str) -> Option<Ty<'m>> {
        self.attribute(position, name)
            .filter(|&found| unsafe { LLVMIsTypeAttribute(found) } != 0)
            .map(|found| Ty::new(unsafe { LLVMGetTypeAttributeValue(found) }))
    }

    pub fn attribute_text(self, name: &str) -> Cow<'m, str> {
        let (found, mut length) = (
            self.attribute(Position::Function, name)
                .filter(|&found| unsafe { LLVMIsStringAttribute(found) } != 0),
            0,
        );
        String::from_utf8_lossy(found.map_or(&[], |found| unsafe {
            bytes(
                LLVMGetStringAttributeValue(found, &mut length),
                length as usize,
            )
        }))
    }

    pub(super) fn remove_attribute(self, name: &str) {
        if self.is(LLVMIsAFunction) {
            unsafe {
                LLVMRemoveEnumAttributeAtIndex(
                    self.0,
                    u32::MAX,
                    LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len()),
                )
            }
        }
    }

    // Constants.

    pub fn is_undefined(self) -> bool {
        self.is(LLVMIsAUndefValue)
    }

    pub fn is_zero(self) -> bool {
        self.ask(LLVMIsAConstant, LLVMIsNull)
            .is_some_and(|null| null != 0)
    }

    /// A constant integer of at most 64 bits, sign-extended.
    pub fn int(self) -> Option<i64> {
        self.ask(LLVMIsAConstantInt, LLVMTypeOf)
            .filter(|&ty| matches!(Ty::new(ty).shape(), Shape::Int(..=64)))
            .map(|_| unsafe { LLVMConstIntGetSExtValue(self.0) })
    }

    /// A constant float of any type, as the integer that has its bits.
    pub fn as_integer(self) -> Option<Value<'m>> {
        let ty = self.ask(LLVMIsAConstantFP, LLVMTypeOf)?;
        let bits = Ty::new(ty).float_bits()?;
        Value::new(unsafe {
            LLVMConstBitCast(self.0, LLVMIntTypeInContext(LLVMGetTypeContext(ty), bits))
        })
    }

    /// The bits of a constant float or double, a NaN's too.
    pub fn pattern(self) -> Option<i64> {
        self.as_integer()?.int()
    }

    pub fn is_constant_value(self) -> bool {
        self.is(LLVMIsAConstant)
    }

    pub fn is_global(self) -> bool {
        self.is(LLVMIsAGlobalValue)
    }

    /// A member of a constant struct, array or vector.
    pub fn member(self, index: u32) -> Option<Value<'m>> {
        self.is(LLVMIsAConstant)
            .then(|| Value::new(unsafe { LLVMGetAggregateElement(self.0, index) }))?
    }

    /// A constant array of `i8`.
    pub fn string(self) -> Option<&'m [u8]> {
        let mut length = 0;
        self.ask(LLVMIsAConstantDataArray, LLVMIsConstantString)
            .filter(|&is| is != 0)
            .map(|_| unsafe { bytes(LLVMGetAsString(self.0, &mut length), length) })
    }

    /// Of a block address.
    pub fn addressed_block(self) -> Option<Value<'m>> {
        Value::new(unsafe {
            LLVMBasicBlockAsValue(self.ask(LLVMIsABlockAddress, LLVMGetBlockAddressBasicBlock)?)
        })
    }

    // Globals.

    pub fn linkage(self) -> Linkage {
        self.ask(LLVMIsAGlobalValue, LLVMGetLinkage)
            .unwrap_or(Linkage::LLVMInternalLinkage)
    }

    /// Whether the linker supplies it.
    pub fn is_declaration(self) -> bool {
        self.ask(LLVMIsAGlobalValue, LLVMIsDeclaration)
            .is_some_and(|is| is != 0)
            || self.linkage() == Linkage::LLVMAvailableExternallyLinkage
    }

    pub fn visibility(self) -> Option<LLVMVisibility> {
        self.ask(LLVMIsAGlobalValue, LLVMGetVisibility)
    }

    pub fn thread_local_mode(self) -> Option<LLVMThreadLocalMode> {
        self.ask(LLVMIsAGlobalVariable, LLVMGetThreadLocalMode)
    }

    pub fn has_unnamed_addr(self) -> bool {
        self.ask(LLVMIsAGlobalValue, LLVMGetUnnamedAddress)
            == Some(LLVMUnnamedAddr::LLVMGlobalUnnamedAddr)
    }

    /// Whether it has `unnamed_addr` or `local_unnamed_addr`.
    pub fn may_lack_own_address(self) -> bool {
        let kind = self.ask(LLVMIsAGlobalValue, LLVMGetUnnamedAddress);
        kind.is_some_and(|kind| kind != LLVMUnnamedAddr::LLVMNoUnnamedAddr)
    }

    pub fn is_constant(self) -> bool {
        self.ask(LLVMIsAGlobalVariable, LLVMIsGlobalConstant)
            .is_some_and(|is| is != 0)
    }

    /// What a variable starts as, or what an alias stands for.
    pub fn initialiser(self) -> Option<Value<'m>> {
        Value::new(
            self.ask(LLVMIsAGlobalVariable, LLVMGetInitializer)
                .or(self.ask(LLVMIsAGlobalAlias, LLVMAliasGetAliasee))?,
        )
    }

    pub fn section(self) -> Cow<'m, str> {
        self.ask(LLVMIsAGlobalObject, LLVMGetSection)
            .filter(|name| !name.is_null())
            .map_or(Cow::Borrowed(""), |name| {
                unsafe { CStr::from_ptr(name) }.to_string_lossy()
            })
    }
}
