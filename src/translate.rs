//! A term as the text of a module, and what differs in a build that has no LLVM.

use crate::error::Result;
use crate::export::{self, Product, Target};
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
pub fn to_llvm(term: &Term, triple: Option<&str>, product: Product) -> Result<String> {
    let target = Target::new(&triple.map_or_else(host, String::from))?;
    let module = match product {
        Product::Library => {
            export::export(&*export::with_default_exports(term)?, &target, product)?
        }
        Product::Program => export::export(term, &target, product)?,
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
