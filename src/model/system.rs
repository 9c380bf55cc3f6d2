//! A function as a transition system.
//!
//! Each cycle of its graph has a **cut**. A **segment** is all that can happen from one cut up to
//! the next, as formulas over the function's inputs and the variables of the cuts. To arrive at a
//! cut is to set its variables, and nothing else changes them.

use super::promise::Progress;
use super::value::{Lane, Memory, Word};
use crate::logic::{Expr, Location, any, factor};
use std::rc::Rc;

/// A place in the code, as a message names it.
pub type Site = Rc<str>;

pub struct System {
    /// The first is the function's start.
    pub cuts: Vec<Cut>,
    /// What the function's attributes say of its arguments.
    pub premises: Expr,
    /// Whether a call of itself was, or could be, turned into a jump.
    pub calls_itself: bool,
}

#[derive(Clone)]
pub struct Cut {
    pub site: Site,
    /// Those that are set here, and those of any cut that are read from here on.
    pub own: Vec<Expr>,
    pub live: Vec<Expr>,
    /// Each of its own that holds bits, with the one that says if they are poison.
    pub poisons: Vec<(Expr, Expr)>,
    /// The lanes of one vector, for each that is among its own.
    pub vectors: Vec<Vec<Expr>>,
    pub clock: Expr,
    /// The main memory, and then the arrays of single locals.
    pub memories: Vec<Memory>,
    pub progress: Progress,
    /// How many loops it lies in.
    pub depth: usize,
    pub segment: Segment,
}

#[derive(Clone, Default)]
pub struct Segment {
    /// At most one for each cut.
    pub exits: Vec<Exit>,
    pub ending: Option<Ending>,
    pub events: Vec<Event>,
    pub accesses: Vec<Access>,
    pub remarks: Vec<Remark>,
}

#[derive(Clone)]
pub struct Exit {
    pub guard: Expr,
    pub to: usize,
    /// A value for each of that cut's own variables.
    pub values: Vec<Expr>,
}

/// A return.
#[derive(Clone)]
pub struct Ending {
    pub guard: Expr,
    pub clock: Expr,
    pub words: Vec<Word>,
    pub memory: Memory,
}

/// Something that the world outside sees. It may not come back.
#[derive(Clone)]
pub struct Event {
    pub guard: Expr,
    /// How many came before it.
    pub clock: Expr,
    /// What it is, and how a call is made.
    pub manner: Rc<str>,
    /// The address that is called, or 0.
    pub callee: Expr,
    pub words: Vec<Word>,
    /// What it gives back.
    pub results: Vec<Word>,
    pub memory: Option<Memory>,
    /// The locals that it can reach: an object, and when.
    pub locals: Vec<(Expr, Expr)>,
    /// One bit for each thing that the callee is promised not to do.
    pub promised: Expr,
    /// The `noalias` arguments that it cannot reach, one bit each, and memory after it.
    pub shielded: Option<(Expr, Memory)>,
    pub site: Site,
}

/// An access to memory that is not a local's own.
#[derive(Clone)]
pub struct Access {
    pub guard: Expr,
    pub at: Location,
    pub size: Expr,
    pub writes: bool,
    /// The kinds of access that it is, each under a condition. Some kinds never meet.
    pub kinds: Vec<(u32, Expr)>,
}

/// Something that holds of a run in which `when` does.
#[derive(Clone)]
pub struct Remark {
    pub when: Expr,
    pub kind: RemarkKind,
    pub reason: Rc<str>,
    pub site: Site,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RemarkKind {
    Undefined,
    /// It may be undefined.
    Suspect,
    /// LLVM allows more than the model does, so it is no witness.
    Inexact,
    /// It has made a choice for poison.
    Chose,
    /// It does not happen.
    Excluded,
    /// It leaves the model, and is followed no further.
    Beyond,
}

impl System {
    /// What a variable is as its loop is entered, if there is one way in.
    pub fn first_value(&self, variable: Expr) -> Option<Expr> {
        let to = self
            .cuts
            .iter()
            .position(|cut| cut.own.contains(&variable))?;
        let place = self.cuts[to].own.iter().position(|&own| own == variable)?;
        let mut ways = self.cuts[..to]
            .iter()
            .filter_map(|own| own.segment.exit_to(to));
        let only = ways.next().filter(|_| ways.next().is_none())?;
        Some(only.values[place])
    }
}

impl Ending {
    /// One for two, of which at most one happens.
    pub fn or(mut self, other: &Ending) -> Ending {
        let (common, rests) = factor(&[self.guard, other.guard]);
        for (own, theirs) in self.words.iter_mut().zip(&other.words) {
            own.lane = Lane::pick(rests[0], own.lane, theirs.lane);
        }
        Ending {
            guard: common & (rests[0] | rests[1]),
            clock: rests[0].pick(self.clock, other.clock),
            memory: Memory::pick(rests[0], self.memory, other.memory),
            words: self.words,
        }
    }
}

impl Segment {
    pub fn remarks(&self, kind: RemarkKind) -> impl Iterator<Item = &Remark> {
        self.remarks.iter().filter(move |own| own.kind == kind)
    }

    pub fn when(&self, kinds: &[RemarkKind]) -> Expr {
        let wanted = self.remarks.iter().filter(|own| kinds.contains(&own.kind));
        any(wanted.map(|own| own.when))
    }

    pub fn exit_to(&self, cut: usize) -> Option<&Exit> {
        self.exits.iter().find(|exit| exit.to == cut)
    }

    /// Whether it reaches no cut: it returns, or an event does not.
    pub fn stops(&self) -> Expr {
        !any(self.exits.iter().map(|exit| exit.guard))
    }

    /// Changes each condition under which something happens with `guard`, and all else with `change`.
    pub fn visit(&mut self, guard: Expr, change: &mut impl FnMut(Expr) -> Expr) {
        fn words(words: &mut [Word], change: &mut impl FnMut(Expr) -> Expr) {
            for word in words {
                word.lane = Lane::from_parts(word.lane.parts().map(&mut *change));
            }
        }
        for exit in &mut self.exits {
            exit.guard = guard & change(exit.guard);
            exit.values = exit.values.iter().map(|&own| change(own)).collect();
        }
        if let Some(ending) = &mut self.ending {
            ending.guard = guard & change(ending.guard);
            ending.clock = change(ending.clock);
            ending.memory = Memory(ending.memory.0.map(&mut *change));
            words(&mut ending.words, change);
        }
        for event in &mut self.events {
            event.guard = guard & change(event.guard);
            event.clock = change(event.clock);
            event.callee = change(event.callee);
            event.promised = change(event.promised);
            event.shielded = event
                .shielded
                .map(|(mask, own)| (change(mask), Memory(own.0.map(&mut *change))));
            event.memory = event.memory.map(|own| Memory(own.0.map(&mut *change)));
            words(&mut event.words, change);
            words(&mut event.results, change);
            for (_, when) in &mut event.locals {
                *when = change(*when);
            }
        }
        for access in &mut self.accesses {
            access.guard = guard & change(access.guard);
            access.at.object = change(access.at.object);
            access.at.address = change(access.at.address);
            access.size = change(access.size);
            for (_, when) in &mut access.kinds {
                *when = change(*when);
            }
        }
        for remark in &mut self.remarks {
            remark.when = guard & change(remark.when);
        }
    }

    /// A copy for the runs in which `guard` holds, less what cannot happen in them.
    pub fn mapped(&self, guard: Expr, change: &mut impl FnMut(Expr) -> Expr) -> Segment {
        let mut copy = self.clone();
        copy.visit(guard, change);
        copy.exits.retain(|own| !own.guard.is_zero());
        copy.ending = copy.ending.filter(|own| !own.guard.is_zero());
        copy.events.retain(|own| !own.guard.is_zero());
        copy.accesses.retain(|own| !own.guard.is_zero());
        copy.remarks.retain(|own| !own.when.is_zero());
        copy
    }

    /// Every expression in it.
    pub fn roots(&self) -> Vec<Expr> {
        let mut roots: Vec<Expr> = Vec::new();
        self.clone().visit(Expr::truth(true), &mut |expr| {
            roots.push(expr);
            expr
        });
        roots
    }
}
