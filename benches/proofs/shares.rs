//! How many functions of a real program `cbpv roundtrip --prove` proves, and why not the others.

use crate::crates;
use crate::folder::Folder;
use serde_json::Value;
use std::collections::BTreeMap;
use std::time::Instant;

/// Each reason, by what its message holds.
const REASONS: [(&str, &str); 6] = [
    ("out of time", "out of time"),
    ("of this size", "out of time"),
    ("outside the model", "outside the model"),
    ("after the loop head", "no relation found for a loop"),
    ("the call in", "a call not shown to match"),
    ("not ruled out", "undefined behaviour not ruled out"),
];

/// `PROOF_LEVEL` and `PROOF_SECONDS` change the level of optimisation, and the time for a function.
pub fn measure(program: &str) -> Result<(), String> {
    let folder = Folder::new("proofs");
    let source = if program == "sqlite" {
        crates::fetch()?;
        r#""$CRATES"/libsqlite3-sys/sqlite3/sqlite3.c"#
    } else {
        "-DSTB_IMAGE_IMPLEMENTATION -x c /usr/include/stb/stb_image.h"
    };
    folder.sh(&format!(
        "clang-$PIN -O${{PROOF_LEVEL:-0}} -S -emit-llvm {source} -o module.ll"
    ))?;
    let start = Instant::now();
    let flags = "--prove --json --timeout ${PROOF_SECONDS:-1} --runs 2 -o report.json";
    folder
        .sh(&format!(
            "'{}' roundtrip {flags} module.ll",
            env!("CARGO_BIN_EXE_cbpv")
        ))
        .map_err(|failure| {
            format!(
                "{program}: {failure}; see report.json in {}",
                folder.0.display()
            )
        })?;
    let text =
        std::fs::read_to_string(folder.0.join("report.json")).map_err(|error| error.to_string())?;
    let report: Value = serde_json::from_str(text.lines().next().unwrap_or_default())
        .map_err(|error| error.to_string())?;
    let functions = report["functions"]
        .as_array()
        .ok_or("the report has no functions")?;
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for reason in functions.iter().filter_map(|own| own["reason"].as_str()) {
        let row = REASONS.iter().find(|row| reason.contains(row.0));
        *counts
            .entry(row.map_or("another reason", |row| row.1))
            .or_default() += 1;
    }
    let proved = functions.len() - counts.values().sum::<usize>();
    let share = 100 * proved / functions.len();
    println!(
        "{program}: {proved} of {} functions proved ({share}%), in {} s",
        functions.len(),
        start.elapsed().as_secs()
    );
    let mut counts: Vec<(&str, usize)> = counts.into_iter().collect();
    counts.sort_by_key(|own| std::cmp::Reverse(own.1));
    for (reason, count) in counts {
        println!("  {count} {reason}");
    }
    Ok(())
}
