//! The table of `subset`, applied: what is kept, what is dropped, and the words for a refusal.

use super::raw::Module;
use crate::error::{Error, Result, clip};
use crate::ir::{Refusal, Treatment, WordFormat};
use crate::names::NameList;
use crate::subset::{self, Kind, Row, Verdict};

/// How the triples start whose pointers are not 64-bit little-endian, whatever the layout says.
const NARROW_TARGETS: NameList =
    NameList("i386 i486 i586 i686 armv thumb wasm32 riscv32 mips- powerpc- s390 aarch64_be");

/// The row of a thing, unless it is refused or has none.
pub fn admit(kind: Kind, name: &str) -> Result<&'static Row, Refusal> {
    let reason = match subset::row(kind, name) {
        Some(row) if row.verdict != Verdict::Refused => return Ok(row),
        Some(row) => row.reason,
        None => "its meaning is not known",
    };
    let prefix = if kind == Kind::Intrinsic { "llvm." } else { "" };
    let what = format!("the {} `{prefix}{}`", kind.noun(), clip(name, 60));
    Err(Refusal::new(format!(
        "{what} is outside the subset: {reason}"
    )))
}

/// Whether a thing that is admitted stands in the IR. A promise does, though no term has it: it
/// tells which runs are defined. So does what allows further results.
pub fn stays(row: &Row) -> bool {
    row.verdict != Verdict::Dropped || row.is_promise() || row.is_inexact()
}

/// What is left for a reader to do with a thing that stays.
pub fn treatment(row: &Row) -> Treatment {
    match row.verdict {
        Verdict::Carried(scope) => Treatment::Carried(scope),
        Verdict::RefusedInC => Treatment::UnlikeC,
        _ if row.is_promise() => Treatment::Promise,
        _ => Treatment::Plain,
    }
}

/// The refusal of an instruction or one of its flags, whose row says what it is.
pub fn refusal(kind: Kind, name: &str) -> Refusal {
    Refusal::outside(subset::row(kind, name).map_or("this instruction", |row| row.reason))
}

/// Refuses what stands in the way of any part of the module.
pub fn check_module(module: &Module<'_>) -> Result<()> {
    check_target(module)?;
    admit_names(module).map_err(|refusal| Error::refused(refusal.reason).hint(subset::SEE_TABLE))
}

/// `foreign` deals with 32-bit pointers and big-endian memory, if the layout owns up to them.
fn check_target(module: &Module<'_>) -> Result<()> {
    let triple = module.triple();
    let format = WordFormat::of(&module.data_layout());
    let is_narrow = NARROW_TARGETS.iter().any(|start| triple.starts_with(start));
    let problem = if is_narrow && format == WordFormat::OF_TERMS {
        "its pointers are not 64-bit little-endian, as the module's layout has them"
    } else if !matches!(
        (format.pointer_bits, format.index_bits),
        (32, 32) | (64, 64)
    ) {
        "its addresses are neither 32-bit nor 64-bit"
    } else {
        return Ok(());
    };
    let triple = clip(&triple, 60);
    let message = format!("the target `{triple}` is outside the subset: {problem}");
    Err(Error::refused(message).hint("compile for x86_64 or aarch64"))
}

/// The module's flags, named metadata and special globals.
fn admit_names(module: &Module<'_>) -> Result<(), Refusal> {
    for flag in module.flags() {
        admit(Kind::ModuleFlag, &flag.name)?;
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
