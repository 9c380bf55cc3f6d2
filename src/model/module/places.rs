//! A function's blocks as places, with each call that is followed laid out in a frame of its own.

use super::attributes::{conduct_of, progress_of};
use super::exported::STUCK;
use super::symbols::name_of;
use crate::graph::Graph;
use crate::ir::{self, Block, Body, Input, Operation, Terminator};
use crate::model::catalogue::{Catalogue, Kind};
use crate::model::objects::Gap;
use crate::model::promise::{Catcher, Conduct, Progress};
use crate::model::scene::{Options, Purpose, Scene};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

const MOST_PLACES: usize = 30_000;

/// The instructions of a block from `index` on, up to a call that is followed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub frame: usize,
    pub block: Block,
    pub index: usize,
}

pub struct Frame<'m> {
    pub global: &'m ir::Global,
    pub function: &'m ir::Function,
    pub body: &'m Body,
    /// Where its call stands.
    pub caller: Option<Place>,
    /// What it and the calls that led to it promise, but for the first function.
    pub conduct: Conduct,
    pub progress: Progress,
}

pub struct ModuleFront<'m> {
    pub input: &'m Input,
    pub catalogue: &'m Catalogue,
    /// The number of the function.
    pub entry: usize,
    pub frames: Vec<Frame<'m>>,
    pub places: IndexSet<Place>,
    /// The frame of each call that is followed.
    pub followed: FxHashMap<Place, usize>,
    pub graph: Graph,
}

impl Place {
    pub fn start(frame: usize, block: Block) -> Place {
        Place {
            frame,
            block,
            index: 0,
        }
    }

    pub fn next(self) -> Place {
        Place {
            index: self.index + 1,
            ..self
        }
    }
}

impl<'m> ModuleFront<'m> {
    pub fn new(
        input: &'m Input,
        catalogue: &'m Catalogue,
        entry: usize,
        scene: &Scene<'_>,
    ) -> Result<ModuleFront<'m>, Gap> {
        let mut front = ModuleFront {
            input,
            catalogue,
            entry,
            frames: Vec::new(),
            places: IndexSet::new(),
            followed: FxHashMap::default(),
            graph: Graph::new(0),
        };
        front
            .add_frame(entry, None)
            .ok_or_else(|| Gap("a function with no body".into()))?;
        let first = Place::start(0, Block::ENTRY);
        (front.places, front.graph) = Graph::explore(first, MOST_PLACES, |own| {
            front.successors(own, &scene.options)
        })
        .ok_or_else(|| Gap("a function of this size, with all that it calls,".into()))?;
        Ok(front)
    }

    fn add_frame(&mut self, function: usize, caller: Option<Place>) -> Option<usize> {
        let global = &self.input.module.globals[function];
        let function = global.function()?;
        let mut frame = Frame {
            global,
            function,
            body: function.body.as_ref()?,
            caller,
            conduct: 0,
            progress: progress_of(&function.prototype),
        };
        if let Some(caller) = caller {
            let site = &self.instruction(caller)?.operation.call()?.prototype;
            let outer = &self.frames[caller.frame];
            frame.conduct = outer.conduct | conduct_of(site) | conduct_of(&function.prototype);
            frame.progress = frame.progress.max(outer.progress).max(progress_of(site));
        }
        self.frames.push(frame);
        Some(self.frames.len() - 1)
    }

    pub fn block(&self, place: Place) -> &'m ir::BlockData {
        &self.frames[place.frame].body.blocks[place.block]
    }

    pub fn instruction(&self, place: Place) -> Option<&'m ir::Instruction> {
        self.block(place).instructions.get(place.index)
    }

    pub fn number(&self, place: Place) -> usize {
        self.places
            .get_index_of(&place)
            .expect("each successor is a place")
    }

    /// The symbol that a call names, through any alias.
    pub fn callee(&self, call: &ir::Call) -> Option<usize> {
        let number = self.catalogue.find(&name_of(call.callee.symbol()?))?;
        match self.catalogue.symbols[number].kind {
            Kind::Alias { to, plus: 0 } => Some(to),
            _ => Some(number),
        }
    }

    /// The call that led to a frame, and those that led to that.
    pub fn callers(&self, frame: usize) -> impl Iterator<Item = Place> {
        std::iter::successors(self.frames[frame].caller, |own| {
            self.frames[own.frame].caller
        })
    }

    fn is_followed(&self, place: Place, callee: usize, options: &Options) -> bool {
        let symbol = &self.catalogue.symbols[callee];
        let frames = self.callers(place.frame).chain([place]);
        let global = &self.input.module.globals[callee];
        let depth = frames
            .filter(|own| std::ptr::eq(self.frames[own.frame].global, global))
            .count();
        let is_shallow = match options.purpose {
            Purpose::Proof => depth == 0,
            Purpose::Witness(most) => depth <= most,
        };
        // The export's routine for a stuck run is the end of the run, as it is in the term.
        symbol.has_known_body()
            && is_shallow
            && !options.kept.contains(&symbol.name)
            && symbol.name != STUCK
    }

    /// The `invoke` that takes an exception from the call at `place`, and its landing pad.
    pub fn handler(&self, place: Place) -> Option<(Place, Block)> {
        [place]
            .into_iter()
            .chain(self.callers(place.frame))
            .find_map(|call| match self.block(call).terminator {
                Terminator::Unwind { pad, .. }
                    if call.index + 1 == self.block(call).instructions.len() =>
                {
                    Some((call, pad))
                }
                _ => None,
            })
    }

    /// What the search for a handler finds here, for an exception from the call at `place`.
    pub fn catcher(&self, place: Place) -> Catcher {
        let outer = |own: &(Place, Block)| self.handler(self.frames[own.0.frame].caller?);
        for (invoke, pad) in std::iter::successors(self.handler(place), outer) {
            for instruction in &self.block(Place::start(invoke.frame, pad)).instructions {
                if let Operation::Landing { clauses, .. } = &instruction.operation
                    && let Some(first) = clauses.first()
                {
                    return if first.ty().is_pointer() {
                        Catcher::Catch
                    } else {
                        Catcher::Filter
                    };
                }
            }
        }
        Catcher::Nothing
    }

    fn successors(&mut self, mut place: Place, options: &Options) -> Vec<Place> {
        let mut next: Vec<Place> = Vec::new();
        let pad_of = |front: &Self, call: Place| {
            front
                .handler(call)
                .map(|(invoke, pad)| Place::start(invoke.frame, pad))
        };
        while let Some(instruction) = self.instruction(place) {
            if let Some(call) = instruction.operation.call() {
                if let Some(callee) = self
                    .callee(call)
                    .filter(|&own| self.is_followed(place, own, options))
                    && let Some(frame) = self.add_frame(callee, Some(place))
                {
                    self.followed.insert(place, frame);
                    next.push(Place::start(frame, Block::ENTRY));
                    return next;
                }
                next.extend(pad_of(self, place));
            }
            place = place.next();
        }
        let caller = self.frames[place.frame].caller;
        match &self.block(place).terminator {
            Terminator::Return(_) => next.extend(caller.map(Place::next)),
            Terminator::Resume(_) => next.extend(caller.and_then(|call| pad_of(self, call))),
            Terminator::Unwind { next: block, .. } => next.push(Place::start(place.frame, *block)),
            other => next.extend(
                other
                    .successors()
                    .into_iter()
                    .map(|block| Place::start(place.frame, block)),
            ),
        }
        next
    }
}
