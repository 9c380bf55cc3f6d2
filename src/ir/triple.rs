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
