//! A module: its globals, its flags and its layout.

use super::strings::{bytes, terminated, text};
use super::types::Ty;
use super::value::{Class, Value, chain};
use crate::ir::Size;
use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::prelude::LLVMModuleRef;
use inkwell::llvm_sys::target::{self, LLVMTargetDataRef};
use std::ffi::CString;
use std::marker::PhantomData;
use std::ptr::null_mut;

/// It borrows its context. inkwell's own lifetime for that could not be shortened.
pub struct Module<'c>(inkwell::module::Module<'static>, PhantomData<&'c ()>);

pub struct ModuleFlag<'m> {
    pub behaviour: i64,
    pub name: String,
    pub value: Option<Value<'m>>,
}

impl Module<'_> {
    /// Takes over a module whose context outlives the result.
    pub(super) unsafe fn new(raw: LLVMModuleRef) -> Self {
        Module(unsafe { inkwell::module::Module::new(raw) }, PhantomData)
    }

    pub(super) fn raw(&self) -> LLVMModuleRef {
        self.0.as_mut_ptr()
    }

    /// The error is the verifier's report.
    pub fn verify(&self) -> Result<(), String> {
        let verdict = self.0.verify();
        verdict.map_err(|report| String::from_utf8_lossy(report.to_bytes()).into_owned())
    }

    pub fn strip_debug_info(&self) {
        self.0.strip_debug_info();
    }

    /// As LLVM prints it.
    pub fn text(&self) -> Vec<u8> {
        self.0.print_to_string().to_bytes().to_vec()
    }

    pub fn functions(&self) -> Vec<Value<'_>> {
        let first = unsafe { LLVMGetFirstFunction(self.raw()) };
        chain(first, LLVMGetNextFunction).collect()
    }

    pub fn variables(&self) -> Vec<Value<'_>> {
        let first = unsafe { LLVMGetFirstGlobal(self.raw()) };
        chain(first, LLVMGetNextGlobal).collect()
    }

    pub fn aliases(&self) -> Vec<Value<'_>> {
        let first = unsafe { LLVMGetFirstGlobalAlias(self.raw()) };
        chain(first, LLVMGetNextGlobalAlias).collect()
    }

    pub fn ifuncs(&self) -> Vec<Value<'_>> {
        let first = unsafe { LLVMGetFirstGlobalIFunc(self.raw()) };
        chain(first, LLVMGetNextGlobalIFunc).collect()
    }

    /// In the order that they have in IR.
    pub fn globals(&self) -> Vec<Value<'_>> {
        let kinds = [
            self.variables(),
            self.functions(),
            self.aliases(),
            self.ifuncs(),
        ];
        kinds.concat()
    }

    /// Each of its lines ends with a newline.
    pub fn assembly(&self) -> &[u8] {
        let mut length = 0;
        unsafe { bytes(LLVMGetModuleInlineAsm(self.raw(), &mut length), length) }
    }

    /// The names of its named metadata.
    pub fn named_metadata(&self) -> Vec<String> {
        let mut names: Vec<String> = Vec::new();
        let mut node = unsafe { LLVMGetFirstNamedMetadata(self.raw()) };
        while !node.is_null() {
            let mut length = 0;
            let name = unsafe { text(LLVMGetNamedMetadataName(node, &mut length), length) };
            names.push(name.into_owned());
            node = unsafe { LLVMGetNextNamedMetadata(node) };
        }
        names
    }

    /// The first text in `!llvm.ident`, or none.
    pub fn producer(&self) -> String {
        let name = c"llvm.ident".as_ptr();
        // SAFETY: the list has room for as many nodes as LLVM counts.
        let nodes: Vec<Value<'_>> = unsafe {
            let count = LLVMGetNamedMetadataNumOperands(self.raw(), name);
            let mut nodes = vec![null_mut(); count as usize];
            LLVMGetNamedMetadataOperands(self.raw(), name, nodes.as_mut_ptr());
            nodes.into_iter().filter_map(Value::new).collect()
        };
        let text = nodes
            .first()
            .and_then(|node| (*node.node_operands().first()?)?.metadata_text());
        text.unwrap_or_default().into_owned()
    }

    pub fn flags(&self) -> Vec<ModuleFlag<'_>> {
        let list = c"llvm.module.flags".as_ptr();
        let count = unsafe { LLVMGetNamedMetadataNumOperands(self.raw(), list) };
        let mut nodes = vec![null_mut(); count as usize];
        unsafe { LLVMGetNamedMetadataOperands(self.raw(), list, nodes.as_mut_ptr()) };
        let mut flags = Vec::new();
        for node in nodes.into_iter().filter_map(Value::new) {
            if let [Some(behaviour), Some(name), value] = node.node_operands()[..]
                && let Some(behaviour) = behaviour.int()
                && let Some(name) = name.metadata_text()
            {
                let name = name.into_owned();
                flags.push(ModuleFlag {
                    behaviour,
                    name,
                    value,
                });
            }
        }
        flags
    }

    /// The number by which instructions and globals know a kind of metadata.
    pub fn metadata_kind(&self, name: &str) -> u32 {
        self.0.get_context().get_kind_id(name)
    }

    pub fn source_name(&self) -> String {
        let mut length = 0;
        unsafe { text(LLVMGetSourceFileName(self.raw(), &mut length), length) }.into_owned()
    }

    /// The module's own, which may be empty.
    pub fn triple(&self) -> String {
        unsafe { terminated(LLVMGetTarget(self.raw())) }.into_owned()
    }

    pub fn data_layout(&self) -> String {
        unsafe { terminated(LLVMGetDataLayoutStr(self.raw())) }.into_owned()
    }

    pub fn set_data_layout(&self, layout: &str) {
        if let Ok(layout) = CString::new(layout) {
            // SAFETY: LLVM copies the string.
            unsafe { LLVMSetDataLayout(self.raw(), layout.as_ptr()) };
        }
    }

    fn layout(&self) -> LLVMTargetDataRef {
        unsafe { target::LLVMGetModuleDataLayout(self.raw()) }
    }

    /// Asking LLVM for the size of an opaque or a scalable type is fatal, so the caller must know
    /// that the first member of the type has a size.
    pub fn size(&self, ty: Ty<'_>) -> Option<Size> {
        ty.may_have_size().then(|| unsafe {
            Size {
                bytes: target::LLVMABISizeOfType(self.layout(), ty.raw()),
                stored: target::LLVMStoreSizeOfType(self.layout(), ty.raw()),
                align: target::LLVMABIAlignmentOfType(self.layout(), ty.raw()).into(),
            }
        })
    }

    /// Where each field starts, in a struct that has a size.
    pub fn offsets(&self, ty: Ty<'_>) -> Vec<u64> {
        let offset =
            |index: u32| unsafe { target::LLVMOffsetOfElement(self.layout(), ty.raw(), index) };
        (0..ty.field_count()).map(offset).collect()
    }

    /// The alignment that a variable has in the object file, if its type has a size.
    pub fn alignment(&self, variable: Value<'_>) -> u64 {
        assert!(variable.class() == Class::Variable);
        unsafe { target::LLVMPreferredAlignmentOfGlobal(self.layout(), variable.raw()) }.into()
    }
}
