//! Calling conventions.

/// One of LLVM's, by its number in `CallingConv.h`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Convention(pub u32);

pub struct Known {
    pub convention: Convention,
    /// As IR and terms write it.
    pub word: &'static str,
    /// As that header and the subset's table have it.
    pub name: &'static str,
}

const fn known(number: u32, word: &'static str, name: &'static str) -> Known {
    Known {
        convention: Convention(number),
        word,
        name,
    }
}

impl Convention {
    pub const C: Convention = Convention(0);
    pub const FAST: Convention = Convention(8);
    pub const COLD: Convention = Convention(9);
    pub const PRESERVE_MOST: Convention = Convention(14);
    pub const WIN64: Convention = Convention(79);

    /// Those that a function may have on x86-64 or aarch64.
    pub const KNOWN: [Known; 17] = [
        known(0, "ccc", "C"),
        known(8, "fastcc", "Fast"),
        known(9, "coldcc", "Cold"),
        known(10, "ghccc", "GHC"),
        known(14, "preserve_mostcc", "PreserveMost"),
        known(15, "preserve_allcc", "PreserveAll"),
        known(16, "swiftcc", "Swift"),
        known(17, "cxx_fast_tlscc", "CXX_FAST_TLS"),
        known(18, "tailcc", "Tail"),
        known(20, "swifttailcc", "SwiftTail"),
        known(21, "preserve_nonecc", "PreserveNone"),
        known(77, "intel_ocl_bicc", "Intel_OCL_BI"),
        known(78, "x86_64_sysvcc", "X86_64_SysV"),
        known(79, "win64cc", "Win64"),
        known(80, "x86_vectorcallcc", "X86_VectorCall"),
        known(92, "x86_regcallcc", "X86_RegCall"),
        known(97, "aarch64_vector_pcs", "AArch64_VectorCall"),
    ];

    pub fn word(self) -> Option<&'static str> {
        let mut all = Convention::KNOWN.iter();
        all.find(|own| own.convention == self).map(|own| own.word)
    }

    /// Whether a call in tail position that is marked `tail` surely takes no stack.
    pub fn guarantees_jumps(self) -> bool {
        matches!(self.word(), Some("ghccc" | "tailcc" | "swifttailcc"))
    }
}
