//! A term's points as places. A place also says how many arguments wait, so a `force` of a
//! definition in tail position is a plain jump.

use super::symbols::Program;
use crate::cfg::{CatchData, Instr, Label, Operand, Point};
use crate::graph::Graph;
use crate::model::catalogue::Catalogue;
use crate::model::objects::Gap;
use crate::model::promise::Catcher;
use crate::model::scene::{Options, Purpose, Scene};
use crate::term::{Catches, Clause};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

const MOST_PLACES: usize = 60_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub frame: usize,
    pub point: Point,
    pub depth: usize,
}

pub struct Frame {
    pub label: Label,
    /// Where its CALL stands.
    pub caller: Option<Place>,
}

pub struct TermFront<'t> {
    pub program: &'t Program,
    pub catalogue: &'t Catalogue,
    /// The number of the function.
    pub entry: usize,
    pub frames: Vec<Frame>,
    pub places: IndexSet<Place>,
    /// Where each CALL or TAIL that is followed leads.
    pub followed: FxHashMap<Place, Place>,
    pub graph: Graph,
}

impl Place {
    pub fn at(self, point: Point) -> Place {
        Place { point, ..self }
    }
}

impl<'t> TermFront<'t> {
    pub fn new(
        program: &'t Program,
        catalogue: &'t Catalogue,
        entry: usize,
        scene: &Scene<'_>,
    ) -> Result<TermFront<'t>, Gap> {
        let label = *program
            .codes
            .get(&entry)
            .ok_or_else(|| Gap("a function with no definition".into()))?;
        let first = Place {
            frame: 0,
            point: program.cfg.codes[label].entry(),
            depth: scene.shape.params.len(),
        };
        let mut front = TermFront {
            program,
            catalogue,
            entry,
            frames: vec![Frame {
                label,
                caller: None,
            }],
            places: IndexSet::new(),
            followed: FxHashMap::default(),
            graph: Graph::new(0),
        };
        let too_large = || Gap("a term of this size, or one that keeps pushing arguments,".into());
        (front.places, front.graph) = Graph::explore(first, MOST_PLACES, |own| {
            front.successors(own, &scene.options)
        })
        .ok_or_else(too_large)?;
        Ok(front)
    }

    pub fn instr(&self, place: Place) -> &'t Instr {
        &self.program.cfg.instrs[place.point]
    }

    pub fn number(&self, place: Place) -> usize {
        self.places
            .get_index_of(&place)
            .expect("each successor is a place")
    }

    /// The CALL that led to a frame, and those that led to that.
    pub fn callers(&self, frame: usize) -> impl Iterator<Item = Place> {
        std::iter::successors(self.frames[frame].caller, |own| {
            self.frames[own.frame].caller
        })
    }

    /// The innermost handler around a place, and where it starts.
    pub fn handler(&self, place: Place) -> Option<(&'t CatchData, Place)> {
        let cfg = &self.program.cfg;
        [place]
            .into_iter()
            .chain(self.callers(place.frame))
            .find_map(|own| {
                let catch = &cfg.catches[cfg.guards(own.point).next()?];
                Some((catch, own.at(catch.entry)))
            })
    }

    /// What the search for a handler finds here, for an exception from the call at `place`.
    pub fn catcher(&self, place: Place) -> Catcher {
        let cfg = &self.program.cfg;
        let places = [place].into_iter().chain(self.callers(place.frame));
        for guard in places.flat_map(|own| cfg.guards(own.point)) {
            let Catches::Landing(clauses) = &cfg.catches[guard].catches else {
                continue;
            };
            for clause in clauses.iter() {
                match clause {
                    Clause::Cleanup => {}
                    Clause::Type(..) => return Catcher::Catch,
                    Clause::Filter(_) => return Catcher::Filter,
                }
            }
        }
        Catcher::Nothing
    }

    /// Where the result of a frame goes.
    pub fn continuation(&self, frame: usize) -> Option<Place> {
        let caller = self.frames[frame].caller?;
        Some(caller.at(self.instr(caller).binding()?.1))
    }

    fn follow(&mut self, place: Place, options: &Options) -> Option<Place> {
        let (Operand::Label(label), args) = self.instr(place).call()? else {
            return None;
        };
        let symbol = self.program.functions[label].map(|own| &self.catalogue.symbols[own]);
        if symbol.is_some_and(|own| options.kept.contains(&own.name)) {
            return None;
        }
        let point = self.program.cfg.codes[label].entry();
        if let Instr::Tail { .. } = self.instr(place) {
            return Some(Place {
                frame: place.frame,
                point,
                depth: place.depth + args.len(),
            });
        }
        let frames = self.callers(place.frame).chain([place]);
        let depth = frames
            .filter(|own| self.frames[own.frame].label == label)
            .count();
        let most = match options.purpose {
            Purpose::Proof => 0,
            Purpose::Witness(most) => most,
        };
        (depth <= most).then(|| {
            self.frames.push(Frame {
                label,
                caller: Some(place),
            });
            Place {
                frame: self.frames.len() - 1,
                point,
                depth: args.len(),
            }
        })
    }

    fn successors(&mut self, place: Place, options: &Options) -> Vec<Place> {
        if let Some(next) = self.follow(place, options) {
            self.followed.insert(place, next);
            return vec![next];
        }
        let instr = self.instr(place);
        let mut next: Vec<Place> = match instr {
            Instr::Pop { next, .. } => place
                .depth
                .checked_sub(1)
                .map(|depth| Place {
                    depth,
                    ..place.at(*next)
                })
                .into_iter()
                .collect(),
            Instr::Ret { .. } | Instr::OpRet { .. } | Instr::Tail { .. } => {
                self.continuation(place.frame).into_iter().collect()
            }
            _ => instr
                .successors()
                .into_iter()
                .map(|point| place.at(point))
                .collect(),
        };
        if instr.call().is_some() || instr.operation().is_some_and(|own| own.may_unwind()) {
            next.extend(self.handler(place).map(|own| own.1));
        }
        next
    }
}
