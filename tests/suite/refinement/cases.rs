//! The pairs in `tests/refines`. Each starts with a line `=== title: verdict`, and what follows is
//! shared by its two sides, which start with `--- name`. A title with `[open]` may be left undecided.

use crate::support::*;

fn check(case: &str) -> Option<String> {
    let (title, rest) = case.split_once('\n').unwrap();
    let rest = format!("\n{rest}");
    let mut parts = rest.split("\n--- ");
    let shared = parts.next().unwrap();
    let desk = Desk::new();
    let is_open = title.contains("[open]");
    let limit = if is_open { "0.3" } else { "20" };
    let mut words = vec!["equiv", "--refines", "--timeout", limit];
    for side in parts {
        let (name, text) = side.split_once('\n').unwrap();
        desk.put(name, format!("{shared}\n{text}\n"));
        words.push(name);
    }
    if title.contains("[--entry f]") {
        words.extend(["--entry", "f"]);
    }
    let right = match title.rsplit(": ").next().unwrap() {
        "proved" => 0,
        "different" => 5,
        other => panic!("no such verdict as `{other}`"),
    };
    let done = desk.run("cbpv", words);
    let is_fine = done.status == right || (is_open && done.status == 4);
    (!is_fine).then(|| format!("{title}\n{}{}", done.out, done.err))
}

#[test]
fn each_pair_gets_its_true_verdict() {
    let texts: Vec<_> = files("tests/refines", "txt").iter().map(read).collect();
    let cases: Vec<_> = texts
        .iter()
        .flat_map(|text| text.split("=== ").skip(1))
        .collect();
    assert!(cases.len() > 300);
    let failures: Vec<_> = cases.into_iter().filter_map(check).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
