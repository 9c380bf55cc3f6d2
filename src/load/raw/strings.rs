//! The strings that LLVM hands out.

use inkwell::llvm_sys::core::LLVMDisposeMessage;
use std::borrow::Cow;
use std::ffi::{CStr, c_char};

/// Takes a string that LLVM allocated.
pub unsafe fn message(raw: *mut c_char) -> String {
    let text = unsafe { terminated(raw) }.into_owned();
    unsafe { LLVMDisposeMessage(raw) };
    text
}

/// A null pointer is the empty string.
pub unsafe fn terminated<'m>(start: *const c_char) -> Cow<'m, str> {
    if start.is_null() {
        return Cow::Borrowed("");
    }
    unsafe { CStr::from_ptr(start) }.to_string_lossy()
}

pub unsafe fn bytes<'m>(start: *const c_char, length: usize) -> &'m [u8] {
    if start.is_null() {
        return &[];
    }
    unsafe { std::slice::from_raw_parts(start.cast(), length) }
}

pub unsafe fn text<'m>(start: *const c_char, length: usize) -> Cow<'m, str> {
    let bytes = unsafe { bytes(start, length) };
    // The strict check is the quicker one.
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => String::from_utf8_lossy(bytes),
    }
}
