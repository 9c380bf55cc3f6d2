//! Inline assembly. It stands as the callee of a call.

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Assembly {
    pub text: Vec<u8>,
    pub constraints: String,
    /// Some of [`Assembly::FLAGS`], in that order.
    pub flags: Vec<&'static str>,
}

impl Assembly {
    /// In the order in which LLVM wants them.
    pub const FLAGS: [&str; 4] = ["sideeffect", "alignstack", "inteldialect", "unwind"];

    /// How many labels it may jump to, as `asm goto` does.
    pub fn label_count(&self) -> usize {
        self.constraints
            .split(',')
            .filter(|own| own.starts_with('!'))
            .count()
    }
}
