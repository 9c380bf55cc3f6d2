//! LLVM's types, and their layout in memory.
//!
//! SAFETY, for the whole file: a `Ty` lives as long as its module, and each getter is called only
//! on the kind of type that it is for.

use super::value::message;
use inkwell::llvm_sys::prelude::LLVMTypeRef;
use inkwell::llvm_sys::{LLVMTypeKind as Kind, core, target};
use std::marker::PhantomData;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Ty<'m>(pub(super) LLVMTypeRef, PhantomData<&'m ()>);

pub enum Shape<'m> {
    Void,
    Int(u32),
    Float,
    Double,
    Pointer,
    Vector(u32, Ty<'m>),
    Array(u64, Ty<'m>),
    Struct(Vec<Ty<'m>>),
    Function {
        params: Vec<Ty<'m>>,
        variadic: bool,
        result: Ty<'m>,
    },
    /// What a person would call a type outside the subset.
    Other(String),
}

impl<'m> Ty<'m> {
    pub(super) fn new(raw: LLVMTypeRef) -> Ty<'m> {
        Ty(raw, PhantomData)
    }

    pub(super) fn float_bits(self) -> Option<u32> {
        match unsafe { core::LLVMGetTypeKind(self.0) } {
            Kind::LLVMHalfTypeKind | Kind::LLVMBFloatTypeKind => Some(16),
            Kind::LLVMFloatTypeKind => Some(32),
            Kind::LLVMDoubleTypeKind => Some(64),
            Kind::LLVMX86_FP80TypeKind => Some(80),
            Kind::LLVMFP128TypeKind | Kind::LLVMPPC_FP128TypeKind => Some(128),
            _ => None,
        }
    }

    pub fn shape(self) -> Shape<'m> {
        let raw = self.0;
        unsafe {
            match core::LLVMGetTypeKind(raw) {
                Kind::LLVMVoidTypeKind => Shape::Void,
                Kind::LLVMIntegerTypeKind => Shape::Int(core::LLVMGetIntTypeWidth(raw)),
                Kind::LLVMFloatTypeKind => Shape::Float,
                Kind::LLVMDoubleTypeKind => Shape::Double,
                Kind::LLVMPointerTypeKind if core::LLVMGetPointerAddressSpace(raw) == 0 => {
                    Shape::Pointer
                }
                Kind::LLVMPointerTypeKind => {
                    Shape::Other("a pointer into another address space".into())
                }
                Kind::LLVMVectorTypeKind => Shape::Vector(
                    core::LLVMGetVectorSize(raw),
                    Ty::new(core::LLVMGetElementType(raw)),
                ),
                Kind::LLVMArrayTypeKind => Shape::Array(
                    core::LLVMGetArrayLength2(raw),
                    Ty::new(core::LLVMGetElementType(raw)),
                ),
                Kind::LLVMStructTypeKind => Shape::Struct(
                    (0..core::LLVMCountStructElementTypes(raw))
                        .map(|index| Ty::new(core::LLVMStructGetTypeAtIndex(raw, index)))
                        .collect(),
                ),
                Kind::LLVMFunctionTypeKind => {
                    let mut params =
                        vec![std::ptr::null_mut(); core::LLVMCountParamTypes(raw) as usize];
                    core::LLVMGetParamTypes(raw, params.as_mut_ptr());
                    Shape::Function {
                        params: params.into_iter().map(Ty::new).collect(),
                        variadic: core::LLVMIsFunctionVarArg(raw) != 0,
                        result: Ty::new(core::LLVMGetReturnType(raw)),
                    }
                }
                Kind::LLVMX86_FP80TypeKind
                | Kind::LLVMFP128TypeKind
                | Kind::LLVMPPC_FP128TypeKind => Shape::Other("long double".into()),
                Kind::LLVMScalableVectorTypeKind => Shape::Other("a scalable vector".into()),
                _ => Shape::Other(format!(
                    "the type `{}`",
                    message(core::LLVMPrintTypeToString(raw))
                )),
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct Layout<'m>(target::LLVMTargetDataRef, PhantomData<&'m ()>);

impl<'m> Layout<'m> {
    pub(super) fn of(module: &'m inkwell::module::Module<'_>) -> Layout<'m> {
        Layout(
            unsafe { target::LLVMGetModuleDataLayout(module.as_mut_ptr()) },
            PhantomData,
        )
    }

    pub fn is_64_bit_little_endian(self) -> bool {
        unsafe {
            target::LLVMPointerSize(self.0) == 8
                && target::LLVMByteOrder(self.0) == target::LLVMByteOrdering::LLVMLittleEndian
        }
    }

    /// Asking LLVM for the size of an opaque or a scalable type is fatal.
    fn has_size(ty: Ty<'m>) -> bool {
        let fixed = match ty.shape() {
            Shape::Array(_, element) => Layout::has_size(element),
            Shape::Struct(fields) => fields.first().is_none_or(|&first| Layout::has_size(first)),
            _ => !matches!(
                unsafe { core::LLVMGetTypeKind(ty.0) },
                Kind::LLVMScalableVectorTypeKind | Kind::LLVMTargetExtTypeKind
            ),
        };
        fixed && unsafe { core::LLVMTypeIsSized(ty.0) } != 0
    }

    /// The distance between two in an array, and their alignment.
    pub fn size(self, ty: Ty<'m>) -> Option<(u64, u32)> {
        Layout::has_size(ty).then(|| unsafe {
            (
                target::LLVMABISizeOfType(self.0, ty.0),
                target::LLVMABIAlignmentOfType(self.0, ty.0),
            )
        })
    }

    /// How many bytes a load or a store of the type touches.
    pub fn stored_size(self, ty: Ty<'m>) -> u64 {
        if Layout::has_size(ty) {
            unsafe { target::LLVMStoreSizeOfType(self.0, ty.0) }
        } else {
            0
        }
    }

    /// The alignment that a variable of known size has in the object file.
    pub fn alignment(self, variable: super::Value<'m>) -> u32 {
        assert!(variable.kind() == super::ValueKind::LLVMGlobalVariableValueKind);
        unsafe { target::LLVMPreferredAlignmentOfGlobal(self.0, variable.raw()) }
    }

    /// The type and the offset of a struct's field.
    pub fn field(self, ty: Ty<'m>, index: u32) -> Option<(Ty<'m>, u64)> {
        unsafe {
            let there = core::LLVMGetTypeKind(ty.0) == Kind::LLVMStructTypeKind
                && index < core::LLVMCountStructElementTypes(ty.0)
                && core::LLVMTypeIsSized(ty.0) != 0;
            there.then(|| {
                (
                    Ty::new(core::LLVMStructGetTypeAtIndex(ty.0, index)),
                    target::LLVMOffsetOfElement(self.0, ty.0, index),
                )
            })
        }
    }
}
