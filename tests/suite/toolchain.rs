//! What the project assumes of LLVM.

use crate::support::*;

#[test]
fn the_linked_llvm_and_clang_match_the_pin() {
    let desk = Desk::new();
    let pin = pin();
    for command in ["cbpv", "cbpv2ll", "ll2cbpv"] {
        let version = desk.run(command, ["--version"]).ok();
        assert!(
            version.contains(&format!("LLVM {pin}.")),
            "llvm/version pins LLVM {pin}, but this build is {version}"
        );
    }
    let version = desk.run(&pinned("clang"), ["--version"]).ok();
    assert!(
        version.contains(&format!("clang version {pin}.")),
        "llvm/version pins LLVM {pin}, but its clang is {version}"
    );
    assert!(
        read("Cargo.toml").contains(&format!("\"llvm{pin}-")),
        "inkwell's feature in Cargo.toml does not match llvm/version"
    );
}

/// LLVM 22 miscompiles the module in tests/, so the exporter must not write its like.
#[test]
fn tail_calls_between_a_narrow_and_a_wide_function_are_right() {
    let program = r"letrec narrow = \n. n - 1 to m in 7 . 6 . 5 . 4 . 3 . 2 . 1 . m . force wide,
        wide = \n a b c d e f g. if0 n (prd g) (n . force narrow)
        in \n. n . force narrow to x in 0 . 0 . 0 . 0 . 0 . 0 . 0 . n . force wide to y in x * y";
    let desk = Desk::with("p.cbpv", program);
    let done = desk.sh("clang-14 -w $ROOT/tests/tailcc_stack_arguments.ll; ./a.out");
    assert_eq!(done.status, 7);
    let module = desk.sh("cbpv2ll p.cbpv").ok();
    assert!(module.contains("musttail") && !module.contains("tailcc"));
    for (clang, level) in builds() {
        desk.compile(&module, &clang, level);
        assert_eq!(desk.native(&[10_000_000]).ok(), "49\n");
    }
}

#[test]
fn a_target_is_normalised_or_refused_by_name() {
    let desk = Desk::with("p.cbpv", "prd 1");
    let script = "cbpv2ll --target aarch64-linux-gnu p.cbpv \
                  | clang-$PIN --target=aarch64-linux-gnu -c -x ir - -o p.o";
    desk.sh(script).ok();
    desk.sh("cbpv2ll --target riscv64-linux-gnu p.cbpv")
        .fails(1, &["riscv64"]);
}

#[test]
fn a_funnel_shift_at_an_odd_width_ignores_the_upper_bits_of_its_count() {
    let desk = Desk::with(
        "p.cbpv",
        r"\a b n. @fshl<i48>(a, b, n) to x in @fshr<i13>(a, b, n) to y in x + y",
    );
    let module = desk.sh("cbpv2ll p.cbpv").ok();
    let right = desk.sh("cbpv run p.cbpv 5 -9 -1").ok();
    for clang in clangs() {
        desk.compile(&module, &clang, "-O2");
        assert_eq!(desk.native(&[5, -9, -1]).ok(), right, "{clang}");
    }
}
