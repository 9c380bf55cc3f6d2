//! Runs a system on numbers.

use super::pair::Pair;
use crate::logic::{Bits, Datum, Evaluator, Expr, ExprMap, Oracle, Role, Spot, Unknown, below};
use crate::model::{Event, Memory, Progress, RemarkKind, Segment, Site, System, Word};
use crate::prim::Type;
use std::rc::Rc;
use std::time::Instant;

/// The values of the variables.
pub type Store = ExprMap<Datum>;

/// A run at a cut.
#[derive(Clone)]
pub struct Moment {
    pub cut: usize,
    pub store: Rc<Store>,
    pub clock: u64,
    /// How many bytes it has written.
    pub written: u64,
}

#[derive(Clone)]
pub struct Seen {
    pub ty: Type,
    pub bits: Bits,
    pub is_poison: bool,
    pub undef: Bits,
    pub object: u16,
}

pub struct Happening {
    pub manner: Rc<str>,
    pub callee: u64,
    pub words: Vec<Seen>,
    pub results: Vec<Seen>,
    pub memory: Option<[Datum; 4]>,
    pub site: Site,
}

pub struct Touch {
    pub at: Spot,
    pub size: u64,
    pub writes: bool,
    pub kinds: Vec<u32>,
}

pub enum End {
    Returned(Vec<Seen>, [Datum; 4]),
    /// Its last event does not come back.
    Stopped,
    /// With why and where.
    Undefined(Rc<str>, Site),
    /// It is in a state that it was in before, in this loop.
    Recurs(Site, Progress),
    Unfinished,
    /// It cannot happen, or has left the model.
    Void,
}

pub struct Trace {
    pub moments: Vec<Moment>,
    pub events: Vec<Happening>,
    pub touches: Vec<Touch>,
    pub end: End,
    pub is_inexact: bool,
    pub has_chosen: bool,
}

pub struct Runner<'p> {
    pair: &'p Pair<'p>,
    /// For each cut of each side.
    evaluators: [Vec<Option<Rc<Evaluator>>>; 2],
    /// Whether what each side does can depend on what its memory holds.
    reads: [bool; 2],
    deadline: Instant,
    /// How many nodes it has evaluated.
    pub work: usize,
    /// Whether a run goes on where it is undefined.
    pub ignores_faults: bool,
}

/// The values of one segment in one run.
struct Values<'e> {
    evaluator: &'e Evaluator,
    all: Vec<Datum>,
}

impl Values<'_> {
    fn get(&self, expr: Expr) -> &Datum {
        self.evaluator.get(&self.all, expr)
    }

    fn words(&self, words: &[Word]) -> Vec<Seen> {
        let seen = |word: &Word| Seen {
            ty: word.ty,
            bits: self.get(word.lane.bits).bits().clone(),
            is_poison: self.get(word.lane.poison).holds(),
            undef: self.get(word.lane.undef).bits().clone(),
            object: self.get(word.lane.object).word() as u16,
        };
        words.iter().map(seen).collect()
    }

    fn memory(&self, memory: Memory) -> [Datum; 4] {
        memory.0.map(|plane| self.get(plane).clone())
    }

    fn happening(&self, event: &Event) -> Happening {
        Happening {
            manner: event.manner.clone(),
            callee: self.get(event.callee).word(),
            words: self.words(&event.words),
            results: self.words(&event.results),
            memory: event.memory.map(|own| self.memory(own)),
            site: event.site.clone(),
        }
    }
}

impl<'p> Runner<'p> {
    /// A run that has not ended by the deadline is unfinished.
    pub fn new(pair: &'p Pair<'p>, deadline: Instant) -> Runner<'p> {
        let evaluators = pair
            .systems
            .each_ref()
            .map(|own| vec![None; own.cuts.len()]);
        Runner {
            pair,
            evaluators,
            reads: pair.systems.each_ref().map(reads_arrays),
            deadline,
            work: 0,
            ignores_faults: false,
        }
    }

    /// From a function's start.
    pub fn run(&mut self, role: Role, oracle: &mut dyn Oracle, most_rounds: usize) -> Trace {
        self.resume(role, 0, Store::default(), oracle, most_rounds)
    }

    pub fn resume(
        &mut self,
        role: Role,
        cut: usize,
        store: Store,
        oracle: &mut dyn Oracle,
        most_rounds: usize,
    ) -> Trace {
        let mut trace = Trace {
            moments: Vec::new(),
            events: Vec::new(),
            touches: Vec::new(),
            end: End::Unfinished,
            is_inexact: false,
            has_chosen: false,
        };
        let mut store = store;
        let mut cut = cut;
        let mut written = 0;
        for round in 0..most_rounds {
            if round > 2 && Instant::now() > self.deadline {
                break;
            }
            let own = self.pair.cut(role, cut);
            let make = || {
                Rc::new(Evaluator::new(
                    own.segment.roots().into_iter().chain([own.clock]),
                ))
            };
            let evaluator = self.evaluators[role as usize][cut]
                .get_or_insert_with(make)
                .clone();
            self.work += evaluator.size();
            store.insert(
                Expr::apply(Unknown::Round, &[], 32),
                Datum::Bits(Bits::new(32, round as u128)),
            );
            let values = Values {
                all: evaluator.run(&store, oracle),
                evaluator: &evaluator,
            };
            trace.moments.push(Moment {
                cut,
                store: Rc::new(store.clone()),
                clock: values.get(own.clock).word(),
                written,
            });
            if self.recurs(role, &trace) {
                trace.end = End::Recurs(own.site.clone(), own.progress);
                break;
            }
            written = written.wrapping_add(record(&own.segment, &values, &mut trace));
            if let Some(end) = end_of(&own.segment, &values, self.ignores_faults) {
                trace.end = end;
                break;
            }
            for exit in own
                .segment
                .exits
                .iter()
                .filter(|exit| values.get(exit.guard).holds())
            {
                cut = exit.to;
                let variables = &self.pair.cut(role, cut).own;
                store.extend(
                    variables
                        .iter()
                        .zip(&exit.values)
                        .map(|(&own, &value)| (own, values.get(value).clone())),
                );
            }
        }
        trace
    }

    /// Whether the last moment is as the one at half the way, with nothing done in between.
    fn recurs(&self, role: Role, trace: &Trace) -> bool {
        let count = trace.moments.len();
        let [then, now] = [(count - 1) / 2, count - 1].map(|index| &trace.moments[index]);
        let is_same = |variable: &Expr| match (then.store.get(variable), now.store.get(variable)) {
            (Some(Datum::Bits(old)), Some(Datum::Bits(new))) => old == new,
            (Some(Datum::Array(old)), Some(Datum::Array(new))) => {
                Rc::ptr_eq(old, new) || !self.reads[role as usize]
            }
            _ => false,
        };
        count > 2
            && then.cut == now.cut
            && then.clock == now.clock
            && self.pair.cut(role, now.cut).live.iter().all(is_same)
    }
}

fn reads_arrays(system: &System) -> bool {
    let parts = below(system.cuts.iter().flat_map(|own| own.segment.roots()));
    parts
        .iter()
        .any(|own| !own.is_array() && own.node().operands.iter().any(|own| own.is_array()))
}

/// Adds what a segment does to the trace, and gives how many bytes it writes.
fn record(segment: &Segment, values: &Values<'_>, trace: &mut Trace) -> u64 {
    let holds = |kind: RemarkKind| {
        segment
            .remarks(kind)
            .any(|own| values.get(own.when).holds())
    };
    trace.is_inexact |= holds(RemarkKind::Inexact) || holds(RemarkKind::Suspect);
    trace.has_chosen |= holds(RemarkKind::Chose);
    let happening = segment
        .events
        .iter()
        .filter(|own| values.get(own.guard).holds());
    trace
        .events
        .extend(happening.map(|own| values.happening(own)));
    let mut written: u64 = 0;
    for access in segment
        .accesses
        .iter()
        .filter(|own| values.get(own.guard).holds())
    {
        let size = values.get(access.size).word();
        written = written.wrapping_add(if access.writes { size } else { 0 });
        trace.touches.push(Touch {
            at: Spot::new(
                values.get(access.at.object).bits(),
                values.get(access.at.address).bits(),
            ),
            size,
            writes: access.writes,
            kinds: access
                .kinds
                .iter()
                .filter(|own| values.get(own.1).holds())
                .map(|own| own.0)
                .collect(),
        });
    }
    written
}

fn end_of(segment: &Segment, values: &Values<'_>, ignores_faults: bool) -> Option<End> {
    use RemarkKind::{Beyond, Excluded, Undefined};
    let mut remarks = segment
        .remarks
        .iter()
        .filter(|own| !ignores_faults && matches!(own.kind, Beyond | Excluded | Undefined));
    match (
        remarks.find(|own| values.get(own.when).holds()),
        &segment.ending,
    ) {
        (Some(remark), _) if remark.kind == Undefined => {
            Some(End::Undefined(remark.reason.clone(), remark.site.clone()))
        }
        (Some(_), _) => Some(End::Void),
        (None, Some(ending)) if values.get(ending.guard).holds() => Some(End::Returned(
            values.words(&ending.words),
            values.memory(ending.memory),
        )),
        _ if segment
            .exits
            .iter()
            .any(|own| values.get(own.guard).holds()) =>
        {
            None
        }
        _ => Some(End::Stopped),
    }
}

/// The numbers that the two functions mention.
pub fn constants(pair: &Pair<'_>) -> Rc<[i64]> {
    let cuts = pair.systems.iter().flat_map(|own| &own.cuts);
    let mut numbers: Vec<i64> = Vec::new();
    for expr in below(cuts.flat_map(|own| own.segment.roots())) {
        match &expr.node().op {
            crate::logic::Op::Constant(bits)
                if bits.width() != crate::logic::OBJECT_BITS || !bits.is_negative() =>
            {
                numbers.extend(bits.to_i64())
            }
            crate::logic::Op::Sum(factors) => {
                numbers.extend(factors.last().and_then(|own| own.neg().to_i64()))
            }
            _ => {}
        }
    }
    numbers.sort_unstable();
    numbers.dedup();
    numbers.into()
}
