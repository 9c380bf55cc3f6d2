//! The search for a call that tells two functions of C types apart.
//!
//! A witness must not rest on chance. So each run is made under two layouts of memory, and only
//! what is the same under both counts. The second also watches a module's promises.

use crate::error::{ErrorKind, clip};
use crate::machine::{Answer, Call, Traces};
use crate::prim::Type;
use crate::samples::{samples, shrink};
use crate::term::symbol_text;
use crate::world::Layout;
use std::iter::{once, repeat};

/// The fuel for each run after the first few. A run that uses it up shows nothing.
const RUN: u64 = 20_000;
const LONG_RUNS: usize = 8;

/// The words that a function takes and gives.
#[derive(Clone, Default, PartialEq)]
pub struct Shape {
    pub params: Vec<Type>,
    pub results: Vec<Type>,
}

impl Shape {
    /// The arguments that both take, if there are such.
    pub fn common(&self, other: &Shape) -> Option<Shape> {
        let narrower = |(&left, &right): (&Type, &Type)| match (left, right) {
            (Type::Int(left), Type::Int(right)) => Some(Type::Int(left.min(right))),
            _ => (left == right).then_some(left),
        };
        let both = |left: &[Type], right: &[Type]| -> Option<Vec<Type>> {
            if left.len() != right.len() {
                return None;
            }
            left.iter().zip(right).map(narrower).collect()
        };
        Some(Shape {
            params: both(&self.params, &other.params)?,
            results: both(&self.results, &other.results)?,
        })
    }
}

#[derive(Clone, Copy)]
pub struct Probe<'a> {
    pub call: Call<'a>,
    /// Whether a stuck run, or a thunk for a result, stands for undefined behaviour or poison.
    pub may_be_undefined: bool,
}

#[derive(PartialEq)]
struct Seen {
    ending: String,
    output: Vec<u8>,
}

struct Run {
    seen: Seen,
    data: Vec<Option<Vec<u8>>>,
    /// The accesses that a module made. The watch vouches only for a run that made the same.
    trail: u64,
}

fn show(ty: Type, word: i64) -> String {
    match ty {
        Type::F32 => format!("{:?}", ty.real(word) as f32),
        Type::F64 => format!("{:?}", ty.real(word)),
        _ => word.to_string(),
    }
}

fn list(types: &[Type], words: impl IntoIterator<Item = i64>) -> String {
    let shown: Vec<String> = types
        .iter()
        .zip(words)
        .map(|(&ty, word)| show(ty, word))
        .collect();
    shown.join(" ")
}

impl Probe<'_> {
    /// A run, if it is defined.
    fn run(&self, shape: &Shape, arguments: &[i64], fuel: u64, layout: Layout) -> Option<Run> {
        let traces: Traces = match self.call.make(arguments, fuel, layout) {
            Ok(traces) => traces,
            Err(error) if error.kind() == ErrorKind::Stuck && !self.may_be_undefined => {
                let seen = Seen {
                    ending: "is stuck".into(),
                    output: Vec::new(),
                };
                return Some(Run {
                    seen,
                    data: Vec::new(),
                    trail: 0,
                });
            }
            Err(_) => return None,
        };
        let ending = match traces.outcome {
            Answer::Thunk if self.may_be_undefined => return None,
            Answer::Number(_) if shape.results.is_empty() => "returns".into(),
            Answer::Number(first) => {
                let words = once(first).chain(traces.given).chain(repeat(0));
                format!("gives {}", list(&shape.results, words))
            }
            outcome => format!("gives {outcome}"),
        };
        Some(Run {
            seen: Seen {
                ending,
                output: traces.output,
            },
            data: traces.data,
            trail: if self.may_be_undefined {
                traces.trail
            } else {
                0
            },
        })
    }

    fn name(&self) -> &str {
        &self.call.program.term.source.name
    }

    fn tell(&self, seen: &Seen) -> String {
        if seen.output.is_empty() {
            return format!("{} {}", self.name(), seen.ending);
        }
        let printed = clip(&String::from_utf8_lossy(&seen.output), 60);
        format!("{} prints `{printed}` and {}", self.name(), seen.ending)
    }
}

/// The bytes of one datum on both sides, unless some were never set.
fn datum([left, right]: &[Run; 2], index: usize) -> Option<[&[u8]; 2]> {
    let left = left.data.get(index)?.as_deref()?;
    let right = right.data.get(index)?.as_deref()?;
    Some([left, right])
}

/// The first byte at which the sides differ, in a word that is the same under both layouts.
fn differing_byte(
    [left, right]: [&[u8]; 2],
    [left_again, right_again]: [&[u8]; 2],
) -> Option<usize> {
    let size = left.len().min(right.len());
    (0..size).find(|&index| {
        let word = index & !7..size.min((index | 7) + 1);
        left[index] != right[index]
            && left[word.clone()] == left_again[word.clone()]
            && right[word.clone()] == right_again[word]
    })
}

/// What each side does, if both are defined and they differ.
fn differ(
    [left, right]: &[Probe<'_>; 2],
    shape: &Shape,
    arguments: &[i64],
    fuel: u64,
) -> Option<String> {
    let both = |layout: Layout| {
        Some([
            left.run(shape, arguments, fuel, layout)?,
            right.run(shape, arguments, fuel, layout)?,
        ])
    };
    let first = both(Layout::Plain)?;
    if first[0].seen == first[1].seen && first[0].data == first[1].data {
        return None;
    }
    let again = both(Layout::Watched)?;
    for (one, other) in first.iter().zip(&again) {
        if one.seen != other.seen || one.trail != other.trail {
            return None;
        }
    }
    if first[0].seen != first[1].seen {
        let one = left.tell(&first[0].seen);
        let other = right.tell(&first[1].seen);
        return Some(format!("{one}, but {other}"));
    }
    for (index, &symbol) in left.call.data.iter().enumerate() {
        if let Some(bytes) = datum(&first, index)
            && let Some(bytes_again) = datum(&again, index)
            && let Some(offset) = differing_byte(bytes, bytes_again)
        {
            let name = symbol_text(&left.call.program.term.declarations[symbol].name);
            return Some(format!(
                "byte {offset} of `{name}` is {} in {}, but {} in {}",
                bytes[0][offset],
                left.name(),
                bytes[1][offset],
                right.name()
            ));
        }
    }
    None
}

/// The argument of this type that a sample stands for. A NaN has none, since its bits may change.
fn argument(ty: Type, sample: i64) -> i64 {
    let is_small = (-1 << 20..1 << 20).contains(&sample);
    if ty.is_float() && (is_small || ty.real(ty.wrap(sample)).is_nan()) {
        return ty.pattern((sample % (1 << 20)) as f64);
    }
    ty.wrap(sample)
}

/// Tries up to `tries` lists of arguments, and describes one on which the sides differ.
pub fn find_call(
    probes: &[Probe<'_>; 2],
    shape: &Shape,
    suggested: &[Vec<i64>],
    constants: &[i64],
    tries: usize,
    fuel: u64,
) -> Option<String> {
    let count = shape.params.len();
    if shape.params.contains(&Type::Ptr) {
        return None;
    }
    let typed = |samples: &[i64]| -> Vec<i64> {
        shape
            .params
            .iter()
            .zip(samples)
            .map(|(&ty, &sample)| argument(ty, sample))
            .collect()
    };
    // A loop may reach a constant only after a certain number of rounds.
    let sweep = (0..tries as i64 / 2).map(|number| vec![number; count]);
    let suggested = suggested.iter().filter(|own| own.len() == count).cloned();
    let lists = samples(count, constants, 0)
        .take(tries)
        .chain(sweep)
        .chain(suggested);
    let most = if count == 0 { 1 } else { usize::MAX };
    for (round, list) in lists.take(most).enumerate() {
        let fuel = if round < LONG_RUNS {
            fuel
        } else {
            RUN.min(fuel)
        };
        let differs = |list: &[i64]| differ(probes, shape, &typed(list), fuel);
        if differs(&list).is_none() {
            continue;
        }
        let list = shrink(list, |smaller| differs(smaller).is_some());
        let given = match count {
            0 => "with no arguments".into(),
            _ => format!(
                "on the arguments {}",
                self::list(&shape.params, typed(&list))
            ),
        };
        return Some(format!("{given}, {}", differs(&list)?));
    }
    None
}
