//! `cbpv equiv --refines`, held against LLVM, the interpreter and native runs.

mod cases;
mod commands;
mod encoding;
mod idioms;
mod mutants;

use crate::support::*;
use std::collections::HashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Proved,
    Different,
    Undecided,
}

struct Answer {
    verdict: Verdict,
    /// The witness, or where the proof stopped.
    detail: String,
}

fn answers_by_name(
    desk: &Desk,
    [source, target]: [&str; 2],
    seconds: u32,
) -> HashMap<String, Answer> {
    let limit = format!("--timeout={seconds}");
    let done = desk.run(
        "cbpv",
        ["equiv", "--refines", "--json", &limit, source, target],
    );
    assert!(
        [0, 4, 5].contains(&done.status) && done.err.is_empty(),
        "status {}: {}",
        done.status,
        done.err
    );
    let mut found = HashMap::new();
    for line in done.out.lines() {
        let row: serde_json::Value = serde_json::from_str(line).unwrap();
        let (verdict, detail) = match row["verdict"].as_str().unwrap() {
            "proved" => (Verdict::Proved, None),
            "different" => (Verdict::Different, row["witness"].as_str()),
            "not decided" => (Verdict::Undecided, row["reason"].as_str()),
            other => panic!("unknown verdict `{other}`"),
        };
        if let Some(name) = row["function"].as_str() {
            let detail = detail.unwrap_or_default().to_owned();
            found.insert(name.to_owned(), Answer { verdict, detail });
        }
    }
    found
}

/// The answer for each of `@f0`, `@f1` and so on, of which both files define `count`.
fn answers(desk: &Desk, sides: [&str; 2], count: usize, seconds: u32) -> Vec<Answer> {
    let mut found = answers_by_name(desk, sides, seconds);
    let take = |index| {
        let answer = found.remove(&format!("f{index}"));
        answer.unwrap_or_else(|| panic!("no verdict on f{index}"))
    };
    (0..count).map(take).collect()
}
