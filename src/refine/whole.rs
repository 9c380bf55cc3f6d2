//! Many functions of two sides, in parallel. A proof may rest on those of its callees.

use super::function::{Proof, Task, Verdict, compare};
use super::pair::Subject;
use crate::model::{Question, Unit};
use crate::solver::Program;
use indexmap::IndexMap;
use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

/// The stack of each thread. Chains of arrays are dropped recursively.
const STACK: usize = 256 << 20;

/// How often the functions whose callees are not proved are tried again.
const PASSES: usize = 2;

#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub program: &'a Program,
    pub question: Question,
    /// For each function.
    pub limit: Duration,
    /// It hears how many functions are done, of how many, and which one starts.
    pub progress: &'a (dyn Fn(usize, usize, &str) + Sync),
}

#[derive(Clone, Copy)]
pub struct Sides<'a> {
    pub units: [&'a Unit; 2],
    pub names: [&'a str; 2],
}

/// Runs `work` on each item, on all the processor's cores.
fn in_parallel<T: Sync, R: Send>(items: &[T], work: impl Fn(usize, &T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let results: Mutex<Vec<(usize, R)>> = Mutex::new(Vec::new());
    let worker = || loop {
        let index = next.fetch_add(1, Ordering::Relaxed);
        let Some(item) = items.get(index) else { break };
        let result = work(index, item);
        results
            .lock()
            .expect("no worker has panicked")
            .push((index, result));
    };
    let count = std::thread::available_parallelism()
        .map_or(1, usize::from)
        .min(items.len());
    let has_run = std::thread::scope(|scope| {
        let spawn = |_: &usize| {
            std::thread::Builder::new()
                .stack_size(STACK)
                .spawn_scoped(scope, worker)
                .is_ok()
        };
        (0..count).filter(spawn).count() > 0
    });
    if !has_run {
        worker();
    }
    let mut results = results.into_inner().expect("no worker has panicked");
    results.sort_by_key(|own| own.0);
    results.into_iter().map(|own| own.1).collect()
}

impl Sides<'_> {
    /// `functions` has the name of one on each side.
    fn task<'t>(
        &'t self,
        functions: [&str; 2],
        settings: &Settings<'_>,
        may_keep: &'t (dyn Fn(&str) -> bool + Sync),
    ) -> Result<Task<'t>, Verdict> {
        let mut numbers = [0; 2];
        for side in 0..2 {
            let catalogue = &self.units[side].catalogue;
            let found = catalogue
                .find(functions[side])
                .filter(|&own| catalogue.symbols[own].is_defined());
            numbers[side] = found.ok_or_else(|| {
                Verdict::Undecided(format!(
                    "{} does not define `{}`",
                    self.names[side], functions[side]
                ))
            })?;
        }
        let subject = Subject {
            units: self.units,
            functions: numbers,
            names: self.names,
        };
        Ok(Task {
            subject,
            question: settings.question,
            limit: settings.limit,
            may_keep,
            is_modular: true,
            wants_witness: true,
        })
    }

    /// The verdict on one function, with those of its callees that its proof needs.
    pub fn compare_one(&self, functions: [&str; 2], settings: &Settings<'_>) -> Verdict {
        let mut unproved: BTreeSet<String> = BTreeSet::new();
        let mut first_failure: Option<Verdict> = None;
        for _ in 0..PASSES {
            let may_keep = |name: &str| !unproved.contains(name);
            let work = |_: usize, _: &()| {
                self.task(functions, settings, &may_keep).map(|task| {
                    compare(
                        Task {
                            is_modular: false,
                            ..task
                        },
                        settings.program,
                    )
                })
            };
            let mut proof = match in_parallel(&[()], work).remove(0).unwrap_or_else(|own| own) {
                Verdict::Proved(proof) => proof,
                Verdict::Undecided(_) if let Some(first) = first_failure => return first,
                other => return other,
            };
            let own = (functions[0] == functions[1]).then_some(functions[0]);
            let Err((name, verdict)) = self.prove_assumed(&mut proof, own, settings) else {
                return Verdict::Proved(proof);
            };
            first_failure.get_or_insert(resting_on(&name, &verdict));
            unproved.insert(name);
        }
        first_failure.expect("each pass that goes on has failed")
    }

    /// Proves all that a proof of `own` assumes. The error has one that is not proved.
    fn prove_assumed(
        &self,
        proof: &mut Proof,
        own: Option<&str>,
        settings: &Settings<'_>,
    ) -> Result<(), (String, Verdict)> {
        let mut done: BTreeSet<String> = own.map(String::from).into_iter().collect();
        loop {
            let names: Vec<String> = proof.assumed.difference(&done).cloned().collect();
            if names.is_empty() {
                return Ok(());
            }
            let verdicts = self.pass(&names, settings, &|_| true, &|_| false);
            for (name, verdict) in names.into_iter().zip(verdicts) {
                let Verdict::Proved(more) = verdict else {
                    return Err((name, verdict));
                };
                proof.assumed.extend(more.assumed);
                proof.unchecked.extend(more.unchecked);
                done.insert(name);
            }
        }
    }

    fn pass(
        &self,
        names: &[String],
        settings: &Settings<'_>,
        may_keep: &(dyn Fn(&str) -> bool + Sync),
        wants_witness: &(dyn Fn(&str) -> bool + Sync),
    ) -> Vec<Verdict> {
        in_parallel(names, |done, name| {
            (settings.progress)(done, names.len(), name);
            let task = self.task([name, name], settings, may_keep);
            task.map_or_else(
                |own| own,
                |task| {
                    compare(
                        Task {
                            wants_witness: wants_witness(name),
                            ..task
                        },
                        settings.program,
                    )
                },
            )
        })
    }

    /// The verdict on each of these functions, given that the functions which it assumes are right.
    pub fn compare_each(
        &self,
        names: &[String],
        settings: &Settings<'_>,
    ) -> IndexMap<String, Verdict> {
        names
            .iter()
            .cloned()
            .zip(self.pass(names, settings, &|_| true, &|_| true))
            .collect()
    }

    /// Tries again each proof that rests on a function with none, this time following the calls.
    pub fn follow_unproved(
        &self,
        verdicts: &mut IndexMap<String, Verdict>,
        may_differ: impl Fn(&str) -> bool,
        settings: &Settings<'_>,
    ) {
        for _ in 0..PASSES {
            let is_proved = |name: &str| {
                matches!(verdicts.get(name), Some(Verdict::Proved(_))) || !may_differ(name)
            };
            let rests = |verdict: &Verdict| matches!(verdict, Verdict::Proved(proof) if !proof.assumed.iter().all(|own| is_proved(own)));
            let names: Vec<String> = verdicts
                .iter()
                .filter(|own| rests(own.1))
                .map(|own| own.0.clone())
                .collect();
            let unproved: BTreeSet<String> = verdicts
                .keys()
                .filter(|own| !is_proved(own))
                .cloned()
                .collect();
            let again = self.pass(&names, settings, &|name| !unproved.contains(name), &|_| {
                true
            });
            for (name, verdict) in names
                .into_iter()
                .zip(again)
                .filter(|own| !matches!(own.1, Verdict::Undecided(_)))
            {
                verdicts.insert(name, verdict);
            }
        }
    }
}

fn resting_on(name: &str, verdict: &Verdict) -> Verdict {
    Verdict::Undecided(match verdict {
        Verdict::Undecided(reason) => format!("in `{name}`, {reason}"),
        _ => format!("`{name}` differs"),
    })
}
