//! The search for arguments or a context on which two terms differ. Both are really run on it.

use super::Settings;
use super::context::{Contexts, HOLE, Values, plug};
use super::symbolic::free_names;
use crate::error::{ErrorKind, clip};
use crate::machine::{Program, Written, observe};
use crate::samples::{arity, constants, samples, shrink, spaced};
use crate::term::Term;
use indexmap::IndexSet;

const ARGUMENT_LISTS: usize = 2000;
const SWEEP: usize = 1100;
const CONTEXTS: usize = 3000;
/// The fuel for one run. A run that uses it up shows nothing.
const RUN: u64 = 20_000;
/// How many of the first runs get all the fuel.
const LONG_RUNS: usize = 8;

/// What each does, if both finish and they differ.
fn differ(programs: &[Program<'_>; 2], arguments: &[i64], fuel: u64) -> Option<String> {
    let ending = |program: &Program<'_>| {
        let (result, output) = observe(program, arguments, fuel, Written::Output);
        match result {
            Ok(outcome) => Some((format!("gives {outcome}"), output)),
            Err(error) => (error.kind() == ErrorKind::Stuck).then(|| ("is stuck".into(), output)),
        }
    };
    let left = ending(&programs[0])?;
    let right = ending(&programs[1])?;
    let told = |index: usize, (ending, output): &(String, Vec<u8>)| {
        let printed = if output.is_empty() {
            String::new()
        } else {
            let output = clip(&String::from_utf8_lossy(output), 60);
            format!("prints `{output}` and ")
        };
        let ending = clip(ending, 400);
        format!("{} {printed}{ending}", programs[index].term.source.name)
    };
    (left != right).then(|| format!("{}, but {}", told(0, &left), told(1, &right)))
}

struct Search<'a> {
    terms: [&'a Term; 2],
    constants: Vec<i64>,
    settings: Settings,
}

pub fn search(left: &Term, right: &Term, settings: Settings) -> Option<String> {
    let terms = [left, right];
    let search = Search {
        terms,
        constants: constants(&terms),
        settings,
    };
    let free = free_names(terms);
    if free.is_empty()
        && let Some(witness) = search.among_arguments()
    {
        return Some(witness);
    }
    if terms.iter().any(|term| term.functions().next().is_some()) {
        return None;
    }
    search.among_contexts(&free)
}

impl Search<'_> {
    /// Large terms get fewer tries.
    fn tries(&self, most: usize) -> usize {
        let size = self.terms[0].node_count() + self.terms[1].node_count();
        most.min(20_000_000 / size).max(4)
    }

    fn among_arguments(&self) -> Option<String> {
        let programs = self.terms.map(Program::new);
        let counts: IndexSet<usize> = programs.iter().map(arity).collect();
        for count in counts {
            let sampled = samples(count, &self.constants, 0).take(self.tries(ARGUMENT_LISTS));
            // A loop may reach a constant only after a certain number of rounds.
            let sweep = (0..self.tries(SWEEP) as i64).map(|number| vec![number; count]);
            let most = if count == 0 { 1 } else { usize::MAX };
            for (round, arguments) in sampled.chain(sweep).take(most).enumerate() {
                let fuel = if round < LONG_RUNS {
                    self.settings.fuel
                } else {
                    RUN.min(self.settings.fuel)
                };
                let differs = |arguments: &[i64]| differ(&programs, arguments, fuel);
                if differs(&arguments).is_none() {
                    continue;
                }
                let arguments = shrink(arguments, |smaller| differs(smaller).is_some());
                let given = match count {
                    0 => "with no arguments".into(),
                    _ => format!("on the arguments{}", spaced(&arguments)),
                };
                return Some(format!("{given}, {}", differs(&arguments)?));
            }
        }
        None
    }

    fn among_contexts(&self, free: &IndexSet<&str>) -> Option<String> {
        if !free.is_empty() {
            for numbers in samples(free.len(), &self.constants, 0).take(self.tries(CONTEXTS / 4)) {
                let mut context = String::new();
                for (name, number) in free.iter().zip(numbers) {
                    context += &format!("prd {number} to {name} in ");
                }
                if let Some(witness) = self.differ_in(&(context + HOLE)) {
                    return Some(witness);
                }
            }
        }
        let arguments = if self.settings.only_numbers {
            Values::Numbers
        } else {
            Values::Any
        };
        let mut contexts = Contexts::new(self.terms, &self.constants, arguments);
        let count = CONTEXTS * contexts.variety();
        for round in 0..self.tries(count) {
            let size = (round * 5 / count + 1).min(round / 20);
            if let Some(witness) = self.differ_in(&contexts.context(free, size)) {
                return Some(witness);
            }
        }
        None
    }

    fn differ_in(&self, context: &str) -> Option<String> {
        let left = plug(context, self.terms[0])?;
        let right = plug(context, self.terms[1])?;
        let programs = [Program::new(&left), Program::new(&right)];
        let found = differ(&programs, &[], RUN.min(self.settings.fuel))?;
        let context = context.replace(HOLE, "[ ]");
        Some(format!("in the context `{context}`, {found}"))
    }
}
