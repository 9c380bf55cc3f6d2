//! The target that a module was compiled for.

use crate::ir::{Input, Processor, VaList, WordFormat, is_apple};
use crate::names::NameList;

/// The suffixes by which the headers of macOS choose the current version of a function.
const VARIANTS: NameList = NameList("UNIX2003 DARWIN_EXTSN INODE64 NOCANCEL 1050");

pub struct Origin<'m> {
    /// The host's, if the module names none.
    pub triple: &'m str,
    pub is_stated: bool,
    pub processor: Option<Processor>,
    pub format: WordFormat,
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
            format: WordFormat::of(&input.module.data_layout),
        }
    }

    /// Whether it is one that `cbpv2ll` compiles for.
    pub fn is_supported(&self) -> bool {
        self.triple.contains("linux")
            && self.processor.is_some()
            && self.format == WordFormat::OF_TERMS
    }

    /// Whether C's types have the sizes that they have on 64-bit Linux.
    pub fn has_usual_sizes(&self) -> bool {
        self.format == WordFormat::OF_TERMS && !self.triple.contains("windows")
    }

    pub fn va_list(&self) -> Option<VaList> {
        VaList::of(self.triple)
    }

    /// What C calls a global. After the byte 1 stands the name that the assembler sees.
    pub fn c_name<'n>(&self, name: &'n str) -> &'n str {
        let Some(label) = name.strip_prefix('\u{1}') else {
            return name;
        };
        if !is_apple(self.triple) {
            return label;
        }
        // There every name of C gets an underscore, so a label without one must stay apart.
        let Some(plain) = label.strip_prefix('_') else {
            return name;
        };
        match plain.split_once('$') {
            Some((base, rest)) if rest.split('$').all(|own| VARIANTS.has(own)) => base,
            _ => plain,
        }
    }
}
