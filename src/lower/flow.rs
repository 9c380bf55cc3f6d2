//! What the flow analysis finds: what can run, what each slot can hold, and how many arguments each
//! code is given.
//!
//! A code that is always given the same number of arguments takes them all as parameters. Any other
//! *varies*: it takes the arguments that it pops at once as parameters, and a count of the rest,
//! which wait on the argument stack.

use super::facts::{Facts, Rep, Slot};
use super::family::{Family, Members};
use crate::cfg::{Cfg, Datum, Instr, Label, Point};
use crate::graph::Partition;
use crate::term::{Arm, Pattern, Var};
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Default)]
pub struct CodeFacts {
    pub reached: bool,
    pub varies: bool,
    /// Whether it is used as a value, and so needs closures.
    pub valued: bool,
    pub escaped: bool,
    /// How many POPs it starts with.
    pub eager: usize,
    pub params: Vec<Slot>,
    pub result: Slot,
}

/// A call of a thunk that is not known by name.
pub struct Site {
    pub args: Vec<Slot>,
    pub result: Slot,
    /// Its member of [`Flow::classes`].
    pub class: usize,
}

#[derive(Clone, Copy, Default)]
pub struct PointFacts {
    pub live: bool,
    pub code: Label,
    /// The POPs of its code that come before it.
    pub popped: usize,
}

/// What may wait below the arguments that a call is known to pass.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Below {
    Nothing,
    More,
}

pub struct Flow<'a> {
    pub cfg: &'a Cfg,
    /// Its first slots are the variables', by index.
    pub facts: Facts,
    pub codes: SecondaryMap<Label, CodeFacts>,
    pub points: SecondaryMap<Point, PointFacts>,
    pub sites: FxHashMap<Point, Site>,
    /// Codes, by index, and sites that must agree on a calling convention.
    pub classes: Partition,
    /// All that waits on the argument stack.
    pub stack: Slot,
    /// The family that each operand of data starts.
    pub data: SecondaryMap<Datum, Option<Family>>,
    /// What each MATCH looks at, and the array that each operation makes or takes.
    pub subjects: FxHashMap<Point, Slot>,
    /// These three are filled in last. `roots` has the place in `members` of each family.
    pub reps: Vec<Rep>,
    pub roots: Vec<Family>,
    pub members: Vec<Members>,
}

/// The arms that no earlier one hides.
pub fn open_arms(arms: &[Arm<Point>]) -> impl Iterator<Item = &Arm<Point>> {
    let mut earlier: FxHashSet<Pattern> = FxHashSet::default();
    arms.iter()
        .filter(move |arm| !earlier.contains(&Pattern::Any) && earlier.insert(arm.pattern))
}

impl Flow<'_> {
    pub fn rep(&self, slot: Slot) -> Rep {
        self.reps[slot]
    }

    pub fn rep_of(&self, var: Var) -> Rep {
        self.reps[var.index()]
    }

    /// The place in `members` of the data and the arrays that a slot may hold.
    pub fn family(&self, slot: Slot) -> Option<Family> {
        let family = self.facts.of(slot).iter().find_map(|fact| fact.family());
        Some(self.roots[family?])
    }

    pub fn live_points(&self) -> impl Iterator<Item = Point> + Clone {
        let points = (0..self.cfg.instrs.len()).map(Point::new);
        points.filter(|&point| self.points[point].live)
    }

    /// Whether a POP at `point`, with no parameter left, reads the command line.
    pub fn reads_command_line(&self, point: Point) -> bool {
        self.points[point].code == Label::ROOT && !self.codes[Label::ROOT].varies
    }

    pub fn is_tail(&self, point: Point) -> bool {
        matches!(self.cfg.instrs[point], Instr::Tail { .. })
    }

    /// The parameters that the call at `point` passes on unpopped. Only a TAIL has any.
    pub fn pending(&self, point: Point) -> &[Slot] {
        let PointFacts { code, popped, .. } = self.points[point];
        match self.codes[code].params.get(popped..) {
            Some(rest) if self.is_tail(point) => rest,
            _ => &[],
        }
    }

    /// What may wait below those.
    pub fn below(&self, point: Point) -> Below {
        if self.is_tail(point) && self.codes[self.points[point].code].varies {
            Below::More
        } else {
            Below::Nothing
        }
    }
}
