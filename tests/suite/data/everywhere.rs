//! Random terms with data on five machines, in native code, through `opt` and through a trip.

use crate::random::{self, Scope};
use crate::support::*;
use crate::terms::FUEL;
use cbpv::{ExportOptions, MachineKind, Selection, Term};
use std::cell::RefCell;
use std::collections::BTreeMap;

#[test]
fn terms_with_data_agree_everywhere() {
    let desk = Desk::new();
    let clangs = clangs();
    let cases = setting("TEST_TERMS", 300);
    let seen = RefCell::new(BTreeMap::<&str, u32>::new());
    property(cases, |tape| {
        let clang = tape.pick(&clangs);
        let level = tape.pick(&["-O0", "-O2"]);
        let mut options = ExportOptions::default();
        options.debug = tape.rarely(8);
        let is_optimised = tape.rarely(4);
        let (text, arguments) = random::term(tape, Scope::Data);
        let term = reprinted(&Term::parse("t", &text).unwrap());
        let better = reprinted(&term.optimise());
        let module = if is_optimised { &better } else { &term }.export(&options);
        let module = module.unwrap_or_else(|error| panic!("{error}\n{text}"));
        let lifted = Term::lift("t.ll", &module, &Selection::Automatic);
        let lifted = reprinted(&lifted.unwrap_or_else(|error| panic!("{error}\n{text}")));
        desk.compile(&module, &clang, level);
        let mut kinds: Vec<&str> = CALLS
            .into_iter()
            .filter(|call| module.contains(call))
            .collect();
        for arguments in [
            arguments.clone(),
            arguments.iter().map(|number| number ^ 3).collect(),
        ] {
            let Some(right) = outcome(&term, &arguments, MachineKind::Sos, FUEL) else {
                continue;
            };
            let check = |what: &str, found: Option<String>| {
                assert_eq!(
                    found.as_ref(),
                    Some(&right),
                    "{what}: {text} on {arguments:?}"
                );
            };
            for &machine in &MACHINE_KINDS[1..] {
                check("a machine", outcome(&term, &arguments, machine, FUEL));
            }
            check("opt", outcome(&better, &arguments, MachineKind::Cfg, FUEL));
            check(
                "the trip",
                outcome(&lifted, &arguments, MachineKind::Cfg, 100 * FUEL),
            );
            let native = format!("{clang} {level}, optimised: {is_optimised}");
            check(&native, Some(desk.native(&arguments).outcome()));
            let stressed = ["CBPV_STRESS=1".into(), "./p".into()].into_iter();
            let stressed = desk.run("env", stressed.chain(arguments.iter().map(i64::to_string)));
            check(&format!("stressed, {native}"), Some(stressed.outcome()));
            kinds.push(match &*right {
                "stuck" => "stuck",
                _ if right.starts_with('@') => "data",
                _ => "other",
            });
        }
        for kind in kinds {
            *seen.borrow_mut().entry(kind).or_default() += 1;
        }
    });
    let seen = seen.into_inner();
    println!("{seen:#?}");
    for kind in CALLS.into_iter().chain(["stuck", "data", "other"]) {
        assert!(
            seen.get(kind) > Some(&(cases / 100)),
            "few have {kind}: {seen:?}"
        );
    }
}

/// Ways of compiling data that the random terms must reach.
const CALLS: [&str; 8] = [
    "@cbpv.make.Cons",
    "@cbpv.pass.",
    "@cbpv.static.",
    "@cbpv.which(",
    "@cbpv.which_number(",
    "@cbpv.array(",
    "@cbpv.get_byte(",
    "@cbpv.set_traced(",
];
