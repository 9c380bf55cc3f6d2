//! A term as the text of a module, and what differs in a build that has no LLVM.

use crate::error::Result;
use crate::export::{self, DebugInfo, Product, Target};
use crate::term::Term;

/// The major version of LLVM that the project is pinned to.
pub fn pinned_llvm() -> &'static str {
    include_str!("../llvm/version").trim()
}

fn host() -> String {
    #[cfg(feature = "llvm")]
    return crate::load::default_triple();
    #[cfg(not(feature = "llvm"))]
    format!(
        "{}-{}-{}-gnu",
        std::env::consts::ARCH,
        if cfg!(target_arch = "x86_64") {
            "pc"
        } else {
            "unknown"
        },
        std::env::consts::OS
    )
}

/// A module's text, which LLVM has verified if it is linked in.
pub fn to_llvm(
    term: &Term,
    triple: Option<&str>,
    product: Product,
    debug: DebugInfo,
) -> Result<String> {
    let target = Target::new(&triple.map_or_else(host, String::from))?;
    let module = match product {
        Product::Library => export::export(
            &*export::with_default_exports(term)?,
            &target,
            product,
            debug,
        )?,
        Product::Program => export::export(term, &target, product, debug)?,
    };
    let text = module.to_string();
    // LLVM is about to make a copy of its own.
    drop(module);
    #[cfg(feature = "llvm")]
    crate::load::verify(&text).map_err(|report| rejection(term, &report))?;
    Ok(text)
}

/// Only LLVM can check assembly and intrinsics, so a report that quotes one is about the term.
#[cfg(feature = "llvm")]
fn rejection(term: &Term, report: &str) -> crate::error::Error {
    use crate::error::{Error, clip};
    use crate::term::{Declaration, Declared};
    let is_quoted = |own: &&Declaration| match &own.declared {
        Declared::Assembly(assembly) => {
            report.contains(&format!("\"{}\"(", assembly.code.constraints))
        }
        _ => own.is_intrinsic() && report.contains(&format!("@{}", own.name)),
    };
    let shown = clip(report, 600);
    if let Some(declaration) = term.declarations.values().find(is_quoted) {
        let message = format!("LLVM rejects this, or a call of it: {shown}");
        let hint = "LLVM's Language Reference says what its types and operands must be";
        return term.refuse(declaration.at, message).hint(hint);
    }
    let hint = "unless that names an attribute or a flag of the term, this is a bug in cbpv2ll; \
                please report it with the input";
    Error::refused(format!("internal error: LLVM rejects the module: {shown}")).hint(hint)
}

#[cfg(not(feature = "llvm"))]
pub fn needs_llvm(what: &str) -> crate::error::Error {
    crate::error::Error::refused(format!("{what} needs LLVM, and this build has none")).hint(
        format!(
            "install LLVM {}, and build without --no-default-features",
            pinned_llvm()
        ),
    )
}
