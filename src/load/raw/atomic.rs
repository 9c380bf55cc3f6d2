//! Atomic instructions.

use super::value::Value;
use crate::ir::{AtomicKind, Ordering, Update};
use inkwell::llvm_sys::LLVMAtomicOrdering;
use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::prelude::LLVMValueRef;

/// From `LLVMContext.h`.
const SINGLE_THREAD: u32 = 0;
const SYSTEM: u32 = 1;

unsafe extern "C" {
    /// llvm-sys gives an enum, which a newer operation would not fit.
    fn LLVMGetAtomicRMWBinOp(instruction: LLVMValueRef) -> u32;
}

fn ordering(raw: LLVMAtomicOrdering) -> Option<Ordering> {
    use LLVMAtomicOrdering::*;
    Some(match raw {
        LLVMAtomicOrderingNotAtomic => return None,
        LLVMAtomicOrderingUnordered => Ordering::Unordered,
        LLVMAtomicOrderingMonotonic => Ordering::Monotonic,
        LLVMAtomicOrderingAcquire => Ordering::Acquire,
        LLVMAtomicOrderingRelease => Ordering::Release,
        LLVMAtomicOrderingAcquireRelease => Ordering::AcquireRelease,
        LLVMAtomicOrderingSequentiallyConsistent => Ordering::Sequential,
    })
}

impl Value<'_> {
    pub fn is_atomic(self) -> bool {
        self.holds(LLVMIsAInstruction, LLVMIsAtomic)
    }

    /// Of an atomic instruction that IR has a form for.
    pub fn atomic_kind(self) -> Option<(AtomicKind, Ordering)> {
        if let Some(failure) = self.ask(LLVMIsAAtomicCmpXchgInst, LLVMGetCmpXchgFailureOrdering) {
            let success = unsafe { LLVMGetCmpXchgSuccessOrdering(self.raw()) };
            let kind = AtomicKind::CompareExchange(ordering(failure)?);
            return Some((kind, ordering(success)?));
        }
        let kind = match self.ask(LLVMIsAAtomicRMWInst, LLVMGetAtomicRMWBinOp) {
            Some(code) => AtomicKind::Update(*Update::ALL.get(code as usize)?),
            None if self.is(LLVMIsALoadInst) => AtomicKind::Load,
            None if self.is(LLVMIsAStoreInst) => AtomicKind::Store,
            None if self.is(LLVMIsAFenceInst) => AtomicKind::Fence,
            None => return None,
        };
        Some((kind, ordering(unsafe { LLVMGetOrdering(self.raw()) })?))
    }

    /// Of an atomic instruction. The C interface gives no name for a target's own scope.
    pub fn scope(self) -> Option<String> {
        let scope = self
            .is_atomic()
            .then(|| unsafe { LLVMGetAtomicSyncScopeID(self.raw()) });
        match scope? {
            SYSTEM => None,
            SINGLE_THREAD => Some("singlethread".into()),
            _ => {
                let text = self.text();
                let rest = text.rsplit("syncscope(\"").next().unwrap_or_default();
                Some(rest.split('"').next().unwrap_or_default().into())
            }
        }
    }

    pub fn is_weak(self) -> bool {
        self.holds(LLVMIsAAtomicCmpXchgInst, LLVMGetWeak)
    }
}
