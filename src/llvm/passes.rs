//! The passes of LLVM that run on a function before it is read.

use super::Value;
use inkwell::llvm_sys::prelude::LLVMValueRef;
use inkwell::llvm_sys::transforms::pass_builder::LLVMRunPassesOnFunction;
use inkwell::llvm_sys::{core, error};
use inkwell::passes::PassBuilderOptions;
use std::ptr::null_mut;

/// Turns a function's variables from allocas into registers. No instruction of it may be in hand.
pub fn promote(function: Value<'_>) {
    // SROA would split `llvm.memcpy.inline` and `llvm.memset.inline` into forms that may call out.
    // So while it runs they look like calls of a null pointer, whose arguments it leaves alone.
    let instructions = function.blocks().into_iter().flat_map(Value::instructions);
    let hidden: Vec<(Value<'_>, Value<'_>)> = instructions
        .filter_map(|call| Some((call, call.callee()?)))
        .filter(|(_, callee)| never_calls_out(*callee))
        .collect();
    // SAFETY: each is a call, and SROA removes no call that it does not know.
    unsafe {
        for &(call, callee) in &hidden {
            set_callee(call, core::LLVMConstNull(core::LLVMTypeOf(callee.raw())));
        }
        run_pass(function, c"sroa<preserve-cfg>");
        for &(call, callee) in &hidden {
            set_callee(call, callee.raw());
        }
    }
}

fn never_calls_out(callee: Value<'_>) -> bool {
    let name = callee.name();
    name.starts_with("llvm.memcpy.inline") || name.starts_with("llvm.memset.inline")
}

/// The callee is a call's last operand.
unsafe fn set_callee(call: Value<'_>, callee: LLVMValueRef) {
    unsafe {
        let count = core::LLVMGetNumOperands(call.raw());
        core::LLVMSetOperand(call.raw(), count as u32 - 1, callee);
    }
}

/// Answers `llvm.is.constant` and `llvm.objectsize` as the code generator would.
pub fn answer_queries(function: Value<'_>) {
    run_pass(function, c"lower-constant-intrinsics");
}

pub(super) fn run_pass(function: Value<'_>, pass: &std::ffi::CStr) {
    function.remove_attribute("optnone");
    let options = PassBuilderOptions::create();
    // SAFETY: the function is a verified definition, and the pass needs no target machine.
    unsafe {
        let failure = LLVMRunPassesOnFunction(
            function.raw(),
            pass.as_ptr(),
            null_mut(),
            options.as_mut_ptr(),
        );
        if !failure.is_null() {
            error::LLVMConsumeError(failure);
        }
    }
}
