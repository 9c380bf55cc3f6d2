//! The target that a module was compiled for.

use crate::ir::{Input, Processor};

pub struct Origin<'m> {
    /// The host's, if the module names none.
    pub triple: &'m str,
    pub is_stated: bool,
    pub processor: Option<Processor>,
}

impl Origin<'_> {
    pub fn of(input: &Input) -> Origin<'_> {
        let is_stated = !input.module.triple.is_empty();
        let triple = if is_stated {
            &input.module.triple
        } else {
            &input.host
        };
        Origin {
            triple,
            is_stated,
            processor: Processor::of(triple),
        }
    }

    /// Whether it is one that `cbpv2ll` compiles for.
    pub fn is_supported(&self) -> bool {
        self.triple.contains("linux") && self.processor.is_some()
    }

    pub fn va_list_size(&self) -> Option<i64> {
        let size = match self.processor? {
            Processor::X86_64 => 24,
            Processor::Aarch64 => 32,
        };
        self.is_supported().then_some(size)
    }
}
