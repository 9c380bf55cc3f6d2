//! LLVM's types.

use super::strings::{message, terminated};
use crate::ir::Format;
use inkwell::llvm_sys::LLVMTypeKind as Kind;
use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::prelude::LLVMTypeRef;
use std::marker::PhantomData;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Ty<'m>(LLVMTypeRef, PhantomData<&'m ()>);

pub enum Shape<'m> {
    Void,
    Int(u32),
    Float(Format),
    Pointer,
    Vector(u32, Ty<'m>),
    Array(u64, Ty<'m>),
    Struct {
        /// A literal one has none, and a numbered one has the empty name.
        name: Option<String>,
        is_packed: bool,
        is_opaque: bool,
        fields: Vec<Ty<'m>>,
    },
    Function {
        params: Vec<Ty<'m>>,
        is_variadic: bool,
        result: Ty<'m>,
    },
    Metadata,
    /// What a person would call it.
    Other(String),
}

impl<'m> Ty<'m> {
    pub(super) fn new(raw: LLVMTypeRef) -> Ty<'m> {
        Ty(raw, PhantomData)
    }

    pub(super) fn raw(self) -> LLVMTypeRef {
        self.0
    }

    fn kind(self) -> Kind {
        unsafe { LLVMGetTypeKind(self.0) }
    }

    pub fn is_void(self) -> bool {
        self.kind() == Kind::LLVMVoidTypeKind
    }

    pub fn element_of_array(self) -> Option<Ty<'m>> {
        (self.kind() == Kind::LLVMArrayTypeKind)
            .then(|| Ty::new(unsafe { LLVMGetElementType(self.0) }))
    }

    pub fn text(self) -> String {
        unsafe { message(LLVMPrintTypeToString(self.0)) }
    }

    pub(super) fn float_bits(self) -> Option<u32> {
        match self.shape() {
            Shape::Float(format) => Some(format.bits()),
            _ => (self.kind() == Kind::LLVMPPC_FP128TypeKind).then_some(128),
        }
    }

    /// Whether it has a fixed size if its first member does.
    pub(super) fn may_have_size(self) -> bool {
        let is_fixed = !matches!(
            self.kind(),
            Kind::LLVMScalableVectorTypeKind | Kind::LLVMTargetExtTypeKind
        );
        is_fixed && unsafe { LLVMTypeIsSized(self.0) } != 0
    }

    /// It is 0 for anything but a struct.
    pub(super) fn field_count(self) -> u32 {
        match self.kind() {
            Kind::LLVMStructTypeKind => unsafe { LLVMCountStructElementTypes(self.0) },
            _ => 0,
        }
    }

    pub fn shape(self) -> Shape<'m> {
        let raw = self.0;
        let element = || Ty::new(unsafe { LLVMGetElementType(raw) });
        match self.kind() {
            Kind::LLVMVoidTypeKind => Shape::Void,
            Kind::LLVMIntegerTypeKind => Shape::Int(unsafe { LLVMGetIntTypeWidth(raw) }),
            Kind::LLVMHalfTypeKind => Shape::Float(Format::Half),
            Kind::LLVMBFloatTypeKind => Shape::Float(Format::Brain),
            Kind::LLVMFloatTypeKind => Shape::Float(Format::Single),
            Kind::LLVMDoubleTypeKind => Shape::Float(Format::Double),
            Kind::LLVMX86_FP80TypeKind => Shape::Float(Format::Extended),
            Kind::LLVMFP128TypeKind => Shape::Float(Format::Quad),
            Kind::LLVMPointerTypeKind => match unsafe { LLVMGetPointerAddressSpace(raw) } {
                0 => Shape::Pointer,
                _ => Shape::Other("a pointer into another address space".into()),
            },
            Kind::LLVMVectorTypeKind => Shape::Vector(unsafe { LLVMGetVectorSize(raw) }, element()),
            Kind::LLVMArrayTypeKind => Shape::Array(unsafe { LLVMGetArrayLength2(raw) }, element()),
            Kind::LLVMStructTypeKind => unsafe { self.struct_shape() },
            Kind::LLVMFunctionTypeKind => unsafe { self.function_shape() },
            Kind::LLVMMetadataTypeKind => Shape::Metadata,
            Kind::LLVMScalableVectorTypeKind => Shape::Other("a scalable vector".into()),
            _ => Shape::Other(format!("the type `{}`", self.text())),
        }
    }

    unsafe fn struct_shape(self) -> Shape<'m> {
        let raw = self.0;
        unsafe {
            let field = |index: u32| Ty::new(LLVMStructGetTypeAtIndex(raw, index));
            let is_literal = LLVMIsLiteralStruct(raw) != 0;
            Shape::Struct {
                name: (!is_literal).then(|| terminated(LLVMGetStructName(raw)).into_owned()),
                is_packed: LLVMIsPackedStruct(raw) != 0,
                is_opaque: LLVMIsOpaqueStruct(raw) != 0,
                fields: (0..self.field_count()).map(field).collect(),
            }
        }
    }

    unsafe fn function_shape(self) -> Shape<'m> {
        let raw = self.0;
        unsafe {
            let mut params = vec![std::ptr::null_mut(); LLVMCountParamTypes(raw) as usize];
            LLVMGetParamTypes(raw, params.as_mut_ptr());
            Shape::Function {
                params: params.into_iter().map(Ty::new).collect(),
                is_variadic: LLVMIsFunctionVarArg(raw) != 0,
                result: Ty::new(LLVMGetReturnType(raw)),
            }
        }
    }
}
