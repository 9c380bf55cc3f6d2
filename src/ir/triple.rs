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
        let starts = |name: &str| triple.starts_with(name);
        if starts("x86_64") || starts("amd64") {
            Some(Processor::X86_64)
        } else if starts("aarch64") || starts("arm64") {
            Some(Processor::Aarch64)
        } else {
            None
        }
    }
}
