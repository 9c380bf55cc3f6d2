//! Tries made-up worlds. Their loops can be far longer than a solver could unroll.

use super::replay::{Replay, Witness};
use crate::refine::pair::Pair;
use crate::refine::sampler::Sampler;
use crate::refine::trace::{Runner, constants};
use std::ops::Range;
use std::time::Instant;

const SHORT: [u64; 8] = [2, 4, 0, 8, 1, 3, 20, 5];

/// The longest loop that a number in the code may suggest.
const LONGEST: u64 = 200_000;

/// `seeds` says which worlds.
pub fn sample(pair: &Pair<'_>, seeds: Range<u64>, deadline: Instant) -> Option<Witness> {
    let constants = constants(pair);
    let long: Vec<u64> = constants
        .iter()
        .map(|own| own.unsigned_abs())
        .filter(|own| (9..=LONGEST).contains(own))
        .chain([70, 300, 1100])
        .collect();
    let mut runner = Runner::new(pair, deadline);
    let mut work_on_long = 0;
    for seed in seeds.take_while(|_| Instant::now() < deadline) {
        // Long runs get about half of the work.
        let is_long = pair.has_loops() && seed > 100 && 2 * work_on_long <= runner.work;
        let mut random = fastrand::Rng::with_seed(seed);
        let length = if is_long {
            long[random.usize(..long.len())] * random.u64(1..4) + 2
        } else {
            SHORT[seed as usize % SHORT.len()]
        };
        let mut world = Sampler::new(&pair.scene.objects, constants.clone(), seed, length);
        let before = runner.work;
        let replay = Replay::of(pair, &mut runner, &mut world, 400 + 3 * length as usize);
        work_on_long += if is_long { runner.work - before } else { 0 };
        if let Some(replay) = replay.filter(|own| !own.traces[0].has_chosen) {
            return Some(replay.describe(pair, &mut world));
        }
    }
    None
}
