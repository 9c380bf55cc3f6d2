//! Random terms under the SOS, the CFG machine and native code, and after a round trip.

use crate::random::{self, Scope};
use crate::support::*;
use cbpv::{MachineKind, Selection, Term};
use std::cell::Cell;

pub const FUEL: u64 = 20_000;

#[test]
fn native_code_agrees_with_the_machines() {
    run_natively(Scope::Closed, setting("TEST_TERMS", 100));
}

#[test]
fn native_code_unwinds_as_the_machines_do() {
    run_natively(Scope::Raising, setting("TEST_TERMS", 100) / 2);
}

fn run_natively(scope: Scope, cases: u32) {
    let desk = Desk::new();
    let clangs = clangs();
    let numbers = Cell::new(0);
    let stuck = Cell::new(0);
    property(cases, |tape| {
        let clang = tape.pick(&clangs);
        let level = tape.pick(&["-O0", "-O2"]);
        let (text, arguments) = random::term(tape, scope);
        let term = Term::parse("t", &text).unwrap();
        let module = term.export(&Default::default());
        let module = module.unwrap_or_else(|error| panic!("{error}\n{text}"));
        desk.compile(&module, &clang, level);
        for arguments in [
            arguments.clone(),
            arguments.iter().map(|number| number ^ 3).collect(),
            arguments.iter().skip(1).copied().collect(),
        ] {
            let Some(right) = outcome(&term, &arguments, MachineKind::Sos, FUEL) else {
                continue;
            };
            assert_eq!(
                outcome(&term, &arguments, MachineKind::Cfg, FUEL).as_ref(),
                Some(&right),
                "{text} on {arguments:?}"
            );
            assert_eq!(
                desk.native(&arguments).outcome(),
                right,
                "{clang} {level}: {text} on {arguments:?}"
            );
            let stressed = ["CBPV_STRESS=1".into(), "./p".into()]
                .into_iter()
                .chain(arguments.iter().map(i64::to_string));
            assert_eq!(
                desk.run("env", stressed).outcome(),
                right,
                "stressed, {clang} {level}: {text} on {arguments:?}"
            );
            let counter = if right == "stuck" { &stuck } else { &numbers };
            counter.update(|count| count + 1);
        }
    });
    assert!(
        numbers.get() > cases && stuck.get() > cases / 10,
        "{numbers:?} results and {stuck:?} stuck runs"
    );
}

#[test]
fn a_round_trip_keeps_every_outcome() {
    property(setting("TEST_TERMS", 700), |tape| {
        let scope = tape.pick(&[Scope::Closed, Scope::Closed, Scope::Raising]);
        let (text, mut arguments) = random::term(tape, scope);
        let term = reprinted(&Term::parse("t", &text).unwrap());
        let lifted = term
            .export(&Default::default())
            .and_then(|module| Term::lift("t.ll", module, &Selection::Automatic));
        let lifted = reprinted(&lifted.unwrap_or_else(|error| panic!("{error}\n{text}")));
        let core = lifted
            .to_string()
            .replace("@raise", "")
            .replace("@catch", "");
        assert!(!core.contains(['@', '$']), "{text}\n{lifted}");
        for round in 0..5 {
            if let Some(right) = outcome(&term, &arguments, MachineKind::Cfg, FUEL) {
                assert_eq!(
                    outcome(&lifted, &arguments, MachineKind::Cfg, 100 * FUEL),
                    Some(right),
                    "{text} on {arguments:?}\n{lifted}"
                );
            }
            match round {
                0 | 1 => {
                    for number in &mut arguments {
                        *number = tape.number();
                    }
                }
                2 => arguments.push(1),
                _ => arguments.truncate(arguments.len().saturating_sub(2)),
            }
        }
    });
}
