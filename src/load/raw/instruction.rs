//! Blocks and instructions.

use super::strings::text;
use super::value::{ACCESSES, Getter, Value, chain, is_a_call};
use crate::ir::{Flag, Flags, Predicate, Tail};
use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::{self as sys, LLVMOpcode, LLVMTailCallKind};
use smallvec::SmallVec;
use std::borrow::Cow;
use std::ptr::null_mut;

/// In the order of `LLVMIntPredicate`.
const INT_PREDICATES: [Predicate; 10] = {
    use Predicate::*;
    [Eq, Ne, Ugt, Uge, Ult, Ule, Sgt, Sge, Slt, Sle]
};

/// In the order of `LLVMRealPredicate`.
const FLOAT_PREDICATES: [Predicate; 16] = {
    use Predicate::*;
    [
        FFalse, FOeq, FOgt, FOge, FOlt, FOle, FOne, FOrd, FUno, FUeq, FUgt, FUge, FUlt, FUle, FUne,
        FTrue,
    ]
};

const STEP_FLAGS: [(u32, Flag); 3] = [
    (sys::LLVMGEPFlagInBounds, Flag::InBounds),
    (sys::LLVMGEPFlagNUSW, Flag::Nusw),
    (sys::LLVMGEPFlagNUW, Flag::Nuw),
];

const FAST_FLAGS: [(u32, Flag); 7] = [
    (sys::LLVMFastMathNoNaNs, Flag::NoNans),
    (sys::LLVMFastMathNoInfs, Flag::NoInfs),
    (sys::LLVMFastMathNoSignedZeros, Flag::NoSignedZeros),
    (sys::LLVMFastMathAllowReciprocal, Flag::Reciprocal),
    (sys::LLVMFastMathAllowContract, Flag::Contract),
    (sys::LLVMFastMathAllowReassoc, Flag::Reassociate),
    (sys::LLVMFastMathApproxFunc, Flag::Approximate),
];

/// The flags whose bits are in `set`.
fn flags_in(set: u32, table: &[(u32, Flag)]) -> Flags {
    let mut flags = Flags::NONE;
    for &(bit, flag) in table {
        if set & bit != 0 {
            flags.add(flag);
        }
    }
    flags
}

impl<'m> Value<'m> {
    /// Of a function.
    pub fn blocks(self) -> Vec<Value<'m>> {
        let mut blocks: Vec<Value<'m>> = Vec::new();
        let first = self.ask(LLVMIsAFunction, LLVMGetFirstBasicBlock);
        let mut block = first.unwrap_or(null_mut());
        while !block.is_null() {
            blocks.extend(Value::new(unsafe { LLVMBasicBlockAsValue(block) }));
            block = unsafe { LLVMGetNextBasicBlock(block) };
        }
        blocks
    }

    /// Of a block, with its terminator.
    pub fn instructions(self) -> impl Iterator<Item = Value<'m>> {
        let first = match self.ask(LLVMIsABasicBlock, LLVMValueAsBasicBlock) {
            Some(block) => unsafe { LLVMGetFirstInstruction(block) },
            None => null_mut(),
        };
        chain(first, LLVMGetNextInstruction)
    }

    /// Of a function.
    pub fn all_instructions(self) -> impl Iterator<Item = Value<'m>> {
        self.blocks().into_iter().flat_map(Value::instructions)
    }

    /// Of a terminator.
    pub fn successors(self) -> SmallVec<[Value<'m>; 2]> {
        let count = self.ask(LLVMIsATerminatorInst, LLVMGetNumSuccessors);
        let successor = |index: u32| {
            Value::new(unsafe { LLVMBasicBlockAsValue(LLVMGetSuccessor(self.raw(), index)) })
        };
        (0..count.unwrap_or(0)).filter_map(successor).collect()
    }

    /// Of a phi: the block from which each operand comes.
    pub fn incoming_blocks(self) -> impl Iterator<Item = Value<'m>> {
        let count = self.ask(LLVMIsAPHINode, LLVMCountIncoming).unwrap_or(0);
        (0..count).filter_map(move |index| {
            Value::new(unsafe { LLVMBasicBlockAsValue(LLVMGetIncomingBlock(self.raw(), index)) })
        })
    }

    /// Of a switch: the value for each successor after the default.
    pub fn cases(self) -> impl Iterator<Item = Value<'m>> {
        let count = self.ask(LLVMIsASwitchInst, LLVMGetNumSuccessors);
        (1..count.unwrap_or(0)).filter_map(move |index| {
            Value::new(unsafe { LLVMGetSwitchCaseValue(self.raw(), index) })
        })
    }

    pub fn predicate(self) -> Option<Predicate> {
        if let Some(predicate) = self.ask(LLVMIsAICmpInst, LLVMGetICmpPredicate) {
            let first = sys::LLVMIntPredicate::LLVMIntEQ as usize;
            return Some(INT_PREDICATES[predicate as usize - first]);
        }
        let predicate = self.ask(LLVMIsAFCmpInst, LLVMGetFCmpPredicate)?;
        Some(FLOAT_PREDICATES[predicate as usize])
    }

    pub fn is_volatile(self) -> bool {
        ACCESSES
            .into_iter()
            .any(|class| self.holds(class, LLVMGetVolatile))
    }

    /// Of a landing pad.
    pub fn is_cleanup(self) -> bool {
        self.holds(LLVMIsALandingPadInst, LLVMIsCleanup)
    }

    /// Of extractvalue and insertvalue.
    pub fn path(self) -> &'m [u32] {
        let count = self
            .ask(LLVMIsAExtractValueInst, LLVMGetNumIndices)
            .or_else(|| self.ask(LLVMIsAInsertValueInst, LLVMGetNumIndices));
        match count {
            Some(count) => unsafe {
                std::slice::from_raw_parts(LLVMGetIndices(self.raw()), count as usize)
            },
            None => &[],
        }
    }

    /// Of the shufflevector instruction. A poison lane is `None`.
    pub fn mask(self) -> Option<Box<[Option<u32>]>> {
        let count = self.ask(LLVMIsAShuffleVectorInst, LLVMGetNumMaskElements)?;
        let lane = |index: u32| u32::try_from(unsafe { LLVMGetMaskValue(self.raw(), index) }).ok();
        Some((0..count).map(lane).collect())
    }

    /// Of a call or an invoke.
    pub fn callee(self) -> Option<Value<'m>> {
        Value::new(self.ask(is_a_call, LLVMGetCalledValue)?)
    }

    pub fn arguments(self) -> SmallVec<[Value<'m>; 4]> {
        let count = self.ask(is_a_call, LLVMGetNumArgOperands).unwrap_or(0);
        let mut operands = self.operands();
        operands.truncate(count as usize);
        operands
    }

    pub fn tail(self) -> Tail {
        match self.ask(LLVMIsACallInst, LLVMGetTailCallKind) {
            Some(LLVMTailCallKind::LLVMTailCallKindTail) => Tail::May,
            Some(LLVMTailCallKind::LLVMTailCallKindMustTail) => Tail::Must,
            Some(LLVMTailCallKind::LLVMTailCallKindNoTail) => Tail::Never,
            Some(LLVMTailCallKind::LLVMTailCallKindNone) | None => Tail::Unmarked,
        }
    }

    /// The tag and the operands of each of a call's bundles.
    pub fn bundles(self) -> Vec<(String, Vec<Value<'m>>)> {
        let mut bundles = Vec::new();
        for index in 0..self.ask(is_a_call, LLVMGetNumOperandBundles).unwrap_or(0) {
            // SAFETY: the bundle is a copy, which is ours to dispose of.
            unsafe {
                let bundle = LLVMGetOperandBundleAtIndex(self.raw(), index);
                let mut length = 0;
                let tag = text(LLVMGetOperandBundleTag(bundle, &mut length), length).into_owned();
                let operands = (0..LLVMGetNumOperandBundleArgs(bundle))
                    .filter_map(|own| Value::new(LLVMGetOperandBundleArgAtIndex(bundle, own)));
                bundles.push((tag, operands.collect()));
                LLVMDisposeOperandBundle(bundle);
            }
        }
        bundles
    }

    /// Those of an instruction or of a constant getelementptr.
    pub fn flags(self) -> Flags {
        use LLVMOpcode::*;
        let raw = self.raw();
        let opcode = self.opcode();
        if opcode == Some(LLVMGetElementPtr) {
            return flags_in(unsafe { LLVMGEPGetNoWrapFlags(raw) }, &STEP_FLAGS);
        }
        let possible: &[(Flag, Getter<i32>)] = match opcode {
            Some(LLVMAdd | LLVMSub | LLVMMul | LLVMShl | LLVMTrunc) => {
                &[(Flag::Nuw, LLVMGetNUW), (Flag::Nsw, LLVMGetNSW)]
            }
            Some(LLVMUDiv | LLVMSDiv | LLVMLShr | LLVMAShr) => &[(Flag::Exact, LLVMGetExact)],
            Some(LLVMOr) => &[(Flag::Disjoint, LLVMGetIsDisjoint)],
            Some(LLVMZExt | LLVMUIToFP) => &[(Flag::NonNegative, LLVMGetNNeg)],
            Some(LLVMICmp) => &[(Flag::SameSign, LLVMGetICmpSameSign)],
            _ if self.holds(LLVMIsAInstruction, LLVMCanValueUseFastMathFlags) => {
                return flags_in(unsafe { LLVMGetFastMathFlags(raw) }, &FAST_FLAGS);
            }
            _ => &[],
        };
        let mut flags = Flags::NONE;
        for &(flag, get) in possible {
            if self.holds(LLVMIsAInstruction, get) {
                flags.add(flag);
            }
        }
        flags
    }

    /// The file and line of an instruction's source, if there is debug info.
    pub fn source_line(self) -> Option<(Cow<'m, str>, u32)> {
        let line = self.ask(LLVMIsAInstruction, LLVMGetDebugLocLine)?;
        if line == 0 {
            return None;
        }
        let mut length = 0;
        let start = unsafe { LLVMGetDebugLocFilename(self.raw(), &mut length) };
        Some((unsafe { text(start, length as usize) }, line))
    }
}
