//! LLVM's readers trust their input. These keep a crash in one from becoming ours.

use inkwell::llvm_sys::error_handling::{LLVMInstallFatalErrorHandler, LLVMResetFatalErrorHandler};
use std::ffi::{CStr, c_char};

/// Whether `attempt` returns, tried in a child process with bounded time and memory.
pub fn survives(attempt: impl FnOnce()) -> bool {
    // SAFETY: the child has its own copy of memory, runs only `attempt`, and never returns.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::close(2);
            LLVMResetFatalErrorHandler();
            for (resource, most) in [(libc::RLIMIT_CORE, 0), (libc::RLIMIT_DATA, 6 << 30)] {
                libc::setrlimit(
                    resource,
                    &libc::rlimit {
                        rlim_cur: most,
                        rlim_max: most,
                    },
                );
            }
            libc::alarm(60);
            attempt();
            libc::_exit(0);
        }
        let mut status = 0;
        while child > 0
            && libc::waitpid(child, &mut status, 0) < 0
            && std::io::Error::last_os_error().kind() == std::io::ErrorKind::Interrupted
        {}
        status == 0
    }
}

/// For the commands: a fatal error inside LLVM prints a message and exits with status 1.
pub fn exit_on_failure() {
    extern "C" fn report(reason: *const c_char) {
        // SAFETY: LLVM passes a C string. `_exit` skips destructors that may now be unsafe.
        unsafe {
            let message = format!(
                "error: LLVM cannot read the input: {}\n",
                crate::error::clip(&CStr::from_ptr(reason).to_string_lossy(), 200)
            );
            libc::write(2, message.as_ptr().cast(), message.len());
            libc::_exit(1);
        }
    }
    // SAFETY: it only stores the pointer.
    unsafe { LLVMInstallFatalErrorHandler(Some(report)) }
}
