//! The programs of tests/cases and examples, each with its outcome in its header.

use crate::support::*;
use cbpv::{Selection, Term};

pub struct Case {
    pub path: String,
    pub text: String,
    pub arguments: Vec<i64>,
    pub expect: String,
    pub steps: Option<u64>,
}

pub fn all() -> Vec<Case> {
    let case = |path: std::path::PathBuf| {
        let text = read(&path);
        let header = |key: &str| {
            text.lines()
                .find_map(|line| line.strip_prefix(key))
                .map(str::trim)
        };
        let arguments = header("# args:")
            .unwrap_or("")
            .split_whitespace()
            .map(|word| word.parse().unwrap())
            .collect();
        let expect = header("# expect:").unwrap().into();
        let steps = header("# steps:").map(|steps| steps.parse().unwrap());
        Case {
            path: path.to_str().unwrap().into(),
            text,
            arguments,
            expect,
            steps,
        }
    };
    ["tests/cases", "examples", "benches/programs"]
        .into_iter()
        .flat_map(|folder| files(folder, "cbpv"))
        .map(case)
        .collect()
}

impl Case {
    pub fn is_core(&self) -> bool {
        !self.text.contains('@')
    }

    pub fn words(&self) -> String {
        self.arguments
            .iter()
            .map(|number| format!(" {number}"))
            .collect()
    }

    #[track_caller]
    fn check(&self, done: Done) {
        assert_eq!(
            done.outcome().lines().last(),
            Some(&*self.expect),
            "{}",
            self.path
        );
    }
}

#[test]
fn five_machines_give_the_outcome_in_the_same_steps() {
    let desk = Desk::new();
    for case in all() {
        let runs = MACHINES.map(|machine| {
            desk.sh(&format!(
                "cbpv run --stats --machine {machine} '{}'{}",
                case.path,
                case.words()
            ))
        });
        assert!(runs.iter().all(|run| *run == runs[0]), "{runs:#?}");
        if let Some(steps) = case.steps {
            assert_eq!(runs[0].err, format!("steps: {steps}\n"), "{}", case.path);
        }
        case.check(desk.sh(&format!("cbpv run '{}'{}", case.path, case.words())));
    }
}

#[test]
fn native_code_gives_the_outcome_under_each_clang() {
    let desk = Desk::new();
    for case in all() {
        let module = desk.run("cbpv2ll", [&case.path]).ok();
        assert_eq!(module, desk.run("cbpv2ll", [&case.path]).ok());
        desk.put("p.ll", &module);
        for (clang, level) in builds() {
            let built = desk.run(&clang, [level, "p.ll", "-lm", "-o", "p"]);
            assert!(
                built.status == 0 && built.err.is_empty(),
                "{clang} {level} on {}:\n{}",
                case.path,
                built.err
            );
            case.check(desk.native(&case.arguments));
        }
        if case.expect == "stuck" {
            let interpreted = desk
                .sh(&format!("cbpv run '{}'{}", case.path, case.words()))
                .err;
            assert_eq!(
                desk.native(&case.arguments).err.lines().next(),
                interpreted.lines().next()
            );
        }
    }
}

#[test]
fn a_residual_finishes_in_the_remaining_steps() {
    let desk = Desk::new();
    for (index, case) in all().into_iter().enumerate() {
        let Some(steps) = case.steps.filter(|&steps| steps < 10_000) else {
            continue;
        };
        let stops = [0, steps / 3, steps / 2, steps - steps / 4, steps];
        for (offset, taken) in stops.into_iter().enumerate() {
            let machine = MACHINES[(index + offset) % 5];
            let done = desk.sh(&format!(
                "cbpv step --machine {machine} --steps {taken} '{}'{} | cbpv run --stats",
                case.path,
                case.words()
            ));
            assert_eq!(
                (done.out.trim(), done.err),
                (&*case.expect, format!("steps: {}\n", steps - taken)),
                "{}",
                case.path
            );
        }
    }
}

#[test]
fn a_core_program_comes_back_as_a_core_term_of_its_size() {
    let desk = Desk::new();
    for case in all().into_iter().filter(Case::is_core) {
        let script = format!(
            "cbpv2ll '{}' | opt-$PIN -S -strip-debug -strip-named-metadata \
             | ll2cbpv | tee back.cbpv",
            case.path
        );
        let lifted = desk.sh(&script).ok();
        let words = |text: &str| {
            text.lines()
                .filter(|line| !line.trim().starts_with('#'))
                .flat_map(str::split_whitespace)
                .count()
        };
        assert!(
            !lifted.contains(['@', '$']) && words(&lifted) <= 2 * words(&case.text) + 10,
            "{}:\n{lifted}",
            case.path
        );
        case.check(desk.sh(&format!("cbpv run back.cbpv{}", case.words())));
    }
}

#[test]
fn first_order_code_is_plain_ssa_and_a_second_trip_changes_nothing() {
    let desk = Desk::new();
    let trip = |term: &Term| {
        let module = term.export(&Default::default()).unwrap();
        reprinted(&Term::lift("p.ll", module, &Selection::Automatic).unwrap())
    };
    let listing = |term: &Term| {
        let text = term
            .to_string()
            .replace('λ', " λ ")
            .replace(['(', ')', '.', ','], " ");
        let number = |word: &str| {
            let is_name = word.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
                && !["prd", "force", "to", "in", "letrec", "if0"].contains(&word);
            if is_name {
                "name".into()
            } else {
                word.to_owned()
            }
        };
        text.split_whitespace().map(number).collect::<Vec<String>>()
    };
    let mut checked = 0;
    for case in all().into_iter().filter(Case::is_core) {
        let term = Term::parse("p", &case.text).unwrap();
        let module = term.export(&Default::default()).unwrap();
        if module.contains("cbpv.closures") {
            let done = desk.sh(&format!("cbpv2ll '{}' | opt-$PIN -O2 | ll2cbpv", case.path));
            done.fails(1, &["dissolved"]);
            continue;
        }
        checked += 1;
        for word in ["alloca", "cbpv.allocate", "cbpv.tag", "malloc"] {
            assert!(!module.contains(word), "{}", case.path);
        }
        assert_eq!(
            listing(&trip(&term)),
            listing(&trip(&trip(&term))),
            "{}",
            case.path
        );
        case.check(desk.sh(&format!(
            "cbpv2ll '{}' | opt-$PIN -O2 | ll2cbpv | cbpv run -{}",
            case.path,
            case.words()
        )));
    }
    assert!(checked > 15);
}

#[test]
fn the_layout_is_canonical_and_keeps_comments() {
    let desk = Desk::new();
    for case in all() {
        let path = &case.path;
        let script = format!("cbpv fmt - < '{path}' | tee f.cbpv; cbpv fmt --check f.cbpv");
        let formatted = desk.sh(&script).ok();
        for (_, comment) in case.text.lines().filter_map(|line| line.split_once("# ")) {
            assert!(formatted.contains(comment));
        }
        case.check(desk.sh(&format!("cbpv run f.cbpv{}", case.words())));
    }
}

#[test]
fn the_roundtrip_command_passes_them_all() {
    let report = Desk::new()
        .sh("cbpv roundtrip --runs 4 $ROOT/tests/cases $ROOT/examples")
        .ok();
    assert!(
        report.lines().count() > 30 && report.lines().all(|line| line.contains(" equal")),
        "{report}"
    );
}
