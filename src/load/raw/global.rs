//! Functions, variables and aliases.

use super::strings::terminated;
use super::value::{Value, chain};
use crate::ir::{Binding, Linkage, Merging, Model, Visibility};
use inkwell::llvm_sys::analysis::{LLVMVerifierFailureAction, LLVMVerifyFunction};
use inkwell::llvm_sys::comdat::{
    LLVMComdatSelectionKind, LLVMGetComdat, LLVMGetComdatSelectionKind,
};
use inkwell::llvm_sys::core::*;
use inkwell::llvm_sys::{
    LLVMDLLStorageClass, LLVMLinkage, LLVMThreadLocalMode, LLVMUnnamedAddr, LLVMVisibility,
};
use std::borrow::Cow;
use std::ptr::null_mut;

impl<'m> Value<'m> {
    /// Whether it has a body, an initialiser or a target.
    pub fn is_defined(self) -> bool {
        self.ask(LLVMIsAGlobalValue, LLVMIsDeclaration) == Some(0)
    }

    /// Whether it is anything but a function that the verifier rejects.
    pub fn is_valid(self) -> bool {
        let action = LLVMVerifierFailureAction::LLVMReturnStatusAction;
        let has_body = self.is(LLVMIsAFunction) && self.is_defined();
        !has_body || unsafe { LLVMVerifyFunction(self.raw(), action) } == 0
    }

    pub fn params(self) -> impl Iterator<Item = Value<'m>> {
        let first = self.ask(LLVMIsAFunction, LLVMGetFirstParam);
        chain(first.unwrap_or(null_mut()), LLVMGetNextParam)
    }

    pub fn prefix(self) -> Option<Value<'m>> {
        if !self.holds(LLVMIsAFunction, LLVMHasPrefixData) {
            return None;
        }
        Value::new(unsafe { LLVMGetPrefixData(self.raw()) })
    }

    pub fn personality(self) -> Option<Value<'m>> {
        if !self.holds(LLVMIsAFunction, LLVMHasPersonalityFn) {
            return None;
        }
        Value::new(unsafe { LLVMGetPersonalityFn(self.raw()) })
    }

    /// Of an intrinsic that LLVM knows: its name without `llvm.`, and without the types that end
    /// it.
    pub fn intrinsic_name(self) -> Option<String> {
        let id = self.ask(LLVMIsAFunction, LLVMGetIntrinsicID)?;
        let name = self.name();
        let dots = name.match_indices('.').map(|(at, _)| at);
        for end in dots.skip(1).chain([name.len()]) {
            if id != 0 && unsafe { LLVMLookupIntrinsicID(name.as_ptr().cast(), end) } == id {
                return name[..end].strip_prefix("llvm.").map(String::from);
            }
        }
        None
    }

    /// All but `dso_local`, which the C interface cannot tell.
    pub fn linkage(self) -> Linkage {
        use {LLVMThreadLocalMode::*, LLVMUnnamedAddr::*, LLVMVisibility::*};
        let visibility = match self.ask(LLVMIsAGlobalValue, LLVMGetVisibility) {
            Some(LLVMHiddenVisibility) => Visibility::Hidden,
            Some(LLVMProtectedVisibility) => Visibility::Protected,
            Some(LLVMDefaultVisibility) | None => Visibility::Default,
        };
        let thread_local = match self.ask(LLVMIsAGlobalVariable, LLVMGetThreadLocalMode) {
            Some(LLVMGeneralDynamicTLSModel) => Some(Model::General),
            Some(LLVMLocalDynamicTLSModel) => Some(Model::LocalDynamic),
            Some(LLVMInitialExecTLSModel) => Some(Model::InitialExec),
            Some(LLVMLocalExecTLSModel) => Some(Model::LocalExec),
            Some(LLVMNotThreadLocal) | None => None,
        };
        let merging = match self.ask(LLVMIsAGlobalValue, LLVMGetUnnamedAddress) {
            Some(LLVMGlobalUnnamedAddr) => Merging::Anywhere,
            Some(LLVMLocalUnnamedAddr) => Merging::InModule,
            Some(LLVMNoUnnamedAddr) | None => Merging::Never,
        };
        Linkage {
            binding: self.binding(),
            visibility,
            dso_local: false,
            thread_local,
            merging,
        }
    }

    pub fn binding(self) -> Binding {
        use LLVMLinkage::*;
        match self.ask(LLVMIsAGlobalValue, LLVMGetLinkage) {
            Some(LLVMExternalWeakLinkage) => Binding::ExternWeak,
            Some(LLVMAvailableExternallyLinkage) => Binding::AvailableExternally,
            Some(LLVMInternalLinkage) => Binding::Internal,
            Some(LLVMPrivateLinkage) => Binding::Private,
            Some(LLVMWeakAnyLinkage) => Binding::Weak,
            Some(LLVMWeakODRLinkage) => Binding::WeakOdr,
            Some(LLVMLinkOnceAnyLinkage) => Binding::LinkOnce,
            Some(LLVMLinkOnceODRLinkage) => Binding::LinkOnceOdr,
            Some(LLVMCommonLinkage) => Binding::Common,
            Some(LLVMAppendingLinkage) => Binding::Appending,
            // LLVM gives none of the others, which are obsolete.
            _ => Binding::External,
        }
    }

    pub fn is_constant_variable(self) -> bool {
        self.holds(LLVMIsAGlobalVariable, LLVMIsGlobalConstant)
    }

    /// What a variable starts as, what an alias stands for, or an ifunc's resolver.
    pub fn initialiser(self) -> Option<Value<'m>> {
        let value = self
            .ask(LLVMIsAGlobalVariable, LLVMGetInitializer)
            .or_else(|| self.ask(LLVMIsAGlobalAlias, LLVMAliasGetAliasee))
            .or_else(|| self.ask(LLVMIsAGlobalIFunc, LLVMGetGlobalIFuncResolver));
        Value::new(value?)
    }

    /// It is empty if there is none.
    pub fn section(self) -> Cow<'m, str> {
        let name = self.ask(LLVMIsAGlobalObject, LLVMGetSection);
        unsafe { terminated(name.unwrap_or(std::ptr::null())) }
    }

    /// The other words of a global's head that the C interface knows, as the table names them.
    pub fn head_words(self) -> Vec<&'static str> {
        use {LLVMComdatSelectionKind::*, LLVMDLLStorageClass::*};
        let storage = self.ask(LLVMIsAGlobalValue, LLVMGetDLLStorageClass);
        let comdat = self.ask(LLVMIsAGlobalObject, LLVMGetComdat);
        let comdat = comdat.filter(|comdat| !comdat.is_null());
        let selection = comdat.map(|comdat| unsafe { LLVMGetComdatSelectionKind(comdat) });
        let collector = self.ask(LLVMIsAFunction, LLVMGetGC);
        let address_space = unsafe { LLVMGetPointerAddressSpace(self.ty().raw()) };
        let is_set_outside = self.holds(LLVMIsAGlobalVariable, LLVMIsExternallyInitialized);
        let has = |test| self.holds(LLVMIsAFunction, test);
        let words = [
            ("ifunc", self.is(LLVMIsAGlobalIFunc)),
            ("addrspace", address_space != 0),
            ("appending", self.binding() == Binding::Appending),
            ("dllimport", storage == Some(LLVMDLLImportStorageClass)),
            ("dllexport", storage == Some(LLVMDLLExportStorageClass)),
            ("externally_initialized", is_set_outside),
            ("gc", collector.is_some_and(|name| !name.is_null())),
            ("prefix", has(LLVMHasPrefixData)),
            ("prologue", has(LLVMHasPrologueData)),
            ("personality", has(LLVMHasPersonalityFn)),
            (
                "exactmatch",
                selection == Some(LLVMExactMatchComdatSelectionKind),
            ),
            ("largest", selection == Some(LLVMLargestComdatSelectionKind)),
            (
                "nodeduplicate",
                selection == Some(LLVMNoDuplicatesComdatSelectionKind),
            ),
            (
                "samesize",
                selection == Some(LLVMSameSizeComdatSelectionKind),
            ),
        ];
        let said = words.into_iter().filter(|&(_, is_said)| is_said);
        said.map(|(word, _)| word).collect()
    }
}
