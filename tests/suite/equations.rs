//! `cbpv opt` and `cbpv equiv`.

use crate::cases;
use crate::random::{self, Scope};
use crate::support::*;
use crate::terms::FUEL;
use cbpv::{MachineKind, Term};
use std::cell::Cell;

pub fn optimised(text: &str) -> String {
    Term::parse("t", text)
        .unwrap()
        .optimise()
        .to_string()
        .trim_end()
        .into()
}

pub fn equiv(left: &str, right: &str) -> Done {
    let desk = Desk::with("a.cbpv", left);
    desk.put("b.cbpv", right);
    desk.run("cbpv", ["equiv", "a.cbpv", "b.cbpv"])
}

const EQUATIONS: [(&str, &str); 11] = [
    ("force thunk (a + b)", "a + b"),
    (r"v . \x. x . force f", "v · force f"),
    ("prd v to x in x . force f", "v · force f"),
    ("2 * 3 to x in x . force f", "6 · force f"),
    (r"thunk (a + b) . \f. force f", "a + b"),
    ("if0 0 (force f) (force g)", "force f"),
    ("if0 7 (force f) (force g)", "force g"),
    (
        "a / b to x in if0 x (force f) (force f)",
        "a / b to x in force f",
    ),
    ("a + b to x in prd x", "a + b"),
    ("letrec f = force f in prd 1", "prd 1"),
    (
        r"force thunk (prd 0 to x in if0 x (a + b) (force g))",
        "a + b",
    ),
];

#[test]
fn each_equation_is_applied_and_proved() {
    for (before, after) in EQUATIONS {
        assert_eq!(optimised(before), after);
        assert_eq!(equiv(before, after).ok(), "equal\n", "{before}");
    }
    assert_eq!(optimised(&read("tests/cases/indirect_call.cbpv")), "prd 10");
    let explained = Desk::with("t.cbpv", "prd 1 to x in\nx + x").sh("cbpv opt --explain t.cbpv");
    assert!(
        explained.err.contains("t.cbpv:1:1: prd V to x in M")
            && explained.err.contains("constant folding"),
        "{explained:?}"
    );
}

#[test]
fn side_conditions_hold_rewrites_back() {
    for (kept, wrong) in [
        ("if0 v (prd 1) (prd 1)", "prd 1"),
        ("force f to x in prd x", "force f"),
        ("a + b to x in prd 1", "prd 1"),
        ("1 / 0 to x in prd 1", "prd 1"),
    ] {
        assert_eq!(optimised(kept), kept);
        assert_eq!(equiv(kept, wrong).status, 5, "{kept}");
    }
    assert!(optimised(r"thunk (\x. x . force x) . \x. x . force x").len() < 200);
}

#[test]
fn handlers_have_equations() {
    for (term, better) in [
        ("@raise(4) to x @catch e (e + 1) in prd x", "prd 5"),
        (
            "a + b to x @catch e (prd e) in x * 2",
            "a + b to x in x * 2",
        ),
        ("(1 . @raise(a)) to x in force f", "@raise(a)"),
        // A thunk would be stuck, and an unknown one may raise.
        (
            "@raise(a) to x @catch e (prd 1) in prd 2",
            "@raise(a) to x @catch e (prd 1) in prd 2",
        ),
        (
            "force f to x @catch e (prd 1) in prd x",
            "force f to x @catch e (prd 1) in prd x",
        ),
    ] {
        assert_eq!(optimised(term).trim_end(), better);
    }
}

#[test]
fn no_proof_overlooks_a_handler() {
    let desk = Desk::with("a.cbpv", r"\f. force f to x @catch e (prd 1) in prd x");
    desk.put("b.cbpv", r"\f. force f to x @catch e (prd 2) in prd x");
    assert_eq!(desk.sh("cbpv equiv a.cbpv b.cbpv").status, 4);
}

#[test]
fn the_optimiser_keeps_outcomes_and_adds_no_step() {
    property(setting("TEST_TERMS", 1000), |tape| {
        let scope = tape.pick(&[Scope::Closed, Scope::Closed, Scope::Raising]);
        let (text, arguments) = random::term(tape, scope);
        let term = Term::parse("t", &text).unwrap();
        let better = reprinted(&term.optimise());
        for arguments in [&arguments[..], &[&arguments[..], &[0]].concat(), &[]] {
            let fuels: Vec<u64> = (0..FUEL).collect();
            let steps = fuels.partition_point(|&fuel| {
                outcome(&term, arguments, MachineKind::Cfg, fuel).is_none()
            }) as u64;
            if let Some(right) = outcome(&term, arguments, MachineKind::Sos, steps) {
                assert_eq!(
                    outcome(&better, arguments, MachineKind::Sos, steps),
                    Some(right),
                    "{text} on {arguments:?} in {steps} steps\n{better}"
                );
            }
        }
    });
}

const COUNT: &str = r"
    letrec go = \n s. if0 n (prd s) (s + 3 to t in n - 1 to m in t . m . force go)
    in \n. 0 . n . force go";

#[test]
fn a_loop_equals_its_unrolled_form_but_not_a_changed_one() {
    let unrolled = r"
        letrec go = \n s. if0 n (prd s) (s + 3 to t in n - 1 to m in
          if0 m (prd t) (t + 3 to u in m - 1 to l in u . l . force go))
        in \n. 0 . n . force go";
    assert_eq!(equiv(COUNT, unrolled).ok(), "equal\n");
    for changed in [
        COUNT.replace("+ 3", "+ 4"),
        COUNT.replace("s + 3", "s ^ 3"),
        COUNT.replace("(prd s)", "(s == 900 to odd in s + odd)"),
    ] {
        let done = equiv(COUNT, &changed);
        assert!(
            done.status == 5 && done.out.contains("on the arguments"),
            "{done:?}"
        );
    }
}

#[test]
fn agreement_on_samples_is_not_a_proof() {
    let rare = r"\x. x * 6364136223846793005 to y in y >> 7 to z in z ^ y to w in w == 12345678901";
    assert!([4, 5].contains(&equiv(rare, r"\x. x * 0").status));
    let late = r"letrec f = \n. n == 0x10000000000 to c in if0 c (n + 1 to m in m . force f) (prd 1)
                 in 0 . force f";
    assert_eq!(equiv(late, "letrec f = force f in force f").status, 4);
    let stored = "@alloca(8, 8) to p in @store<i64>(p, 5) to _ in @load<i64>(p)";
    assert_eq!(equiv(stored, "prd 5").status, 0);
}

#[test]
fn programs_equal_their_optimised_forms_and_their_round_trips() {
    let desk = Desk::new();
    let mut undecided = Vec::new();
    for case in cases::all() {
        // A proof does not follow exceptions.
        if case.path.contains("/benches/") || case.text.contains("@raise") {
            continue;
        }
        let mut ways = vec!["cbpv opt $f"];
        if case.is_core() {
            let module = desk.run("cbpv2ll", [&case.path]).ok();
            if !module.contains("cbpv.closures") {
                ways.push("cbpv2ll $f | ll2cbpv");
            }
        }
        for way in ways {
            let script = format!("f='{}'; {way} > b.cbpv; cbpv equiv $f b.cbpv", case.path);
            let done = desk.sh(&script);
            if done.status != 0 {
                undecided.push(format!("{way}: {}{}", done.out, done.err));
            }
        }
    }
    assert!(undecided.is_empty(), "{}", undecided.concat());
}

#[test]
fn a_mutant_that_a_run_tells_apart_is_never_equal() {
    mutate(Scope::Closed, setting("TEST_TERMS", 1500));
}

#[test]
fn nor_is_one_with_data() {
    // Fewer of these mutants are told apart, so it takes more of them.
    mutate(Scope::Data, 2 * setting("TEST_TERMS", 1500));
}

fn mutate(scope: Scope, cases: u32) {
    let desk = Desk::new();
    let told_apart = Cell::new(0);
    property(cases, |tape| {
        let place = tape.below(1000);
        let change = tape.below(1000);
        let (text, arguments) = random::term(tape, scope);
        let mut words: Vec<&str> = text.split(' ').collect();
        let kinds: [&[&str]; 3] = [
            &["0", "1", "2", "7"],
            &["+", "-", "*", "&", "<", "/"],
            &["a", "b", "c", "x", "y", "n", "m"],
        ];
        let places: Vec<(usize, &[&str])> = words
            .iter()
            .enumerate()
            .filter_map(|(index, word)| {
                Some((index, *kinds.iter().find(|kind| kind.contains(word))?))
            })
            .collect();
        let Some(&(index, kind)) = places.get(place % places.len().max(1)) else {
            return;
        };
        words[index] = kind[change % kind.len()];
        let mutant = words.join(" ");
        let [left, right] = [&text, &mutant].map(|text| {
            Term::parse("t", text)
                .ok()
                .filter(|term| term.export(&Default::default()).is_ok())
        });
        let Some((left, right)) = left.zip(right) else {
            return;
        };
        let differs = |shift: i64| {
            let shifted: Vec<_> = arguments
                .iter()
                .map(|own| own.wrapping_add(shift))
                .collect();
            let left = outcome(&left, &shifted, MachineKind::Cfg, FUEL);
            let right = outcome(&right, &shifted, MachineKind::Cfg, FUEL);
            left.is_some() && right.is_some() && left != right
        };
        if (0..8).any(differs) {
            told_apart.update(|count| count + 1);
            desk.put("a.cbpv", &text);
            desk.put("b.cbpv", &mutant);
            let done = desk.run("cbpv", ["equiv", "--fuel", "100000", "a.cbpv", "b.cbpv"]);
            assert!([4, 5].contains(&done.status), "{text}\n{mutant}\n{done:?}");
        }
    });
    assert!(told_apart.get() > 50, "{told_apart:?}");
}

#[test]
fn a_loop_on_one_side_or_a_changed_free_variable_proves_nothing() {
    let pairs = [
        (
            r"\n. n + 0 to _ in force f",
            r"letrec spin = \n. if0 n (force f) (n - 2 to m in m . force spin)
              in \n. n + 0 to m in m . force spin",
        ),
        (
            r"letrec go = \x. if0 c (prd 0) (force g to d in if0 d (prd x) (b . force go))
              in a . force go",
            r"letrec go = \x. if0 c (prd 0) (force g to d in if0 d (prd a) (b . force go))
              in a . force go",
        ),
    ];
    for (left, right) in pairs {
        assert_ne!(equiv(left, right).status, 0, "{right}");
    }
    let left = r"\a b. if0 a (if0 b (prd a) (prd 1)) (prd 2)";
    let right = r"\a b. if0 a (if0 b (prd 0) (prd 1)) (prd 2)";
    assert_eq!(equiv(left, right).ok(), "equal\n");
}

#[test]
fn a_loop_with_a_large_constant_bound_equals_its_unrolled_form() {
    let once = r"
        letrec go = \i s. i < 5000000 to c in
          if0 c (prd s) (s + i to t in i + 1 to j in t . j . force go)
        in 0 . 0 . force go";
    let twice = once.replace(
        "t . j . force go",
        "j < 5000000 to d in if0 d (prd t) (t + j to u in j + 1 to k in u . k . force go)",
    );
    assert_eq!(equiv(once, &twice).ok(), "equal\n");
}

#[test]
fn free_variables_get_edge_values() {
    let term = "if0 a (if0 b (if0 c (if0 d (prd 1) (prd 0)) (prd 0)) (prd 0)) (prd 0)";
    assert_eq!(equiv(term, &term.replace('1', "2")).status, 5);
}

#[test]
fn inlining_does_not_pile_up_allocas() {
    let program = r"
        letrec own = \x. @alloca(4096, 8) to p in
          @volatile_store<i64>(p, x) to _ in @volatile_load<i64>(p),
        go = \n. if0 n (prd 0) (n - 1 to m in m . force own to k in k . force go) in force go";
    let script = "cbpv build p.cbpv -o p; CBPV_STACK=8 ./p 100000";
    assert_eq!(Desk::with("p.cbpv", program).sh(script).ok(), "0\n");
}
