//! Programs that are easy to translate wrongly. Each is a folder of tests/faults, with a `check`
//! whose first lines say what is right.

use crate::support::*;

#[test]
fn each_check_passes() {
    let mut folders: Vec<_> = std::fs::read_dir(root().join("tests/faults"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_dir())
        .collect();
    folders.sort();
    assert!(folders.len() > 50);
    let wanted = std::env::var("TEST_FAULT").unwrap_or_default();
    let mut failures = String::new();
    for folder in folders.iter().map(|folder| folder.display().to_string()) {
        if folder.contains(&wanted) {
            let script =
                format!("cp -r '{folder}'/. .; set -u; . '{folder}/../checks.sh'; . ./check");
            let done = Desk::new().sh(&script);
            if done.status != 0 {
                failures += &format!("{folder}: status {}: {}\n", done.status, done.err);
            }
        }
    }
    assert!(failures.is_empty(), "{failures}");
}
