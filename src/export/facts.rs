//! Sets of possible values that flow along edges, and the representation that each one needs.

use crate::cfg::{Label, Point};
use crate::graph::Partition;
use smallvec::SmallVec;

/// How many codes a set names before it says "any that escaped". This keeps the analysis linear.
const CODES_PER_SET: usize = 24;

/// A place that holds a value: a variable, a parameter or a result.
pub type Slot = usize;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fact {
    Number,
    Code(Label),
    Escaped,
}

/// How the values of a slot are held.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Rep {
    /// All 64 bits, with no tag.
    #[default]
    Number,
    /// The address of a closure.
    Thunk,
    /// An odd word for a 63-bit number, or the address of a closure or of a boxed number.
    Mixed,
}

#[derive(Default)]
struct Set {
    facts: SmallVec<[Fact; 2]>,
    edges: SmallVec<[u32; 2]>,
    /// The calls that force this slot.
    calls: SmallVec<[Point; 2]>,
}

/// What the analysis has to do because a fact has arrived.
pub enum News {
    Inhabited(Slot),
    Forces(Point, Fact),
    Escapes(Label),
}

#[derive(Default)]
pub struct Facts {
    sets: Vec<Set>,
    arriving: Vec<(Slot, Fact)>,
    news: Vec<News>,
    same: Partition,
}

impl Facts {
    pub fn slot(&mut self) -> Slot {
        self.sets.push(Set::default());
        self.same.add()
    }

    pub fn of(&self, slot: Slot) -> &[Fact] {
        &self.sets[slot].facts
    }

    pub fn add(&mut self, slot: Slot, fact: Fact) {
        self.arriving.push((slot, fact));
    }

    pub fn flow(&mut self, from: Slot, to: Slot) {
        self.sets[from].edges.push(to as u32);
        self.arriving
            .extend(self.sets[from].facts.iter().map(|&fact| (to, fact)));
    }

    /// A flow with no place for a conversion, so that both ends need one representation.
    pub fn tie(&mut self, from: Slot, to: Slot) {
        self.flow(from, to);
        self.same.merge(from, to);
    }

    pub fn watch(&mut self, slot: Slot, call: Point) {
        self.sets[slot].calls.push(call);
        self.news.extend(
            self.sets[slot]
                .facts
                .iter()
                .map(|&fact| News::Forces(call, fact)),
        );
    }

    /// Propagates until there is news, or nothing more to learn.
    pub fn next(&mut self) -> Option<News> {
        while self.news.is_empty() {
            let (slot, mut fact) = self.arriving.pop()?;
            let set = &mut self.sets[slot];
            if set.facts.contains(&fact) {
                continue;
            }
            if let Fact::Code(label) = fact
                && (set.facts.len() >= CODES_PER_SET || set.facts.contains(&Fact::Escaped))
            {
                self.news.push(News::Escapes(label));
                fact = Fact::Escaped;
                if set.facts.contains(&fact) {
                    continue;
                }
            }
            if set.facts.is_empty() {
                self.news.push(News::Inhabited(slot));
            }
            set.facts.push(fact);
            self.arriving
                .extend(set.edges.iter().map(|&to| (to as usize, fact)));
            self.news
                .extend(set.calls.iter().map(|&call| News::Forces(call, fact)));
        }
        self.news.pop()
    }

    pub fn reps(&mut self) -> Vec<Rep> {
        let mut holds = vec![(false, false); self.sets.len()];
        for (slot, set) in self.sets.iter().enumerate() {
            let (numbers, thunks) = &mut holds[self.same.find(slot)];
            set.facts.iter().for_each(|&fact| {
                *if fact == Fact::Number {
                    &mut *numbers
                } else {
                    &mut *thunks
                } = true
            });
        }
        let rep = |slot: Slot| match holds[self.same.find(slot)] {
            (_, false) => Rep::Number,
            (false, true) => Rep::Thunk,
            (true, true) => Rep::Mixed,
        };
        (0..self.sets.len()).map(rep).collect()
    }
}
