//! The two ends of a trip, run on the same arguments.

use super::Trip;
use super::report::Mismatch;
use super::subject::{self, Ending, Seen, Subject};
use crate::error::{ErrorKind, Result};
use crate::machine::{Answer, Call, Program, Traces};
use crate::samples::{samples, shrink};
use crate::term::Declared;
use crate::world::Layout;
use indexmap::IndexSet;

pub struct Comparison<'a> {
    /// The first says what is right. Where the others differ from it, nothing is.
    pub references: &'a [Subject<'a>],
    pub others: &'a [Subject<'a>],
    /// The function that they call, unless they are whole programs.
    pub function: Option<&'a str>,
    pub arity: usize,
    /// Numbers that are worth trying.
    pub constants: &'a [i64],
}

enum Verdict {
    Same,
    Inconclusive,
    Different(Difference),
}

struct Difference {
    expected: String,
    found: String,
}

impl Comparison<'_> {
    fn takes(&self, arguments: &[i64]) -> bool {
        arguments.len() == self.arity || self.function.is_none()
    }

    fn run(&self, arguments: &[i64], expect: Option<&str>) -> Verdict {
        let reference = &self.references[0];
        let mut right = reference.run(arguments);
        if !matches!(right.ending, Ending::Status(_)) {
            return Verdict::Inconclusive;
        }
        if let Some(expect) = expect
            && !right.meets(expect)
        {
            return Verdict::Different(Difference {
                expected: format!("the header expects {expect}"),
                found: reference.describe(&right, &right),
            });
        }
        let mut verdict = Verdict::Same;
        for other in self.others {
            let seen: Seen = other.run(arguments);
            if seen.agrees(&right) {
                continue;
            }
            // A division by zero is undefined in LLVM even where the processor never performs it.
            let mut is_undefined = seen.divided_by_zero && self.references.len() > 1;
            for build in &self.references[1..] {
                let again = build.run(arguments);
                right.forget_data_unlike(&again);
                is_undefined |= !again.agrees(&right);
            }
            match seen.ending {
                Ending::Unfinished => verdict = Verdict::Inconclusive,
                _ if is_undefined => verdict = Verdict::Inconclusive,
                _ if seen.agrees(&right) => {}
                _ => {
                    return Verdict::Different(Difference {
                        expected: reference.describe(&right, &seen),
                        found: other.describe(&seen, &right),
                    });
                }
            }
        }
        verdict
    }
}

impl Trip<'_> {
    /// Adds each run to the report, up to the first that differs.
    pub(super) fn compare(&mut self, comparison: &Comparison<'_>) {
        for arguments in self.arguments_to_try(comparison) {
            let header = self.headers.iter().find(|own| own.arguments == arguments);
            let expect = header.and_then(|header| header.expect.as_deref());
            match self.judge(comparison, &arguments, expect) {
                Verdict::Same => {
                    self.report.passed += 1;
                    self.report
                        .tested
                        .insert(comparison.function.map(String::from));
                }
                Verdict::Inconclusive => self.report.inconclusive += 1,
                Verdict::Different(difference) => {
                    self.report
                        .tested
                        .remove(&comparison.function.map(String::from));
                    self.report.mismatch = Some(self.shrunk(comparison, arguments, difference));
                    return;
                }
            }
        }
    }

    fn arguments_to_try(&self, comparison: &Comparison<'_>) -> IndexSet<Vec<i64>> {
        let mut all: IndexSet<Vec<i64>> = IndexSet::new();
        if let Some(only) = &self.options.only {
            all.insert(only.clone());
        } else {
            let samples = samples(comparison.arity, comparison.constants, self.options.seed);
            all.extend(self.headers.iter().map(|header| header.arguments.clone()));
            all.extend(samples.take(self.options.runs));
        }
        all.retain(|arguments| comparison.takes(arguments));
        all
    }

    fn judge(
        &self,
        comparison: &Comparison<'_>,
        arguments: &[i64],
        expect: Option<&str>,
    ) -> Verdict {
        match comparison.run(arguments, expect) {
            Verdict::Different(_) if self.is_undefined(comparison.function, arguments) => {
                Verdict::Inconclusive
            }
            verdict => verdict,
        }
    }

    /// The mismatch on the smallest arguments that still show one.
    fn shrunk(
        &self,
        comparison: &Comparison<'_>,
        arguments: Vec<i64>,
        first: Difference,
    ) -> Mismatch {
        let differs = |smaller: &[i64]| {
            matches!(self.judge(comparison, smaller, None), Verdict::Different(_))
        };
        let arguments = shrink(arguments, differs);
        let difference = match self.judge(comparison, &arguments, None) {
            Verdict::Different(last) => last,
            _ => first,
        };
        Mismatch {
            function: comparison.function.map(String::from),
            arguments: Some(arguments),
            expected: difference.expected,
            found: difference.found,
        }
    }

    /// Whether the interpreter finds that a run of the module has no meaning, or several.
    fn is_undefined(&self, function: Option<&str>, arguments: &[i64]) -> bool {
        let Some(term) = &self.checked else {
            return false;
        };
        let mut symbols = term.declarations.iter();
        let symbol = symbols
            .find(|(_, own)| Some(own.name.as_str()) == function)
            .map(|row| row.0);
        let mut data = term.symbols();
        data.retain(|&symbol| {
            let own = &term.declarations[symbol];
            own.is_public() && matches!(own.declared, Declared::Data(_))
        });
        let call = Call {
            program: &Program::new(term),
            function: symbol,
            data: &data,
        };
        let runs =
            [Layout::Plain, Layout::Watched].map(|own| call.make(arguments, subject::FUEL, own));
        let is_undefined = |run: &Result<Traces>| match run {
            Ok(traces) => traces.outcome == Answer::Thunk || traces.data.contains(&None),
            Err(error) => error.kind() == ErrorKind::Stuck,
        };
        let is_chance = match &runs {
            [Ok(one), Ok(other)] => one.outcome != other.outcome || one.output != other.output,
            _ => false,
        };
        // A term of our own may be stuck, and may produce a thunk.
        term.is_module() && (is_chance || runs.iter().any(is_undefined))
    }
}
