//! Output that people read. After a change, `INSTA_UPDATE=always cargo test` rewrites these.

use crate::support::*;

#[test]
fn modules_and_their_lifted_terms() {
    let names = "mult join_pop join_mov join_call irreducible swap_loop direct_call indirect_call \
                 escaping_letrec number_or_thunk self_application varargs";
    for name in names.split(' ') {
        let desk = Desk::with("p.cbpv", read(format!("tests/cases/{name}.cbpv")));
        let module = desk
            .sh("cbpv2ll --target x86_64-linux-gnu p.cbpv | tee p.ll")
            .ok();
        let (own, _runtime) = module.split_once("define i32 @main").unwrap();
        insta::assert_snapshot!(name, format!("{own}{}", desk.sh("ll2cbpv p.ll").ok()));
    }
}

#[test]
fn listings_of_the_papers_figures() {
    let desk = Desk::new();
    for name in [
        "mult_as_printed",
        "inline_before",
        "direct_call",
        "indirect_call",
    ] {
        insta::assert_snapshot!(
            format!("listing_{name}"),
            desk.sh(&format!("cbpv cfg $ROOT/tests/cases/{name}.cbpv"))
                .ok()
        );
    }
}
