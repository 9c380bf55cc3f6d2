//! Arguments on which to compare two programs.

use crate::machine::{Program, Written, observe};
use crate::prim::Stuck;
use crate::term::{Pattern, Term, Value};

const EDGES: [i64; 18] = [
    0,
    1,
    2,
    -1,
    3,
    7,
    10,
    -2,
    63,
    64,
    127,
    128,
    255,
    256,
    i32::MAX as i64,
    i32::MIN as i64,
    i64::MAX,
    i64::MIN,
];

/// The numbers that the terms mention, and their neighbours.
pub fn constants(terms: &[&Term]) -> Vec<i64> {
    let mut numbers: Vec<i64> = Vec::new();
    for term in terms {
        let mut add = |number: i64| {
            numbers.extend([number.wrapping_sub(1), number, number.wrapping_add(1)]);
        };
        for node in term.walk(term.root) {
            for value in term[node].values() {
                if let Value::Int(number) = *value {
                    add(number);
                }
            }
            for arm in term[node].arms() {
                if let Pattern::Int(number) = arm.pattern {
                    add(number);
                }
            }
        }
    }
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

/// An endless, seeded series of lists of `arity` numbers: edges, `constants`, small and any.
pub fn samples(arity: usize, constants: &[i64], seed: u64) -> impl Iterator<Item = Vec<i64>> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..).map(move |round: usize| {
        let number = |_| match (round, random.u8(..10)) {
            (..4, _) => EDGES[round],
            (_, 0 | 1) => EDGES[random.usize(..EDGES.len())],
            (_, 2..=4) if !constants.is_empty() => constants[random.usize(..constants.len())],
            (_, 5) => random.i64(..) >> random.u8(..64),
            (_, 6) => random.i64(-1000..1000),
            _ => random.i64(0..20),
        };
        (0..arity).map(number).collect()
    })
}

/// The fewest arguments that a closed term takes without being stuck for their number.
pub fn arity(program: &Program<'_>) -> usize {
    let miscounted = |count: usize| {
        let (result, _) = observe(program, &vec![1; count], 100_000, Written::Output);
        let reasons = [Stuck::NoArgument.reason(), Stuck::ArgumentWaits.reason()];
        result.is_err_and(|error| reasons.contains(&error.message()))
    };
    (0..=32).find(|&count| !miscounted(count)).unwrap_or(0)
}

/// Arguments as near to zero as can be found on which `differs` still holds.
pub fn shrink(mut arguments: Vec<i64>, mut differs: impl FnMut(&[i64]) -> bool) -> Vec<i64> {
    let mut tries = 400;
    for index in (0..arguments.len()).chain(0..arguments.len()) {
        let mut step = arguments[index];
        while step != 0 && arguments[index] != 0 && tries > 0 {
            let before = arguments[index];
            arguments[index] = if step.unsigned_abs() > before.unsigned_abs() {
                0
            } else {
                before - step
            };
            tries -= 1;
            if !differs(&arguments) {
                arguments[index] = before;
                step /= 2;
            }
        }
    }
    arguments
}

pub fn spaced(arguments: &[i64]) -> String {
    arguments
        .iter()
        .map(|number| format!(" {number}"))
        .collect()
}
