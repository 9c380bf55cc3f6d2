//! The runtime's memory: what is reclaimed, how deep recursion goes, and how runaways end.

use crate::cases;
use crate::shapes::each;
use crate::support::*;

/// Runs `check` on the program built at -O0 and at -O2.
fn built(program: &str, check: impl Fn(&Desk)) {
    let desk = Desk::with("p.cbpv", program);
    for compiler in ["clang-14", "clang-$PIN -O0", "clang-$PIN -O2"] {
        desk.sh(&format!("cbpv2ll p.cbpv | {compiler} -x ir - -o p"))
            .ok();
        check(&desk);
    }
}

#[track_caller]
pub fn within(desk: &Desk, command: &str, result: &str, megabytes: u64) {
    let done = desk.sh(&format!("/usr/bin/time -f %M -o peak {command}"));
    assert_eq!(done.ok().trim(), result);
    let peak: u64 = desk.sh("cat peak").ok().trim().parse().unwrap();
    assert!(peak < megabytes << 10, "{command} took {peak} KiB");
}

#[test]
fn tail_calls_through_unknown_thunks_take_no_memory() {
    let ten = "j . i . h . g . f . e . d . c";
    let program = format!(
        r"\n. prd thunk (\self other n c d e f g h i j.
          if0 n (prd j) (n - 1 to m in {ten} . m . self . other . force other)) to one in
        prd thunk (\self other n c d e f g h i j.
          j + 1 to j in {ten} . n . self . other . force other) to two in
        0 . 7 . 6 . 5 . 4 . 3 . 2 . 1 . n . two . one . force one"
    );
    built(&program, |desk| {
        within(desk, "./p 25000000", "25000000", 32)
    });
}

#[test]
fn short_lived_closures_are_reclaimed() {
    // `even` and `odd` are made beside `last`, which they must not keep alive.
    let program = r"letrec go = \n last. if0 n (1 . force last)
        (letrec even = \k. if0 k (prd n) (k - 1 to j in j . force odd),
           odd = \k. if0 k (prd even) (k - 1 to j in j . force even),
           unused = force last in
         n - 1 to m in odd . m . force go) in \n. thunk (\k. prd 0) . n . force go";
    built(program, |desk| within(desk, "./p 50000000", "1", 64));
    let desk = Desk::with("p.cbpv", program);
    within(&desk, "cbpv run p.cbpv 3000000", "1", 128);
}

#[test]
fn recursion_and_chains_of_closures_go_deep() {
    let deep = r"
        letrec deep = \n. if0 n (prd 0)
          (n - 1 to m in m . force deep to r in r ^ n to s in s + 1 to t in t & 7)
        in force deep";
    let chain = r"
        letrec chain = \n k. if0 n (prd k)
          (n - 1 to m in thunk (force k to r in r + 1) . m . force chain)
        in \n. thunk (prd 0) . n . force chain to k in ";
    let second = "thunk (prd 0) . 1000000 . force chain to k in ";
    let programs = [
        (deep.to_owned(), 10_000_000),
        (format!("{chain}force k"), 5_000_000),
        (format!("{chain}{second}force k"), 10_000_000),
    ];
    for (program, size) in programs {
        let right = Desk::with("p.cbpv", &program)
            .sh(&format!("cbpv run p.cbpv {size}"))
            .ok();
        built(&program, |desk| {
            assert_eq!(desk.native(&[size]).ok(), right)
        });
    }
}

#[test]
fn a_runaway_ends_with_its_limit_and_its_variable() {
    let runaways = [
        (
            r"letrec f = \n. n + 1 to m in m . force f to r in r / n in 1 . force f",
            "CBPV_STACK",
        ),
        (
            r"letrec f = \n. if0 n (prd 0) (n . n . force f) in 1 . force f",
            "CBPV_STACK",
        ),
        (
            r"letrec f = \n k. if0 n (force k)
                (n + 1 to m in thunk (force k to r in r + n) . m . force f)
              in thunk (prd 0) . 1 . force f",
            "CBPV_HEAP",
        ),
    ];
    for (program, variable) in runaways {
        built(program, |desk| {
            desk.sh(&format!("{variable}=64 ./p"))
                .fails(4, &[variable, "64 MiB"]);
            desk.sh("ulimit -v 500000; ./p").fails(4, &[variable]);
        });
        Desk::with("p.cbpv", program)
            .sh(&format!("{variable}=64 cbpv run p.cbpv"))
            .fails(4, &[variable, "64 MiB"]);
    }
}

#[test]
fn the_collector_may_run_at_every_poll_and_valgrind_finds_nothing() {
    let desk = Desk::new();
    for case in cases::all() {
        if !case.path.contains("/benches/") && !case.path.contains("varargs") {
            continue;
        }
        let module = desk.sh(&format!("cbpv2ll '{}' | tee p.ll", case.path)).ok();
        if !module.contains("cbpv.closures") {
            continue;
        }
        let script = format!(
            "clang-$PIN -O1 p.ll -o p; export CBPV_STRESS=1 CBPV_STACK=16 CBPV_HEAP=16; \
             ulimit -v 4000000; valgrind -q --error-exitcode=9 ./p{}",
            case.words()
        );
        assert_eq!(desk.sh(&script).outcome(), case.expect, "{}", case.path);
    }
}

fn live_closures(size: usize) -> String {
    let made = each(size, |i, j| {
        format!(
            "if0 s0 (prd thunk (s0 + {i})) \
             (prd thunk (s0 * {j} to y in prd thunk (prd y) to g in force g)) to f{i} in"
        )
    });
    let sums = each(size, |i, j| {
        format!("force f{i} to r in s{i} + r to s{j} in")
    });
    format!("\\s0.\n{made}{sums}prd s{size}")
}

#[test]
fn hundreds_of_live_closures_survive_collections() {
    let length = |size| {
        Desk::with("p.cbpv", live_closures(size))
            .sh("cbpv2ll p.cbpv")
            .ok()
            .len()
    };
    assert!(length(1000) < 15 * length(100));
    for size in [20, 140] {
        let right = format!("{}\n", 3 + 3 * size * (size + 1) / 2);
        built(&live_closures(size), |desk| {
            assert_eq!(desk.sh("CBPV_STRESS=1 ./p 3").ok(), right)
        });
    }
}
