//! Whatever parses must print to a fixed point, optimise, and export as valid IR or be refused.
#![no_main]

use cbpv::Term;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(term) = Term::parse("fuzz", bytes) else {
        return;
    };
    let text = term.to_string();
    assert_eq!(Term::parse("printed", &text).unwrap().to_string(), text);
    Term::parse("optimised", term.optimise().to_string()).unwrap();
    if let Err(error) = term.export(&Default::default()) {
        assert!(!error.message().contains("internal error"), "{error}");
    }
});
