//! The two directions, each as its passes in order.

use crate::error::Result;
use crate::export::{self, Target};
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
pub fn to_llvm(term: &Term, triple: Option<&str>, library: bool) -> Result<String> {
    let target = Target::new(&triple.map_or_else(host, String::from))?;
    let module = if library {
        let exporting = export::with_default_exports(term)?;
        export::export(&exporting, &target, export::Product::Library)?
    } else {
        export::export(term, &target, export::Product::Program)?
    };
    let text = module.to_string();
    // LLVM is about to make a copy of its own.
    drop(module);
    #[cfg(feature = "llvm")]
    crate::load::verify(&text)?;
    Ok(text)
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
