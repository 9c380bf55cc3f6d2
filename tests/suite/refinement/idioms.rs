//! `tests/refines/idioms.c`, from `-O0` to `-O1`.

use super::{Verdict, answers_by_name};
use crate::support::*;

/// Their faults are in calls of the library, of which no run is a witness.
const OPEN: [&str; 4] = ["complain", "has", "line", "same_bytes"];

fn verdicts(flags: &str, seconds: u32) -> Vec<(String, Verdict)> {
    let desk = Desk::new();
    let source = files("tests/refines", "c").remove(0);
    let build = format!("clang-$PIN -w -S -emit-llvm '{}'", source.display());
    desk.sh(&format!("{build} -o a.ll; {build} -O1 {flags} -o b.ll"))
        .ok();
    let answers = answers_by_name(&desk, ["a.ll", "b.ll"], seconds);
    assert_eq!(answers.len(), 22);
    answers
        .into_iter()
        .map(|(name, own)| (name, own.verdict))
        .collect()
}

#[test]
fn each_is_proved() {
    let mut rest = verdicts("", 60);
    rest.retain(|own| own.1 != Verdict::Proved);
    assert_eq!(rest, []);
}

#[test]
fn no_fault_is_proved() {
    for (name, verdict) in verdicts("-DFAULTY", 60) {
        let is_open = verdict == Verdict::Undecided && OPEN.contains(&name.as_str());
        assert!(
            verdict == Verdict::Different || is_open,
            "{name}: {verdict:?}"
        );
    }
}
