//! The attributes of functions and calls.

use super::strings::{message, text};
use super::types::Ty;
use super::value::{Value, is_a_call};
use crate::ir::Position;
use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::prelude::LLVMAttributeRef;
use smallvec::{SmallVec, smallvec};
use std::borrow::Cow;
use std::marker::PhantomData;
use std::ptr::null_mut;
use std::sync::LazyLock;

/// Equal attributes are one object.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Attribute<'m>(LLVMAttributeRef, PhantomData<&'m ()>);

fn index(position: Position) -> u32 {
    match position {
        Position::Function => u32::MAX,
        Position::Result => 0,
        Position::Param(index) => index as u32 + 1,
    }
}

impl<'m> Attribute<'m> {
    /// LLVM's number for an attribute that is not written in quotes, or else 0.
    pub fn code_of(name: &str) -> u32 {
        unsafe { LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len()) }
    }

    /// The name and the value of one that is written in quotes.
    pub fn quoted(self) -> Option<[Cow<'m, str>; 2]> {
        if unsafe { LLVMIsStringAttribute(self.0) } == 0 {
            return None;
        }
        let mut length = 0;
        unsafe {
            let name = text(
                LLVMGetStringAttributeKind(self.0, &mut length),
                length as usize,
            );
            let value = text(
                LLVMGetStringAttributeValue(self.0, &mut length),
                length as usize,
            );
            Some([name, value])
        }
    }

    /// What [`Attribute::code_of`] gives for its name.
    pub fn code(self) -> u32 {
        match self.quoted() {
            Some(_) => 0,
            None => unsafe { LLVMGetEnumAttributeKind(self.0) },
        }
    }

    /// It is 0 for one that is only a word.
    pub fn number(self) -> Option<u64> {
        unsafe { (LLVMIsEnumAttribute(self.0) != 0).then(|| LLVMGetEnumAttributeValue(self.0)) }
    }

    pub fn ty(self) -> Option<Ty<'m>> {
        let has_type = unsafe { LLVMIsTypeAttribute(self.0) } != 0;
        has_type.then(|| Ty::new(unsafe { LLVMGetTypeAttributeValue(self.0) }))
    }

    /// The text of a declaration that has nothing but this attribute, which is one of `holder`'s.
    /// The C interface has no getter for ranges, and printing `holder` would take much longer.
    pub fn on_a_declaration(self, holder: Value<'m>) -> String {
        // SAFETY: all is made in the attribute's context, and goes with the module.
        unsafe {
            let context = LLVMGetValueContext(holder.raw());
            let module = LLVMModuleCreateWithNameInContext(c"".as_ptr(), context);
            let ty = LLVMFunctionType(LLVMVoidTypeInContext(context), null_mut(), 0, 0);
            let function = LLVMAddFunction(module, c"f".as_ptr(), ty);
            LLVMAddAttributeAtIndex(function, index(Position::Result), self.0);
            let text = message(LLVMPrintValueToString(function));
            LLVMDisposeModule(module);
            text
        }
    }
}

impl<'m> Value<'m> {
    /// Of a function or a call. Any other value has none.
    pub fn attributes(self, position: Position) -> impl Iterator<Item = Attribute<'m>> {
        let raw = self.raw();
        let index = index(position);
        let mut all: SmallVec<[LLVMAttributeRef; 16]> = SmallVec::new();
        // SAFETY: the list has room for as many as LLVM has counted.
        unsafe {
            if self.is(is_a_call) {
                all = smallvec![null_mut(); LLVMGetCallSiteAttributeCount(raw, index) as usize];
                LLVMGetCallSiteAttributes(raw, index, all.as_mut_ptr());
            } else if self.is(LLVMIsAFunction) {
                all = smallvec![null_mut(); LLVMGetAttributeCountAtIndex(raw, index) as usize];
                LLVMGetAttributesAtIndex(raw, index, all.as_mut_ptr());
            }
        }
        all.into_iter().map(|raw| Attribute(raw, PhantomData))
    }

    /// One of those that a function or a call has as a whole.
    pub fn attribute(self, name: &str) -> Option<Attribute<'m>> {
        let code = Attribute::code_of(name);
        self.attributes(Position::Function)
            .find(|own| match own.quoted() {
                Some([own, _]) => code == 0 && own == name,
                None => own.code() == code,
            })
    }

    /// Runs `work` while a function lacks this attribute, which is not one in quotes.
    pub(super) fn without(self, name: &str, work: impl FnOnce()) {
        let index = index(Position::Function);
        let Some(attribute) = self.attribute(name).filter(|_| self.is(LLVMIsAFunction)) else {
            return work();
        };
        unsafe { LLVMRemoveEnumAttributeAtIndex(self.raw(), index, attribute.code()) };
        work();
        unsafe { LLVMAddAttributeAtIndex(self.raw(), index, attribute.0) };
    }

    /// Of a function or a call. It is asked of every call, so the name is looked up once.
    pub fn returns_twice(self) -> bool {
        static CODE: LazyLock<u32> = LazyLock::new(|| Attribute::code_of("returns_twice"));
        self.attributes(Position::Function)
            .any(|own| own.code() == *CODE)
    }
}
