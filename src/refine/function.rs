//! The verdict on one function: the ways to prove it and to refute it, in the order of their cost.

use super::pair::{Pair, Subject};
use super::proof::prove;
use super::witness::{Bounded, Witness, sample};
use crate::error::count;
use crate::logic::{self, Role};
use crate::model::{Catalogue, Gap, Options, Purpose, Question, Trust, Unchecked, unchanged};
use crate::solver::{Program, Solver};
use std::collections::BTreeSet;
use std::time::{Duration, Instant};

/// How many calls deep a witness follows recursion, at first and later.
const DEPTHS: [usize; 5] = [2, 6, 14, 48, 320];

#[derive(Clone, Debug)]
pub enum Verdict {
    Proved(Proof),
    Different(Witness),
    /// With where the proof stopped.
    Undecided(String),
}

#[derive(Clone, Debug, Default)]
pub struct Proof {
    /// The defined functions that it takes to refine their counterparts.
    pub assumed: BTreeSet<String>,
    pub unchecked: BTreeSet<Unchecked>,
}

#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub subject: Subject<'a>,
    pub question: Question,
    pub limit: Duration,
    /// Whether a call of this defined function may be taken for an event.
    pub may_keep: &'a (dyn Fn(&str) -> bool + Sync),
    /// Whether it is better to keep calls than to follow them, as when each callee is checked anyway.
    pub is_modular: bool,
    pub wants_witness: bool,
}

struct Attempts<'a, 's> {
    task: Task<'a>,
    solver: Solver<'s>,
    waiting: Vec<Options>,
    tried: Vec<Options>,
    /// Where the most promising attempt stopped.
    failure: Option<String>,
    /// Whether the target has type tags that could matter, and the source is built without them.
    lacks_tags: bool,
}

pub fn compare(task: Task<'_>, program: &Program) -> Verdict {
    logic::scope(move || {
        let Subject {
            units, functions, ..
        } = task.subject;
        if let Some(assumed) =
            unchanged(units, functions).filter(|own| own.iter().all(|name| can_keep(&task, name)))
        {
            return Verdict::Proved(Proof {
                assumed,
                ..Proof::default()
            });
        }
        let start = Instant::now();
        let at = |share: f32| start + task.limit.mul_f32(share);
        let mut attempts = Attempts::new(task, program);
        if let Some(proof) = attempts.next(at(if task.wants_witness { 0.5 } else { 0.8 })) {
            return Verdict::Proved(proof);
        }
        let shallow = task
            .wants_witness
            .then(|| attempts.pair(Purpose::Witness(DEPTHS[0]), at(1.0)))
            .flatten();
        let mut bounded = shallow.as_ref().map(Bounded::new);
        if let (Some(pair), Some(bounded)) = (&shallow, &mut bounded) {
            let soon = |share: f32| (Instant::now() + task.limit.mul_f32(share)).min(at(1.0));
            let found = sample(pair, 0..60, soon(0.02)).filter(|_| pair.has_loops());
            let found = found.or_else(|| bounded.search(&mut attempts.solver, 4, soon(0.15)));
            if let Some(witness) = found.or_else(|| sample(pair, 0..3000, soon(0.05))) {
                return Verdict::Different(witness);
            }
        }
        while !attempts.waiting.is_empty() && Instant::now() < at(0.8) {
            if let Some(proof) = attempts.next(at(0.85)) {
                return Verdict::Proved(proof);
            }
        }
        let mut reason = attempts.failure.take().unwrap_or_default();
        if let (Some(pair), Some(bounded)) = (&shallow, &mut bounded) {
            if let Some(witness) = attempts.search_further(pair, bounded, at(1.0)) {
                return Verdict::Different(witness);
            }
            if pair.has_loops() && bounded.cleared > 1 && !reason.contains("outside the model") {
                reason = format!(
                    "no difference within {}, but no proof for more: {reason}",
                    count(bounded.cleared - 1, "round")
                );
            }
        }
        if attempts.lacks_tags && reason.contains("not shown") {
            reason += "\n  clang leaves type tags out at -O0; if the optimiser has used them, compile with -fno-strict-aliasing";
        }
        Verdict::Undecided(reason)
    })
}

/// The defined functions that both sides call, once those that only one calls are followed into.
fn called_by_both(task: &Task<'_>) -> BTreeSet<String> {
    let catalogues: [&Catalogue; 2] = task.subject.units.map(|own| &own.catalogue);
    let callees = |side: usize, function: usize| {
        let symbols = &catalogues[side].symbols;
        let all = symbols[function]
            .function()
            .map_or(&[][..], |own| &own.callees);
        all.iter()
            .map(move |&own| &symbols[own])
            .filter(|own| own.has_known_body())
            .map(|own| own.name.clone())
    };
    let mut called: [BTreeSet<String>; 2] =
        [0, 1].map(|side| callees(side, task.subject.functions[side]).collect());
    let mut followed: BTreeSet<(usize, String)> = BTreeSet::new();
    loop {
        let is_kept =
            |name: &String| called.iter().all(|own| own.contains(name)) && can_keep(task, name);
        let mut lone =
            (0..2).flat_map(|side| called[side].iter().map(move |name| (side, name.clone())));
        let Some((side, name)) = lone.find(|own| !is_kept(&own.1) && !followed.contains(own))
        else {
            return called[0]
                .iter()
                .filter(|own| is_kept(own))
                .cloned()
                .collect();
        };
        let more: Vec<String> = catalogues[side]
            .find(&name)
            .into_iter()
            .flat_map(|own| callees(side, own))
            .collect();
        called[side].extend(more);
        followed.insert((side, name));
    }
}

fn can_keep(task: &Task<'_>, name: &str) -> bool {
    let [source, target] = task.subject.units.map(|own| {
        own.catalogue
            .named(name)
            .filter(|own| own.has_known_body())
            .and_then(|own| own.shape())
    });
    source.is_some() && source == target && (task.may_keep)(name)
}

/// The functions that the two sides reach, and that cannot be followed into for their recursion.
fn recursive(task: &Task<'_>) -> BTreeSet<String> {
    let mut names: BTreeSet<String> = BTreeSet::new();
    for (unit, &entry) in task.subject.units.iter().zip(&task.subject.functions) {
        names.extend(
            unit.catalogue
                .recursive_from(entry)
                .map(|own| own.name.clone())
                .filter(|own| can_keep(task, own)),
        );
    }
    names
}

impl<'a, 's> Attempts<'a, 's> {
    fn new(task: Task<'a>, program: &'s Program) -> Self {
        let options = |kept: BTreeSet<String>| Options {
            kept,
            ..Options::plain(Purpose::Proof, task.question)
        };
        let few = recursive(&task);
        let mut waiting = vec![
            options(BTreeSet::new()),
            options(called_by_both(&task).union(&few).cloned().collect()),
            options(few),
        ];
        if task.is_modular {
            waiting.swap(1, 2);
        }
        // Only a term can recurse with no kept function, in its tail calls.
        if task.subject.units.iter().all(|own| own.term().is_none()) {
            waiting.remove(0);
        }
        Attempts {
            task,
            solver: Solver::new(program),
            waiting,
            tried: Vec::new(),
            failure: None,
            lacks_tags: false,
        }
    }

    fn pair(&self, purpose: Purpose, deadline: Instant) -> Option<Pair<'a>> {
        let options = Options::plain(purpose, self.task.question);
        Pair::new(self.task.subject, options, deadline).ok()
    }

    /// Makes the next attempt at a proof, and queues those that its systems suggest.
    fn next(&mut self, deadline: Instant) -> Option<Proof> {
        let options = self.waiting.pop()?;
        self.tried.push(options.clone());
        let result = match Pair::new(self.task.subject, options.clone(), deadline) {
            Ok(pair) => {
                let kinds = &pair.scene.kinds;
                self.lacks_tags |= pair.scene.trust == Trust::Clang
                    && kinds
                        .iter()
                        .any(|own| kinds.iter().any(|other| own.never_meets(other)));
                let is_premature = self.suggest(&pair, &options);
                if is_premature {
                    return self.next(deadline);
                }
                prove(&pair, &mut self.solver, deadline).map(|()| Proof {
                    assumed: pair.scene.objects.assumed.clone(),
                    unchecked: pair.scene.unchecked.clone(),
                })
            }
            Err(Gap(what)) => Err(format!("{what} is outside the model")),
        };
        self.waiting.retain(|own| !self.tried.contains(own));
        result
            .map_err(|failure| _ = self.failure.get_or_insert(failure))
            .ok()
    }

    /// Queues other options for the same calls. Returns whether one of them is the likelier.
    fn suggest(&mut self, pair: &Pair<'_>, options: &Options) -> bool {
        let mut new: Vec<Options> = Vec::new();
        if pair.scene.objects.has_like_sized_locals() {
            new.push(Options {
                pairs_by_escape: true,
                ..options.clone()
            });
        }
        let [source, target] = &pair.systems;
        if source.cuts.len() > 1 && target.cuts.len() > 1 {
            new.extend([Role::Target, Role::Source].map(|role| Options {
                rotated: Some(role),
                ..options.clone()
            }));
        }
        let mut is_premature = false;
        if options.loops_back == [false; 2] {
            for role in Role::BOTH
                .into_iter()
                .filter(|&role| pair.systems[role as usize].calls_itself)
            {
                let mut looping = options.clone();
                looping.loops_back[role as usize] = true;
                is_premature |= pair.systems[1 - role as usize].cuts.len()
                    > pair.systems[role as usize].cuts.len();
                new.push(looping);
            }
        }
        new.retain(|own| !self.tried.contains(own) && !self.waiting.contains(own));
        is_premature &= !new.is_empty();
        if is_premature {
            self.tried.pop();
            self.waiting.insert(0, options.clone());
        }
        self.waiting.extend(new);
        is_premature
    }

    fn search_further(
        &mut self,
        shallow: &Pair<'_>,
        bounded: &mut Bounded<'_>,
        deadline: Instant,
    ) -> Option<Witness> {
        let part = |share: f32| {
            Instant::now()
                + deadline
                    .saturating_duration_since(Instant::now())
                    .mul_f32(share)
        };
        if !recursive(&self.task).is_empty() || shallow.systems.iter().any(|own| own.calls_itself) {
            for depth in DEPTHS.into_iter().skip(1) {
                let Some(pair) = self.pair(Purpose::Witness(depth), part(0.2)) else {
                    break;
                };
                let found = sample(&pair, 0..1500, part(0.1)).or_else(|| {
                    Bounded::new(&pair).search(&mut self.solver, depth + 4, part(0.15))
                });
                if found.is_some() {
                    return found;
                }
            }
        }
        let found = shallow
            .has_loops()
            .then(|| sample(shallow, 3000..40_000, part(0.2)))
            .flatten();
        found.or_else(|| bounded.search(&mut self.solver, usize::MAX, deadline))
    }
}
