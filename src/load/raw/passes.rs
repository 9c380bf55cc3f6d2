//! The passes of LLVM that run on a function before it is loaded.
//!
//! No instruction of the function may be in hand while one runs.

use super::module::Module;
use super::value::{Class, Value};
use crate::ir::AtomicKind;
use inkwell::llvm_sys::LLVMOpcode as Opcode;
use inkwell::llvm_sys::prelude::LLVMValueRef;
use inkwell::llvm_sys::transforms::pass_builder::{LLVMRunPasses, LLVMRunPassesOnFunction};
use inkwell::llvm_sys::{core, error};
use inkwell::passes::PassBuilderOptions;
use std::ffi::CStr;
use std::ptr::null_mut;

/// Turns a function's variables from allocas into registers.
pub fn promote(function: Value<'_>) {
    // SROA would split `llvm.memcpy.inline` and `llvm.memset.inline` into forms that may call out.
    // So while it runs they look like calls of a null pointer, whose arguments it leaves alone.
    let mut hidden: Vec<(Value<'_>, Value<'_>)> = Vec::new();
    for call in function.all_instructions() {
        if let Some(callee) = call.callee().filter(|&callee| never_calls_out(callee)) {
            hidden.push((call, callee));
        }
    }
    // SAFETY: each is a call, and SROA removes no call that it does not know.
    unsafe {
        for &(call, callee) in &hidden {
            set_callee(call, core::LLVMConstNull(callee.ty().raw()));
        }
        let pins = pin_atomics(function);
        run_pass(function, c"sroa<preserve-cfg>");
        for pin in pins {
            core::LLVMInstructionEraseFromParent(pin);
        }
        for &(call, callee) in &hidden {
            set_callee(call, callee.raw());
        }
    }
}

/// SROA would take an atomic load or store for a plain one. So each address goes to a call of a
/// null pointer too, which keeps it in memory. Returns those calls.
unsafe fn pin_atomics(function: Value<'_>) -> Vec<LLVMValueRef> {
    let mut pins: Vec<LLVMValueRef> = Vec::new();
    for access in function.all_instructions() {
        let address = match access.atomic_kind() {
            Some((AtomicKind::Load, _)) => access.operands()[0],
            Some((AtomicKind::Store, _)) => access.operands()[1],
            _ => continue,
        };
        unsafe {
            let context = core::LLVMGetValueContext(access.raw());
            let void = core::LLVMVoidTypeInContext(context);
            let ty = core::LLVMFunctionType(void, &mut address.ty().raw(), 1, 0);
            let null = core::LLVMConstNull(function.ty().raw());
            let builder = core::LLVMCreateBuilderInContext(context);
            core::LLVMPositionBuilderBefore(builder, access.raw());
            pins.push(core::LLVMBuildCall2(
                builder,
                ty,
                null,
                &mut address.raw(),
                1,
                c"".as_ptr(),
            ));
            core::LLVMDisposeBuilder(builder);
        }
    }
    pins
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

/// Removes each call of `@cbpv.show` with the stack slot that only it uses. See llvm/debug.ll.
pub fn forget_shown(function: Value<'_>) {
    let is_show = |own: &Value<'_>| {
        own.callee()
            .is_some_and(|callee| callee.name() == "cbpv.show")
    };
    let calls: Vec<Value<'_>> = function.all_instructions().filter(is_show).collect();
    for call in calls {
        let slot = call.operands()[0];
        if call.opcode() != Some(Opcode::LLVMCall) || slot.opcode() != Some(Opcode::LLVMAlloca) {
            continue;
        }
        // SAFETY: both are instructions of the function, and nothing else uses either.
        unsafe {
            let has_one_use = core::LLVMGetNextUse(core::LLVMGetFirstUse(slot.raw())).is_null();
            if has_one_use && core::LLVMGetFirstUse(call.raw()).is_null() {
                core::LLVMInstructionEraseFromParent(call.raw());
                core::LLVMInstructionEraseFromParent(slot.raw());
            }
        }
    }
}

/// Answers `llvm.is.constant` and `llvm.objectsize` as the code generator would.
pub fn answer_queries(function: Value<'_>) {
    run_pass(function, c"lower-constant-intrinsics");
}

/// Gives each declaration of a C library function the attributes that LLVM knows it to have.
pub fn describe_library(module: &Module<'_>) {
    let options = PassBuilderOptions::create();
    // SAFETY: the module is verified, and the pass needs no target machine.
    unsafe {
        let failure = LLVMRunPasses(
            module.raw(),
            c"inferattrs".as_ptr(),
            null_mut(),
            options.as_mut_ptr(),
        );
        if !failure.is_null() {
            error::LLVMConsumeError(failure);
        }
    }
}

/// Folds a function that nothing uses to a constant, which takes its place as the initialiser of
/// `variable`. Returns whether it could.
pub fn fold_into_initialiser<'m>(function: Value<'m>, variable: Value<'m>) -> bool {
    run_pass(function, c"instsimplify");
    let instructions = function.all_instructions();
    let operands: Vec<Value<'m>> = instructions.flat_map(Value::operands).collect();
    let [value] = operands[..] else { return false };
    let is_used = !unsafe { core::LLVMGetFirstUse(function.raw()) }.is_null();
    let fits = value.is_constant() && value.ty() == variable.inner_type();
    if variable.class() != Class::Variable || !fits || is_used {
        return false;
    }
    // SAFETY: the types agree, and nothing else uses the function.
    unsafe {
        core::LLVMSetInitializer(variable.raw(), value.raw());
        core::LLVMDeleteFunction(function.raw());
    }
    true
}

fn run_pass(function: Value<'_>, pass: &CStr) {
    assert!(function.class() == Class::Function && function.is_defined());
    let options = PassBuilderOptions::create();
    // SAFETY: the function is a verified definition, and the pass needs no target machine.
    function.without("optnone", || unsafe {
        let options = options.as_mut_ptr();
        let failure = LLVMRunPassesOnFunction(function.raw(), pass.as_ptr(), null_mut(), options);
        if !failure.is_null() {
            error::LLVMConsumeError(failure);
        }
    });
}
