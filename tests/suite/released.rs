//! What earlier releases wrote still runs and lifts. A folder of tests/released is one format,
//! and its files are never written again.

use crate::support::*;

const DECLARATIONS: &str = "-1 15 15.5 odd 60\nend\n";

fn runs(write_term: &str, arguments: &str, right: &str) {
    let desk = Desk::new();
    let write = format!("(cd $ROOT/tests/released/1; {write_term}) > p.cbpv");
    desk.sh(&write).ok();
    for machine in MACHINES.iter().chain(&["llvm"]) {
        let done = desk.sh(&format!("cbpv run --machine {machine} p.cbpv {arguments}"));
        assert_eq!(done.ok(), right, "{write_term} on {machine}");
    }
}

#[test]
fn terms_of_format_1_keep_their_meaning_and_their_layout() {
    runs("cat declarations.cbpv", "", DECLARATIONS);
    runs("cat residual.cbpv", "", "42\n");
    runs("cat squares.cbpv", "10 3", "288\n");
    runs("cat varargs.cbpv", "4 10 20 30 40", "100\n");
    Desk::new()
        .sh("cbpv fmt --check $ROOT/tests/released/1/*.cbpv")
        .ok();
}

#[test]
fn modules_of_format_1_lift() {
    runs("ll2cbpv closure_library.ll", "100", "5050\n");
    runs("ll2cbpv compose.ll", "20", "42\n");
    runs("ll2cbpv declarations.ll", "", DECLARATIONS);
    runs("ll2cbpv deep_library.ll", "100000", "100000\n");
    runs("ll2cbpv mult.ll", "7 6 100", "135\n");
    runs("ll2cbpv varargs.ll", "4 10 20 30 40", "100\n");
}
