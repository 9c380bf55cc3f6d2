//! Metadata, each piece wrapped as a value.
//!
//! LLVM wraps a node of one constant as that constant's metadata, which is a node here too.

use super::strings::text;
use super::value::{Class, Value};
use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::prelude::LLVMMetadataRef;
use smallvec::SmallVec;
use std::borrow::Cow;
use std::ptr::null_mut;

/// From `LLVMMetadataKind` in DebugInfo.h.
const CONSTANT: u32 = 1;
const TUPLE: u32 = 4;

unsafe extern "C" {
    /// llvm-sys gives an enum, which a newer kind would not fit.
    fn LLVMGetMetadataKind(metadata: LLVMMetadataRef) -> u32;
}

impl<'m> Value<'m> {
    /// The number of each kind of metadata that an instruction or a global has, and its node.
    pub fn attachments(self) -> SmallVec<[(u32, Value<'m>); 2]> {
        let mut all = SmallVec::new();
        let mut count = 0;
        // SAFETY: the entries are a copy, which is ours to dispose of.
        unsafe {
            let entries = if self.holds(LLVMIsAInstruction, LLVMHasMetadata) {
                LLVMInstructionGetAllMetadataOtherThanDebugLoc(self.raw(), &mut count)
            } else if self.is(LLVMIsAGlobalObject) {
                LLVMGlobalCopyAllMetadata(self.raw(), &mut count)
            } else {
                return all;
            };
            let context = LLVMGetValueContext(self.raw());
            for index in 0..count as u32 {
                let kind = LLVMValueMetadataEntriesGetKind(entries, index);
                let node = LLVMValueMetadataEntriesGetMetadata(entries, index);
                let node = Value::new(LLVMMetadataAsValue(context, node));
                all.extend(node.map(|node| (kind, node)));
            }
            LLVMDisposeValueMetadataEntries(entries);
        }
        all
    }

    fn metadata_kind(self) -> Option<u32> {
        let is_metadata = self.class() == Class::Metadata;
        is_metadata.then(|| unsafe { LLVMGetMetadataKind(LLVMValueAsMetadata(self.raw())) })
    }

    /// Whether it is a plain node, and not a string or debug info.
    pub fn is_node(self) -> bool {
        matches!(self.metadata_kind(), Some(CONSTANT | TUPLE))
    }

    /// Of a plain node. A constant stands as itself.
    pub fn node_operands(self) -> Vec<Option<Value<'m>>> {
        if !self.is_node() {
            return Vec::new();
        }
        let count = unsafe { LLVMGetMDNodeNumOperands(self.raw()) };
        let mut operands = vec![null_mut(); count as usize];
        unsafe { LLVMGetMDNodeOperands(self.raw(), operands.as_mut_ptr()) };
        operands.into_iter().map(Value::new).collect()
    }

    /// The C interface has no getter for it, but other nodes with equal operands are one object.
    pub fn is_distinct(self) -> bool {
        if self.metadata_kind() != Some(TUPLE) {
            return false;
        }
        let mut operands: Vec<LLVMMetadataRef> = Vec::new();
        // SAFETY: each operand is a constant, metadata or null.
        unsafe {
            let context = LLVMGetValueContext(self.raw());
            for operand in self.node_operands() {
                let mut metadata = operand.map_or(null_mut(), |own| LLVMValueAsMetadata(own.raw()));
                if operand.and_then(Value::metadata_kind) == Some(CONSTANT) {
                    metadata = LLVMMDNodeInContext2(context, &mut metadata, 1);
                }
                operands.push(metadata);
            }
            let equal = LLVMMDNodeInContext2(context, operands.as_mut_ptr(), operands.len());
            equal != LLVMValueAsMetadata(self.raw())
        }
    }

    /// Of a string in metadata.
    pub fn metadata_text(self) -> Option<Cow<'m, str>> {
        if !self.is(LLVMIsAMDString) {
            return None;
        }
        let mut length = 0;
        Some(unsafe { text(LLVMGetMDString(self.raw(), &mut length), length as usize) })
    }
}
