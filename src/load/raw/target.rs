//! The host, and the data layout that a module's own compiler used. LLVM's readers do not always
//! leave that one.

use super::strings::message;
use inkwell::llvm_sys::core::LLVMDisposeMessage;
use inkwell::llvm_sys::{target, target_machine as machine};
use llvm_bitcode::BitStreamReader;
use llvm_bitcode::bitcode::Signature;
use llvm_bitcode::read::BlockItem;
use std::ffi::CString;
use std::ptr::null_mut;

/// From LLVMBitCodes.h: MODULE_BLOCK_ID and MODULE_CODE_DATALAYOUT.
const MODULE_BLOCK: u32 = 8;
const LAYOUT_RECORD: u64 = 3;

/// The host, as this LLVM spells it.
pub fn default_triple() -> String {
    // SAFETY: the string is ours to dispose of.
    unsafe { message(machine::LLVMGetDefaultTargetTriple()) }
}

/// The layout as bitcode states it. LLVM's reader upgrades it, which can move an `i128`.
pub fn layout_in_bitcode(bytes: &[u8]) -> Option<String> {
    let (_, stream) = Signature::parse(bytes)?;
    let mut reader = BitStreamReader::new();
    let mut blocks = reader.iter_bitcode(stream);
    loop {
        let BlockItem::Block(mut block) = blocks.try_next().ok()?? else {
            continue;
        };
        if block.id != MODULE_BLOCK {
            continue;
        }
        loop {
            if let BlockItem::Record(mut record) = block.try_next().ok()??
                && record.id == LAYOUT_RECORD
            {
                return record.string_utf8().ok();
            }
        }
    }
}

/// What clang and `lli` give a module of this triple that states none.
pub fn layout_of_target(triple: &str) -> Option<String> {
    static TARGETS: std::sync::Once = std::sync::Once::new();
    // SAFETY: `Once` keeps other threads out of the registry.
    TARGETS.call_once(|| unsafe {
        target::LLVM_InitializeAllTargetInfos();
        target::LLVM_InitializeAllTargets();
        target::LLVM_InitializeAllTargetMCs();
    });
    let triple = CString::new(triple).ok()?;
    let mut found = null_mut();
    let mut report = null_mut();
    // SAFETY: the strings outlive the calls, and each thing made here is disposed of once.
    unsafe {
        if machine::LLVMGetTargetFromTriple(triple.as_ptr(), &mut found, &mut report) != 0 {
            LLVMDisposeMessage(report);
            return None;
        }
        let options = machine::LLVMCreateTargetMachineOptions();
        let made = machine::LLVMCreateTargetMachineWithOptions(found, triple.as_ptr(), options);
        machine::LLVMDisposeTargetMachineOptions(options);
        if made.is_null() {
            return None;
        }
        let layout = machine::LLVMCreateTargetDataLayout(made);
        let text = message(target::LLVMCopyStringRepOfTargetData(layout));
        target::LLVMDisposeTargetData(layout);
        machine::LLVMDisposeTargetMachine(made);
        Some(text)
    }
}
