//! The benchmarks. Every figure is a ratio to a peer in the same run.
//!
//! `scripts/bench` installs the peers and runs this. Its arguments choose parts or programs.

mod data;
mod measure;
mod scaling;
mod speed;

fn main() {
    let chosen: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let bench = measure::Bench::new(chosen);
    speed::first_order(&bench);
    speed::higher_order(&bench);
    data::data(&bench);
    data::growth(&bench);
    speed::interpreter(&bench);
    speed::lifted(&bench);
    scaling::all(&bench);
}
