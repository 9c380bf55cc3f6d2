//! A context, which owns all that is parsed in it.

use super::module::Module;
use super::strings::message;
use inkwell::llvm_sys::prelude::LLVMDiagnosticInfoRef;
use inkwell::llvm_sys::{core, ir_reader, support};
use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::Once;

pub struct Context(inkwell::context::Context);

pub struct Version {
    pub major: u32,
    pub minor: u32,
    pub patch: u32,
}

pub fn version() -> Version {
    let (major, minor, patch) = inkwell::support::get_llvm_version();
    Version {
        major,
        minor,
        patch,
    }
}

extern "C" fn ignore(_: LLVMDiagnosticInfoRef, _: *mut c_void) {}

impl Context {
    pub fn create() -> Context {
        static OPTIONS: Once = Once::new();
        // Otherwise the parser verifies a module that has debug info, and aborts if that fails.
        OPTIONS.call_once(|| {
            let options = [c"cbpv", c"-disable-auto-upgrade-debug-info"].map(|word| word.as_ptr());
            // SAFETY: the strings are static, and `Once` keeps other threads out.
            unsafe { support::LLVMParseCommandLineOptions(2, options.as_ptr(), c"".as_ptr()) }
        });
        let context = inkwell::context::Context::create();
        // SAFETY: the context is live. Its default handler would exit the process on an error.
        unsafe { core::LLVMContextSetDiagnosticHandler(context.raw(), Some(ignore), null_mut()) };
        Context(context)
    }

    /// Reads text or bitcode. The error is LLVM's report.
    pub fn parse(&self, bytes: &[u8]) -> Result<Module<'_>, String> {
        let mut module = null_mut();
        let mut report = null_mut();
        // SAFETY: the buffer is a terminated copy. The parser leaves it to us, and keeps none of
        // it.
        unsafe {
            let buffer = core::LLVMCreateMemoryBufferWithMemoryRangeCopy(
                bytes.as_ptr().cast(),
                bytes.len(),
                c"input".as_ptr(),
            );
            let failed =
                ir_reader::LLVMParseIRInContext2(self.0.raw(), buffer, &mut module, &mut report);
            core::LLVMDisposeMemoryBuffer(buffer);
            if failed != 0 {
                return Err(message(report));
            }
            Ok(Module::new(module))
        }
    }
}
