//! Sets of possible values that flow along edges, and the representation that each one needs.

pub use super::family::Slot;
use super::family::{Families, Family, Fields, Members};
use crate::cfg::{Label, Point};
use crate::graph::Partition;
use crate::ssa::{Held, Role};
use crate::term::Constructor;
use smallvec::SmallVec;

/// How many codes a set names before it says "any that escaped". This keeps the analysis linear.
const CODES_PER_SET: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fact {
    Number,
    Code(Label),
    Escaped,
    /// Data or an array. A set has at most one such fact.
    Data(Family),
}

/// How the values of a slot are held.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Rep {
    /// All 64 bits, with no tag.
    #[default]
    Number,
    /// The word of a constructor with no fields.
    Atom,
    /// That, or the address of a closure, of other data or of an array.
    Object,
    /// Any of those, an odd word for a 63-bit number, or the address of a boxed number.
    Mixed,
}

impl Fact {
    pub fn code(self) -> Option<Label> {
        match self {
            Fact::Code(label) => Some(label),
            Fact::Number | Fact::Escaped | Fact::Data(_) => None,
        }
    }

    pub fn family(self) -> Option<Family> {
        match self {
            Fact::Data(family) => Some(family),
            Fact::Number | Fact::Escaped | Fact::Code(_) => None,
        }
    }
}

impl Rep {
    pub fn role(self) -> Role {
        match self {
            Rep::Number | Rep::Atom => Role::Number,
            Rep::Object | Rep::Mixed => Role::Traced,
        }
    }

    pub fn held(self) -> Held {
        match self {
            Rep::Number => Held::Number,
            Rep::Atom => Held::Atom,
            Rep::Object | Rep::Mixed => Held::Traced,
        }
    }

    /// The least that holds the values of both.
    fn or(self, other: Rep) -> Rep {
        match (self, other) {
            _ if self == other => self,
            (Rep::Atom, Rep::Object) | (Rep::Object, Rep::Atom) => Rep::Object,
            _ => Rep::Mixed,
        }
    }
}

#[derive(Default)]
struct Set {
    facts: SmallVec<[Fact; 2]>,
    edges: SmallVec<[u32; 2]>,
    /// The instructions that force, match or index this slot.
    users: SmallVec<[Point; 2]>,
}

/// What the analysis has to do because a fact has arrived.
pub enum News {
    Inhabited(Slot),
    Meets(Point, Fact),
    Escapes(Label),
}

#[derive(Default)]
pub struct Facts {
    sets: Vec<Set>,
    arriving: Vec<(Slot, Fact)>,
    news: Vec<News>,
    same: Partition,
    pub families: Families,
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

    pub fn family(&mut self) -> Family {
        let cells = self.slot();
        self.families.add(cells)
    }

    /// The fields of a constructor within a family.
    pub fn fields(&mut self, family: Family, constructor: Constructor) -> &mut Fields {
        if !self
            .families
            .of(family)
            .constructors
            .contains_key(&constructor)
        {
            let fields = Fields {
                slots: (0..constructor.fields).map(|_| self.slot()).collect(),
                is_made: false,
            };
            self.families
                .of(family)
                .constructors
                .insert(constructor, fields);
        }
        &mut self.families.of(family).constructors[&constructor]
    }

    fn merge(&mut self, one: Family, other: Family) {
        for (left, right) in self.families.merge(one, other) {
            self.tie(left, right);
            self.tie(right, left);
        }
    }

    pub fn watch(&mut self, slot: Slot, user: Point) {
        self.sets[slot].users.push(user);
        for &fact in &self.sets[slot].facts {
            self.news.push(News::Meets(user, fact));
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
            if let Fact::Data(new) = fact
                && let Some(old) = set.facts.iter().find_map(|own| own.family())
            {
                self.merge(old, new);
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
            for &user in &set.users {
                self.news.push(News::Meets(user, fact));
            }
        }
        self.news.pop()
    }

    /// The representation of each slot, which all that are tied to it share. `roots` has the place
    /// in `members` of each family.
    pub fn reps(&mut self, roots: &[Family], members: &[Members]) -> Vec<Rep> {
        let are_atoms: Vec<bool> = members.iter().map(Members::are_atoms).collect();
        let mut groups: Vec<Option<Rep>> = vec![None; self.sets.len()];
        for (slot, set) in self.sets.iter().enumerate() {
            let group = &mut groups[self.same.find(slot)];
            for fact in &set.facts {
                let rep = match *fact {
                    Fact::Number => Rep::Number,
                    Fact::Data(family) if are_atoms[roots[family]] => Rep::Atom,
                    Fact::Data(_) | Fact::Code(_) | Fact::Escaped => Rep::Object,
                };
                *group = Some(group.map_or(rep, |others| others.or(rep)));
            }
        }
        let slots = 0..self.sets.len();
        slots
            .map(|slot| groups[self.same.find(slot)].unwrap_or_default())
            .collect()
    }
}
