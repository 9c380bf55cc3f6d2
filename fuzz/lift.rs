//! Whatever lifts must parse back, and export as valid IR or be refused.
#![no_main]

use cbpv::{Selection, Term};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(term) = Term::lift("fuzz", bytes, &Selection::Automatic) else {
        return;
    };
    let term = Term::parse("lifted", term.to_string()).unwrap();
    if let Err(error) = term.export(&Default::default()) {
        assert!(!error.message().contains("internal error"), "{error}");
    }
});
