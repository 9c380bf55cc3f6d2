//! Holds all that a module says against the table, so that nothing is passed over in silence.

use super::{Read, Reader, refuse};
use crate::error::clip;
use crate::llvm::{Module, Opcode, Position, Value};
use crate::subset::{self, Kind, ROWS, Verdict};
use rustc_hash::FxHashMap;

/// The verdict on a thing, unless it is refused or has no row.
pub fn admit(kind: Kind, name: &str) -> Read<Verdict> {
    let what = || {
        let prefix = if kind == Kind::Intrinsic { "llvm." } else { "" };
        format!("the {} `{prefix}{}`", kind.noun(), clip(name, 60))
    };
    match subset::row(kind, name) {
        Some(row) if row.verdict == Verdict::Refused => {
            refuse(format!("{} is outside the subset: {}", what(), row.reason))
        }
        Some(row) => Ok(row.verdict),
        None => refuse(format!(
            "{} is outside the subset: its meaning is not known",
            what()
        )),
    }
}

/// The module's flags, named metadata and special globals.
pub fn module(module: &Module<'_>) -> Read<()> {
    for (name, _) in module.flags() {
        admit(Kind::ModuleFlag, &name)?;
    }
    for name in module.named_metadata() {
        admit(Kind::NamedMetadata, &name)?;
    }
    for variable in module.variables() {
        if variable.name().starts_with("llvm.") {
            admit(Kind::SpecialGlobal, &variable.name())?;
        }
    }
    Ok(())
}

/// The kinds of metadata that have rows, by the numbers that they have in this module.
pub fn metadata_names(module: &Module<'_>) -> FxHashMap<u32, &'static str> {
    let names = ROWS
        .iter()
        .filter(|row| row.kind == Kind::Metadata)
        .flat_map(|row| row.names());
    names
        .map(|name| (module.metadata_kind(name), name))
        .collect()
}

/// Those of a function or a call, of its result, and of its `count` parameters.
fn attributes(holder: Value<'_>, count: usize) -> Read<()> {
    let params = (0..count).map(Position::Param);
    for position in [Position::Function, Position::Result]
        .into_iter()
        .chain(params)
    {
        for attribute in holder.attributes(position) {
            admit(attribute.kind, &attribute.name)?;
        }
    }
    Ok(())
}

/// LLVM gives no name for a kind of metadata, so that of an unknown one is looked for in the text.
fn unknown_metadata(holder: Value<'_>) -> String {
    let text = holder.text();
    let mut names = text
        .split(" !")
        .skip(1)
        .filter_map(|rest| rest.split(' ').next());
    let is_unknown = |name: &&str| {
        name.starts_with(char::is_alphabetic) && subset::row(Kind::Metadata, name).is_none()
    };
    names.find(is_unknown).unwrap_or("?").into()
}

impl<'m> Reader<'m> {
    fn audit_metadata(&self, holder: Value<'m>) -> Read<()> {
        for kind in holder.metadata_kinds() {
            match self.metadata_names.get(&kind) {
                Some(name) => admit(Kind::Metadata, name)?,
                None => admit(Kind::Metadata, &unknown_metadata(holder))?,
            };
        }
        Ok(())
    }

    pub(super) fn audit_global(&self, global: Value<'m>) -> Read<()> {
        let head = self.heads.get(&global);
        let own_words = head.iter().flat_map(|head| &head.words).copied();
        for word in global.head_words().into_iter().chain(own_words) {
            // The code of a closure has its size before it.
            if !(word == "prefix" && self.has_closures) {
                admit(Kind::Symbol, word)?;
            }
        }
        for (name, _) in head.iter().flat_map(|head| &head.attributes) {
            admit(Kind::StringAttribute, name)?;
        }
        attributes(global, global.params().len())?;
        self.audit_metadata(global)
    }

    pub(super) fn audit_instruction(&self, instruction: Value<'m>) -> Read<()> {
        if let Some(Opcode::LLVMCall | Opcode::LLVMInvoke) = instruction.opcode() {
            attributes(instruction, instruction.arguments().len())?;
            for tag in instruction.bundles() {
                admit(Kind::Bundle, &tag)?;
            }
        }
        self.audit_metadata(instruction)
    }
}
