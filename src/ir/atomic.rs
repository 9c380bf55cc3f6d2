//! The kinds and orderings of atomic instructions and `fence`. A term has the same.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AtomicKind {
    Load,
    Store,
    /// `atomicrmw`.
    Update(Update),
    /// With its ordering if it fails.
    CompareExchange(Ordering),
    Fence,
}

/// An enum, with LLVM's word for each of its variants.
macro_rules! worded {
    ($name:ident: $($variant:ident $word:literal),*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name { $($variant),* }

        impl $name {
            /// In the order of LLVM's C interface.
            pub const ALL: &[$name] = &[$($name::$variant),*];

            pub fn word(self) -> &'static str {
                match self { $($name::$variant => $word),* }
            }
        }
    };
}

worded! {
    Ordering: Unordered "unordered", Monotonic "monotonic", Acquire "acquire", Release "release",
    AcquireRelease "acq_rel", Sequential "seq_cst"
}

worded! {
    Update: Exchange "xchg", Add "add", Sub "sub", And "and", Nand "nand", Or "or", Xor "xor",
    Max "max", Min "min", UMax "umax", UMin "umin", FAdd "fadd", FSub "fsub", FMax "fmax",
    FMin "fmin", IncrementWrap "uinc_wrap", DecrementWrap "udec_wrap", SubIfAbove "usub_cond",
    SubSaturated "usub_sat", FMaximum "fmaximum", FMinimum "fminimum"
}

impl Update {
    pub fn is_float(self) -> bool {
        self.word().starts_with('f')
    }
}
