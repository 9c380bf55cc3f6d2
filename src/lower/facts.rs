//! Sets of possible values that flow along edges, and the representation that each one needs.

use crate::cfg::{Label, Point};
use crate::graph::Partition;
use crate::ssa::Role;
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

impl Fact {
    pub fn code(self) -> Option<Label> {
        match self {
            Fact::Code(label) => Some(label),
            Fact::Number | Fact::Escaped => None,
        }
    }
}

impl Rep {
    pub fn role(self) -> Role {
        match self {
            Rep::Number => Role::Number,
            Rep::Thunk | Rep::Mixed => Role::Traced,
        }
    }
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
        for &fact in &self.sets[from].facts {
            self.arriving.push((to, fact));
        }
    }

    /// A flow with no place for a conversion, so that both ends need one representation.
    pub fn tie(&mut self, from: Slot, to: Slot) {
        self.flow(from, to);
        self.same.merge(from, to);
    }

    pub fn watch(&mut self, slot: Slot, call: Point) {
        self.sets[slot].calls.push(call);
        for &fact in &self.sets[slot].facts {
            self.news.push(News::Forces(call, fact));
        }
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
            for &to in &set.edges {
                self.arriving.push((to as usize, fact));
            }
            for &call in &set.calls {
                self.news.push(News::Forces(call, fact));
            }
        }
        self.news.pop()
    }

    /// The representation of each slot, which all that are tied to it share.
    pub fn reps(&mut self) -> Vec<Rep> {
        let mut has_numbers = vec![false; self.sets.len()];
        let mut has_thunks = vec![false; self.sets.len()];
        for (slot, set) in self.sets.iter().enumerate() {
            let group = self.same.find(slot);
            for fact in &set.facts {
                match fact {
                    Fact::Number => has_numbers[group] = true,
                    Fact::Code(_) | Fact::Escaped => has_thunks[group] = true,
                }
            }
        }
        let mut reps = Vec::with_capacity(self.sets.len());
        for slot in 0..self.sets.len() {
            let group = self.same.find(slot);
            reps.push(match (has_numbers[group], has_thunks[group]) {
                (_, false) => Rep::Number,
                (false, true) => Rep::Thunk,
                (true, true) => Rep::Mixed,
            });
        }
        reps
    }
}
