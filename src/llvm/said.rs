//! All that a value says beside its operands: attributes, flags, bundles and metadata.
//!
//! SAFETY, for the whole file: as in value.rs, each getter first checks the class of its value.

use super::value::{bytes, call_or_invoke};
use super::{Opcode, Position, Value};
use crate::subset::{Kind, ROWS};
use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::prelude::LLVMAttributeRef;
use inkwell::llvm_sys::{self as sys, LLVMTailCallKind};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::borrow::Cow;
use std::sync::LazyLock;

type Entries = *mut sys::prelude::LLVMValueMetadataEntry;

/// One attribute of a function or a call.
pub struct Stated<'m> {
    pub kind: Kind,
    pub name: Cow<'m, str>,
    /// The value of a string attribute.
    pub text: Cow<'m, str>,
    /// The value of an integer attribute, or 0.
    pub number: u64,
}

/// LLVM gives no name for a kind of attribute, only the kind for a name.
static ATTRIBUTE_NAMES: LazyLock<FxHashMap<u32, &str>> = LazyLock::new(|| {
    let names = ROWS
        .iter()
        .filter(|row| row.kind == Kind::Attribute)
        .flat_map(|row| row.names());
    let kind =
        |name: &str| unsafe { LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len()) };
    names.map(|name| (kind(name), name)).collect()
});

unsafe fn stated<'m>(raw: LLVMAttributeRef) -> Stated<'m> {
    let mut length = 0;
    unsafe {
        if LLVMIsStringAttribute(raw) != 0 {
            let name = bytes(
                LLVMGetStringAttributeKind(raw, &mut length),
                length as usize,
            );
            let text = bytes(
                LLVMGetStringAttributeValue(raw, &mut length),
                length as usize,
            );
            let [name, text] = [name, text].map(String::from_utf8_lossy);
            return Stated {
                kind: Kind::StringAttribute,
                name,
                text,
                number: 0,
            };
        }
        let code = LLVMGetEnumAttributeKind(raw);
        let name = match ATTRIBUTE_NAMES.get(&code) {
            Some(&name) => name.into(),
            None => format!("number {code}").into(),
        };
        let number = if LLVMIsEnumAttribute(raw) != 0 {
            LLVMGetEnumAttributeValue(raw)
        } else {
            0
        };
        Stated {
            kind: Kind::Attribute,
            name,
            text: "".into(),
            number,
        }
    }
}

impl<'m> Value<'m> {
    /// Of a function or a call.
    pub fn attributes(self, position: Position) -> Vec<Stated<'m>> {
        let (raw, index) = (self.raw(), position.index());
        let count = self.attribute_count(position);
        if count == 0 {
            return Vec::new();
        }
        let mut all: SmallVec<[LLVMAttributeRef; 16]> = smallvec![std::ptr::null_mut(); count];
        unsafe {
            if self.is(LLVMIsAFunction) {
                LLVMGetAttributesAtIndex(raw, index, all.as_mut_ptr());
            } else {
                LLVMGetCallSiteAttributes(raw, index, all.as_mut_ptr());
            }
            all.into_iter().map(|attribute| stated(attribute)).collect()
        }
    }

    /// The tags of a call's operand bundles.
    pub fn bundles(self) -> Vec<String> {
        let tag = |index: u32| unsafe {
            let mut length = 0;
            let bundle = LLVMGetOperandBundleAtIndex(self.raw(), index);
            let tag = bytes(LLVMGetOperandBundleTag(bundle, &mut length), length);
            let tag = String::from_utf8_lossy(tag).into_owned();
            LLVMDisposeOperandBundle(bundle);
            tag
        };
        (0..self
            .ask(call_or_invoke, LLVMGetNumOperandBundles)
            .unwrap_or(0))
            .map(tag)
            .collect()
    }

    /// What `get` says of each attachment to an instruction, a function or a variable.
    fn attachments<T>(self, get: impl Fn(Entries, u32) -> T) -> SmallVec<[T; 4]> {
        let mut count = 0;
        unsafe {
            let entries = if self
                .ask(LLVMIsAInstruction, LLVMHasMetadata)
                .is_some_and(|has| has != 0)
            {
                LLVMInstructionGetAllMetadataOtherThanDebugLoc(self.raw(), &mut count)
            } else if self.is(LLVMIsAGlobalObject) {
                LLVMGlobalCopyAllMetadata(self.raw(), &mut count)
            } else {
                return SmallVec::new();
            };
            let all = (0..count as u32).map(|index| get(entries, index)).collect();
            LLVMDisposeValueMetadataEntries(entries);
            all
        }
    }

    /// The number of each kind of metadata that it has.
    pub fn metadata_kinds(self) -> SmallVec<[u32; 4]> {
        self.attachments(|entries, index| unsafe {
            LLVMValueMetadataEntriesGetKind(entries, index)
        })
    }

    /// The operands of its metadata of this kind, if it has any.
    pub fn metadata(self, kind: &str) -> Option<Vec<Value<'m>>> {
        let nodes = self.attachments(|entries, index| unsafe {
            let context = LLVMGetValueContext(self.raw());
            let kind = LLVMGetMDKindIDInContext(context, kind.as_ptr().cast(), kind.len() as u32);
            (LLVMValueMetadataEntriesGetKind(entries, index) == kind).then(|| {
                LLVMMetadataAsValue(context, LLVMValueMetadataEntriesGetMetadata(entries, index))
            })
        });
        nodes
            .into_iter()
            .flatten()
            .find_map(Value::new)
            .map(Value::node_operands)
    }

    /// Of a node of metadata.
    pub fn node_operands(self) -> Vec<Value<'m>> {
        let count = self
            .ask(LLVMIsAMDNode, LLVMGetMDNodeNumOperands)
            .unwrap_or(0);
        let mut operands = vec![std::ptr::null_mut(); count as usize];
        if count > 0 {
            unsafe { LLVMGetMDNodeOperands(self.raw(), operands.as_mut_ptr()) };
        }
        operands.into_iter().filter_map(Value::new).collect()
    }

    /// Of a string in metadata.
    pub fn metadata_text(self) -> Option<Cow<'m, str>> {
        let mut length = 0;
        self.is(LLVMIsAMDString).then(|| {
            String::from_utf8_lossy(unsafe {
                bytes(LLVMGetMDString(self.raw(), &mut length), length as usize)
            })
        })
    }

    /// Of an intrinsic: its name without `llvm.` and without the types that end it.
    pub fn intrinsic_name(self) -> Option<String> {
        let id = self
            .ask(LLVMIsAFunction, LLVMGetIntrinsicID)
            .filter(|&id| id != 0)?;
        let name = self.name();
        let ends = name
            .match_indices('.')
            .map(|(at, _)| at)
            .skip(1)
            .chain([name.len()]);
        let mut starts = ends.map(|end| &name[..end]);
        let own = starts.find(
            |start| unsafe { LLVMLookupIntrinsicID(start.as_ptr().cast(), start.len()) } == id,
        )?;
        own.strip_prefix("llvm.").map(String::from)
    }

    /// The flags of a getelementptr.
    pub fn step_flags(self) -> SmallVec<[&'static str; 4]> {
        if self.opcode() != Some(Opcode::LLVMGetElementPtr) {
            return SmallVec::new();
        }
        let set = unsafe { LLVMGEPGetNoWrapFlags(self.raw()) };
        let flags = [
            ("inbounds", set & sys::LLVMGEPFlagInBounds != 0),
            ("nusw", set & sys::LLVMGEPFlagNUSW != 0),
            ("nuw", set & sys::LLVMGEPFlagNUW != 0),
            // The C interface has no getter for it.
            (
                "inrange",
                self.is_constant_value() && self.text().contains(" inrange("),
            ),
        ];
        flags
            .into_iter()
            .filter(|flag| flag.1)
            .map(|flag| flag.0)
            .collect()
    }

    /// The flags of an instruction that can make its result poison or leave it open.
    pub fn flags(self) -> SmallVec<[&'static str; 4]> {
        use Opcode::*;
        let Some(opcode) = self.opcode().filter(|_| self.is(LLVMIsAInstruction)) else {
            return SmallVec::new();
        };
        let raw = self.raw();
        let mut flags = SmallVec::new();
        let mut note = |name: &'static str, is_set: bool| flags.extend(is_set.then_some(name));
        unsafe {
            match opcode {
                LLVMAdd | LLVMSub | LLVMMul | LLVMShl | LLVMTrunc => {
                    note("nuw", LLVMGetNUW(raw) != 0);
                    note("nsw", LLVMGetNSW(raw) != 0);
                }
                LLVMUDiv | LLVMSDiv | LLVMLShr | LLVMAShr => note("exact", LLVMGetExact(raw) != 0),
                LLVMOr => note("disjoint", LLVMGetIsDisjoint(raw) != 0),
                LLVMZExt | LLVMUIToFP => note("nneg", LLVMGetNNeg(raw) != 0),
                LLVMICmp => note("samesign", LLVMGetICmpSameSign(raw) != 0),
                _ if LLVMCanValueUseFastMathFlags(raw) != 0 => {
                    let fast = LLVMGetFastMathFlags(raw);
                    note("nnan", fast & sys::LLVMFastMathNoNaNs != 0);
                    note("ninf", fast & sys::LLVMFastMathNoInfs != 0);
                    note("nsz", fast & sys::LLVMFastMathNoSignedZeros != 0);
                    note("arcp", fast & sys::LLVMFastMathAllowReciprocal != 0);
                    note("contract", fast & sys::LLVMFastMathAllowContract != 0);
                    note("reassoc", fast & sys::LLVMFastMathAllowReassoc != 0);
                    note("afn", fast & sys::LLVMFastMathApproxFunc != 0);
                }
                _ => {}
            }
        }
        flags
    }

    pub fn is_no_tail(self) -> bool {
        self.ask(LLVMIsACallInst, LLVMGetTailCallKind)
            == Some(LLVMTailCallKind::LLVMTailCallKindNoTail)
    }

    /// The words of a global's head that the C interface knows, other than its linkage.
    pub fn head_words(self) -> Vec<&'static str> {
        use sys::LLVMDLLStorageClass as Storage;
        use sys::comdat::{
            LLVMComdatSelectionKind as Selection, LLVMGetComdat, LLVMGetComdatSelectionKind,
        };
        let has = |class, get: unsafe extern "C" fn(_) -> i32| {
            self.ask(class, get).is_some_and(|has| has != 0)
        };
        let storage = self.ask(LLVMIsAGlobalValue, LLVMGetDLLStorageClass);
        let comdat = self
            .ask(LLVMIsAGlobalObject, LLVMGetComdat)
            .filter(|comdat| !comdat.is_null());
        let selection = comdat.map(|comdat| unsafe { LLVMGetComdatSelectionKind(comdat) });
        let words = [
            ("ifunc", self.is(LLVMIsAGlobalIFunc)),
            (
                "addrspace",
                unsafe { LLVMGetPointerAddressSpace(self.ty().0) } != 0,
            ),
            (
                "appending",
                self.linkage() == sys::LLVMLinkage::LLVMAppendingLinkage,
            ),
            (
                "dllimport",
                storage == Some(Storage::LLVMDLLImportStorageClass),
            ),
            (
                "dllexport",
                storage == Some(Storage::LLVMDLLExportStorageClass),
            ),
            (
                "externally_initialized",
                has(LLVMIsAGlobalVariable, LLVMIsExternallyInitialized),
            ),
            (
                "gc",
                self.ask(LLVMIsAFunction, LLVMGetGC)
                    .is_some_and(|name| !name.is_null()),
            ),
            ("prefix", has(LLVMIsAFunction, LLVMHasPrefixData)),
            ("prologue", has(LLVMIsAFunction, LLVMHasPrologueData)),
            ("personality", has(LLVMIsAFunction, LLVMHasPersonalityFn)),
            (
                "exactmatch",
                selection == Some(Selection::LLVMExactMatchComdatSelectionKind),
            ),
            (
                "largest",
                selection == Some(Selection::LLVMLargestComdatSelectionKind),
            ),
            (
                "nodeduplicate",
                selection == Some(Selection::LLVMNoDuplicatesComdatSelectionKind),
            ),
            (
                "samesize",
                selection == Some(Selection::LLVMSameSizeComdatSelectionKind),
            ),
        ];
        words
            .into_iter()
            .filter(|word| word.1)
            .map(|word| word.0)
            .collect()
    }
}
