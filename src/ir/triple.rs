//! What a target triple says.

/// The processors that the tools know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Processor {
    X86_64,
    Aarch64,
}

impl Processor {
    /// The one that a triple starts with, under any of its spellings.
    pub fn of(triple: &str) -> Option<Processor> {
        match triple.split('-').next()? {
            "x86_64" | "amd64" => Some(Processor::X86_64),
            "aarch64" | "arm64" => Some(Processor::Aarch64),
            _ => None,
        }
    }
}

/// Whether a triple is one of Apple's, whose symbols and C library are those of macOS.
pub fn is_apple(triple: &str) -> bool {
    triple.split('-').nth(1) == Some("apple")
}

/// The forms of `va_list` that the tools know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VaList {
    /// Of x86-64: two `i32` offsets into the saved registers, and then the addresses of the next
    /// argument on the stack and of those registers.
    SystemV,
    /// Of aarch64 Linux: the address of the next argument on the stack, the ends of the two kinds
    /// of saved registers, and an `i32` offset from each end.
    Aapcs,
    /// Of arm64 macOS: only the address of the next argument.
    Pointer,
}

impl VaList {
    pub fn of(triple: &str) -> Option<VaList> {
        let is_linux = triple.contains("linux");
        match Processor::of(triple)? {
            Processor::X86_64 if is_linux || is_apple(triple) => Some(VaList::SystemV),
            Processor::Aarch64 if is_linux => Some(VaList::Aapcs),
            Processor::Aarch64 if is_apple(triple) => Some(VaList::Pointer),
            _ => None,
        }
    }

    pub fn size(self) -> i64 {
        match self {
            VaList::SystemV => 24,
            VaList::Aapcs => 32,
            VaList::Pointer => 8,
        }
    }
}
