//! Measures the prover: on the corpus in `tests/corpus`, and on whole programs.
//!
//! The arguments choose parts: `tuning`, `held`, `stb_image`, `sqlite`.

mod corpus;
#[path = "../programs/crates.rs"]
mod crates;
#[path = "../programs/folder.rs"]
mod folder;
mod shares;

use std::process::ExitCode;

fn main() -> ExitCode {
    let words: Vec<String> = std::env::args()
        .skip(1)
        .filter(|own| !own.starts_with('-'))
        .collect();
    let is_chosen = |part: &&str| words.is_empty() || words.iter().any(|own| own == part);
    let sets: Vec<&str> = ["tuning", "held"].into_iter().filter(is_chosen).collect();
    let mut results = vec![corpus::measure(&sets)];
    results.extend(
        ["stb_image", "sqlite"]
            .into_iter()
            .filter(is_chosen)
            .map(shares::measure),
    );
    let problems: Vec<String> = results.into_iter().filter_map(Result::err).collect();
    for problem in &problems {
        eprintln!("{problem}");
    }
    if problems.is_empty() {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
